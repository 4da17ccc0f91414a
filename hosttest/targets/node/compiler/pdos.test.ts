import assert from "node:assert/strict";
import { Table } from "../../../../src/config/format.js";
import {
  assertMessages,
  compile,
  drive,
  errorsOf,
  READ_ONLY,
  readConfig,
  rowsOf,
  stepsOf,
} from "./fixture.js";

const TPDO = /^1[8A]/;
const FIXED_MAP = { "1A00:00": READ_ONLY, "1A00:01": READ_ONLY, "1A00:02": null, "1A00:03": null };
const ids = (network) => network.signals.map((signal) => signal.id);

describe("compiling PDOs", () => {
  it("warns where an inhibit time makes a PDO slower than its timer", () => {
    const warnings = (keys, changes) => drive(`tpdo: {1: {type: 255, ${keys}}}`, changes).warnings;
    const inFile = { "1800:03": { DefaultValue: 500 } };
    assertMessages(
      warnings("eventTimer: 20ms", inFile),
      /every 50 ?ms, its file's inhibit time, and not every 20/,
    );
    assertMessages(warnings("eventTimer: 20ms, inhibit: 30ms"), /every 30 ?ms, its inhibit time/);
    assertMessages(warnings("poll: 20ms", inFile), /set inhibit to 20 ?ms or less/);
    assertMessages(warnings("eventTimer: 20ms, inhibit: 20ms", inFile));
    assertMessages(warnings("eventTimer: 50ms", inFile));
  });

  it("forbids remote frames where the COB-ID has bit 30, unless the PDO is polled", () => {
    const network = drive("tpdo: {1: {type: 1, cobId: 0x40000300}}");
    assert.deepEqual(stepsOf(network, /^1800:01/), ["1800:01=850100C0", "1800:01=00030040"]);
    assert.equal(network.signals[0].canId, 0x300);
    const polled = () => drive("tpdo: {1: {type: 253, cobId: 0x40000300}}");
    assertMessages(errorsOf(polled), /bit 30 of its COB-ID forbids the remote frames/);
  });

  it("remaps in the order of CiA 301, after switching the others off", () => {
    const network = drive(
      "tpdo: {1: {type: 254, cobId: 0x300, inhibit: 2ms, eventTimer: 1s, map: [6041:00, position]}}",
    );
    assert.deepEqual(stepsOf(network, /^1[4-9A]/), [
      "1400:01=05020080",
      "1800:01=85010080",
      "1800:02=FE",
      "1800:03=1400",
      "1800:05=E803",
      "1A00:00=00",
      "1A00:01=10004160",
      "1A00:02=20006460",
      "1A00:00=02",
      "1800:01=00030000",
    ]);
    assert.deepEqual(rowsOf(network, Table.InputPdos, 5), [[0x300, 6, 0, 1, 2_500_000]]);
  });

  it("lays out bits, dummies and reals, with their safe and initial values", () => {
    const network = drive(`rpdo: {1: {type: 0, map: [Lamp, {object: 0005:00, bits: 7}, Gain]}},
      signals: {Lamp: {name: light, initial: true}, 2001:00: {safe: -1.5}}`);
    // -1.5 is BFC00000 in IEEE 754, here from bit 8 on.
    assert.deepEqual(rowsOf(network, Table.OutputPdos, 9), [
      [0x205, 5, 0, 1, 0, 0xc0000001, 0xbf, 0xffffff00, 0xff],
    ]);
    const rows = rowsOf(network, Table.Signals, 3).map(([object, place, name]) => [
      object,
      place,
      readConfig(network).text(name),
    ]);
    assert.deepEqual(rows, [
      [0x200000, 0x8000 | (1 << 6), "light"],
      [0x200100, 0xc000 | (32 << 6) | 8, "Gain"],
    ]);
  });

  it("takes a 29-bit identifier and keeps the device's choice about remote frames", () => {
    const network = drive("tpdo: {1: {cobId: 0x20012345}}", {
      "1800:01": { DefaultValue: "$NODEID+0x40000180" },
    });
    assert.deepEqual(stepsOf(network, /^1800:01/), ["1800:01=850100C0", "1800:01=45230160"]);
    assert.equal(rowsOf(network, Table.InputPdos, 1)[0][0], 0x20012345);
  });

  it("writes nothing that is read-only, and uses it where it is what was asked", () => {
    const fixed = { ...FIXED_MAP, "1800:01": READ_ONLY, "1800:02": READ_ONLY };
    const network = drive("tpdo: {1: {type: 255, cobId: 0x185, map: [6041:00]}}", fixed);
    assert.deepEqual(stepsOf(network, TPDO), []);
    assert.deepEqual(ids(network), ["axis.6041:00"]);
  });

  it("shortens a mapping whose entries are fixed and whose count is not", () => {
    const changes = {
      "1A00:00": { DefaultValue: 2 },
      "1A00:01": READ_ONLY,
      "1A00:02": { ...READ_ONLY, DefaultValue: 0x60640020 },
    };
    assert.deepEqual(stepsOf(drive("tpdo: {1: {map: [6041:00]}}", changes), /^1A/), [
      "1A00:00=00",
      "1A00:00=01",
    ]);
  });

  it("masks bit 7 of a length, and passes over empty entries and empty PDOs", () => {
    const network = drive("", {
      "1A00:00": { DefaultValue: 2 },
      "1A00:01": { DefaultValue: 0x60410090 },
      "1600:00": { DefaultValue: 0 },
    });
    assert.deepEqual(
      network.signals.map(({ id, bits }) => [id, bits]),
      [["axis.6041:00", 16]],
    );
    assert.deepEqual(network.warnings, []);
  });

  it("does not rewrite a default mapping that the device would refuse to be given", () => {
    const network = drive("", { "6041:00": { PDOMapping: 0 } });
    assert.deepEqual(stepsOf(network, /^1A/), []);
    assert.deepEqual(ids(network), ["axis.6041:00", "axis.6040:00"]);
  });

  it("follows a DCF's mapping, and moves its predefined COB-ID to this node", () => {
    const network = drive("", {
      "1800:01": { ParameterValue: 0x181 },
      "1A00:01": { ParameterValue: 0x60640020 },
    });
    assert.deepEqual([network.signals[0].id, network.signals[0].canId], ["axis.6064:00", 0x185]);
  });

  it("repeats an event-driven output within the device's deadline", () => {
    const network = drive("", { "1400:05": { DefaultValue: 100 } });
    assert.equal(rowsOf(network, Table.OutputPdos, 11)[0][10], 50_000);
  });

  it("maps a device without an EDS from the types given", () => {
    const network = (entry) =>
      compile(`bitrate: 1M\ncanopen: {devices: [{name: a, nodeId: 2, tpdo: {2: {map: [${entry}]}}}]}`);
    assert.deepEqual(rowsOf(network("{object: 6000:01, type: i24}"), Table.InputPdos, 4), [[0x282, 3, 0, 2]]);
    assertMessages(
      errorsOf(() => network("6000:01")),
      /type of 6000:01 is not known/,
    );
  });

  for (const [what, changes, pattern] of [
    ["an absent object", { "6041:00": null }, /maps 6041:00 but has no such object/],
    ["a restricted COB-ID", { "1800:01": { DefaultValue: 0x701 } }, /restricts COB-ID 701/],
    ["a COB-ID that is taken", { "1800:01": { DefaultValue: 0x205 } }, /205 is taken by RPDO 1/],
    ["a synchronous type", { "1800:02": { DefaultValue: 1 } }, /needs a SYNC/],
    ["a remote-only type", { "1800:02": { DefaultValue: 253 } }, /type 253/],
  ]) {
    it(`switches off, with a warning, a PDO that its file enables with ${what}`, () => {
      const network = drive("", changes, "");
      assertMessages(network.warnings, pattern);
      assert.deepEqual(ids(network), ["axis.6040:00"]);
      assert.match(stepsOf(network, TPDO).join(), /^1800:01=......80$/);
    });
  }

  for (const [keys, pattern, changes, master] of [
    ["tpdo: {2: {}}", /has no TPDO 2; use one of 1/],
    ["tpdo: {1: {type: 1}}", /type 1 needs a SYNC/, {}, ""],
    ["tpdo: {1: {type: 251}}", /251 is not allowed/],
    ["rpdo: {1: {type: 252}}", /252 is not allowed/],
    ["tpdo: {1: {type: 1}}", /1800:02 is read-only and holds 255/, { "1800:02": READ_ONLY }],
    ["tpdo: {1: {cobId: 0x190}}", /1800:01 is read-only/, { "1800:01": READ_ONLY }],
    ["tpdo: {1: {cobId: 0x605}}", /restricts COB-ID 605/],
    ["tpdo: {1: {cobId: 0x85}}", /taken by the emergencies of axis/],
    ["tpdo: {1: {cobId: 0x205}}, rpdo: {1: {}}", /205 is taken by RPDO 1 of axis/],
    ["tpdo: {1: {cobId: 0x205}}", /cannot be switched off/, { "1400:01": READ_ONLY }],
    ["tpdo: {1: {map: [6064:00]}}", /is read-only.*own: 6041:00/, FIXED_MAP],
    ["tpdo: {1: {map: [6041:00, 6064:00]}}", /1A00:00 is read-only/, { "1A00:00": READ_ONLY }],
    ["tpdo: {1: {map: [7000:00]}}", /no object 7000:00/],
    ["tpdo: {1: {map: [6060:00]}}", /does not allow 6060:00 in a PDO/],
    ["tpdo: {1: {map: [Key]}}", /2005:00 is write-only/],
    ["rpdo: {1: {map: [6041:00]}}", /6041:00 is read-only/],
    ["rpdo: {1: {map: [0006:00]}}", /does not allow the dummy 0006:00/],
    ["tpdo: {1: {map: [Odometer, Lamp]}}", /65 bits are mapped/],
    ["tpdo: {1: {map: [Lamp, Lamp, Lamp, Lamp]}}", /has room for 3/],
    ["tpdo: {1: {map: [{object: Gain, bits: 16}]}}", /has 32 bits/],
    ["tpdo: {1: {eventTimer: 5ms}}", /no 1800:05/, { "1800:05": null }],
    ["tpdo: {1: {inhibit: 150us}}", /multiple of 100us/],
    ["tpdo: {1: {type: 2, timeout: 20ms}}", /longer than 20ms/],
    ["signals: {6064:00: {name: x}}", /no PDO of axis carries 6064:00/],
    ["signals: {6041:00: {safe: 0}}", /is an input/],
    ["signals: {6040:00: {safe: 65536}}", /does not fit u16/],
    ["signals: {6040:00: {name: x}, 6041:00: {name: X}}", /"X" is already used/],
  ]) {
    it(`refuses ${keys}`, () =>
      assertMessages(
        errorsOf(() => drive(keys, changes, master)),
        pattern,
      ));
  }
});
