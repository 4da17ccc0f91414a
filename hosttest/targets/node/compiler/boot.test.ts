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

const SUPERVISION = /^10(0[CD]|1[67])/;
const lifeAndGuardTime = (network) => rowsOf(network, Table.Devices, 5)[0].slice(3);

describe("compiling a device's boot", () => {
  it("checks identity first and sets supervision last", () => {
    const network = drive(
      "identity: {vendorId: 0xABC}, tpdo: {1: {type: 1}}, sdo: [{object: 6060:00, value: -1}]",
      { "2001:00": { ParameterValue: 2 } },
    );
    const indices = [...new Set(stepsOf(network).map((step) => step.slice(0, 4)))];
    assert.deepEqual(indices, "1018 2001 1005 1006 1400 1800 1A00 6060 1016 1017".split(" "));
    assert.deepEqual(rowsOf(network, Table.BootSteps, 2)[0], [0x1018010c, 0xabc]);
  });

  it("encodes the user's writes, the long ones as blobs", () => {
    const network = drive(`tpdo: {}, sdo: [{object: Gain, value: 1, timeout: 3s, optional: true},
      {object: 2003:00, value: "hello"}, {object: 2004:00, value: "01 a0"}]`);
    const [gain, text, bytes] = rowsOf(network, Table.BootSteps, 3).filter(
      ([object]) => object >= 0x20000000,
    );
    assert.deepEqual(gain, [0x20010014, 0x3f800000, 3_000_000]);
    assert.deepEqual([text[0], readConfig(network).text(text[1])], [0x20030000, "hello"]);
    assert.deepEqual(bytes, [0x20040002, 0xa001, 0]);
  });

  it("writes a DCF's settings, but no commands, set-points or bus settings", () => {
    const value = (ParameterName) => ({ ParameterName, DataType: 7, DefaultValue: 0, ParameterValue: 1 });
    const network = drive("", {
      "1010:01": value("All"),
      "1F51:01": value("Program"),
      "2100:00": value("Node-ID"),
      "2101:00": value("CAN_BitRate"),
      "2102:00": value("Current limit"),
      "2103:00": { ...value("Unchanged"), DefaultValue: 1 },
      "2104:00": { ...value("Temperature"), ...READ_ONLY },
      "6060:00": { ParameterValue: 11 },
      "607A:00": { ParameterValue: 1000 },
    });
    assert.deepEqual(stepsOf(network, /^(1010|1F|[26])/), ["2102:00=01000000?"]);
    assertMessages(
      network.warnings,
      /6060:00 at drive.eds:\d+ is not written/,
      /2100:00, 2101:00, 607A:00 .* not written/,
    );
  });

  it("clears the cycle period before it changes the SYNC counter", () => {
    const network = drive(
      "tpdo: {1: {type: 1}}",
      { "1019:00": { DataType: 5, DefaultValue: 0 } },
      "sync: 10ms, syncCounter: 4",
    );
    assert.deepEqual(stepsOf(network, /^10(06|19)/), [
      "1006:00=00000000?",
      "1019:00=04",
      "1006:00=10270000?",
    ]);
  });

  it("supervises by heartbeat both ways, with 2.5 periods", () => {
    assert.deepEqual(stepsOf(drive(), SUPERVISION), ["1016:01=FA007F00", "1017:00=6400"]);
    assert.deepEqual(lifeAndGuardTime(drive()), [250_000, 0]);
    assert.deepEqual(lifeAndGuardTime(drive("heartbeat: 20ms, heartbeatTimeout: 30ms")), [30_000, 0]);
  });

  it("guards a device without 1017h, and silences the heartbeat of one that is to be guarded", () => {
    const network = drive("", { "1017:00": null });
    assert.deepEqual(stepsOf(network, SUPERVISION), ["100C:00=6400", "100D:00=03"]);
    assert.deepEqual(lifeAndGuardTime(network), [300_000, 100_000]);
    assert.deepEqual(stepsOf(drive("guarding: {time: 50ms, factor: 4}"), SUPERVISION), [
      "1017:00=0000",
      "100C:00=3200",
      "100D:00=04",
    ]);
  });

  it("uses a heartbeat period that is fixed", () => {
    assert.deepEqual(
      lifeAndGuardTime(drive("", { "1017:00": { ...READ_ONLY, DefaultValue: 1000 } })),
      [2_500_000, 0],
    );
  });

  it("warns where either side cannot watch the other", () => {
    assertMessages(drive("", { "1016:01": null }).warnings, /axis keeps its outputs.*guarding/);
    assertMessages(drive("", {}, "heartbeat: off").warnings, /axis keeps its outputs.*master's heartbeat/);
    assertMessages(
      drive("", { "1017:00": null, "100C:00": null }).warnings,
      /nobody notices when axis fails/,
    );
    assertMessages(drive("tpdo: {1: {}}", { "1016:01": null }).warnings);
  });

  for (const [keys, pattern] of [
    ["heartbeat: 10ms, guarding: {time: 10ms}", /both heartbeat and guarding/],
    ["heartbeat: 1s, heartbeatTimeout: 1s", /lost between two heartbeats/],
    ["identity: {serialNumber: 1}", /no 1018:04/],
    ["sdo: [{object: 6041:00, value: 1}]", /read-only/],
    ["sdo: [{object: 6060:00, value: 11}]", /at least -1 and at most 10/],
    ["sdo: [{object: 6060:00, value: 1.5}]", /does not fit i8/],
    ["sdo: [{object: 6060:00, value: 1, type: u16}]", /is i8 in the EDS/],
    ["sdo: [{object: Gain, value: 1e39}]", /does not fit r32/],
    ["sdo: [{object: 2003:00, value: 1.10}]", /in quotes/],
    ["sdo: [{object: 1A00:00, value: 0}]", /would change TPDO 1/],
    ["sdo: [{object: 1017:00, value: 0}]", /supervision/],
  ]) {
    it(`refuses ${keys}`, () =>
      assertMessages(
        errorsOf(() => drive(keys)),
        pattern,
      ));
  }
});

describe("compiling the timing", () => {
  const BOTH_WAYS = "tpdo: {1: {type: 1, map: [Odometer]}}, rpdo: {1: {type: 1, map: [Odometer]}}";

  it("places the handlers between the inputs and the outputs", () => {
    // At 2 us a bit: SYNC 110 us, a heartbeat 130 us, 8 bytes 270 us.
    const network = drive(BOTH_WAYS);
    // A busy pump, a frame that has just begun, the gap and two bits after it, the output, and the quiet before the SYNC.
    const leadUs = 30 + 270 + 45 + 4 + 270 + 60;
    const offsetUs = 110 + 270 + 30;
    assert.equal(rowsOf(network, Table.Manager, 5)[0][4], leadUs);
    assert.deepEqual(network.cycle, {
      periodUs: 10_000,
      offsetUs,
      roomUs: 10_000 - leadUs - offsetUs,
      waitUs: 5000,
    });
    assert.equal(rowsOf(network, Table.InputPdos, 5)[0][4], 25_000);
    assert.deepEqual(network.busLoad, {
      percent: 6.8,
      parts: { sync: 1.1, supervision: 0.3, inputs: 2.7, outputs: 2.7 },
    });
  });

  it("refuses a SYNC period that cannot hold its frames", () => {
    assertMessages(
      errorsOf(() => drive(BOTH_WAYS, {}, "sync: 900us")),
      /:2: .*need 980us/,
    );
    assertMessages(
      errorsOf(() => drive("tpdo: {}", {}, "sync: 500us")),
      /:2: .*need 810us/,
    );
  });

  it("warns of a crowded bus, and of a bit rate that the EDS does not list", () => {
    assertMessages(
      drive(
        "tpdo: {1: {eventTimer: 1ms, map: [Odometer]}}, heartbeat: 1ms, rpdo: {1: {eventTimer: 1ms, map: [Odometer]}}",
        {},
        "heartbeat: 1ms, sync: 1ms",
      ).warnings,
      /:1: .* 91 % of the bus/,
    );
    assertMessages(
      compile("bitrate: 250k\ncanopen: {devices: [{name: a, nodeId: 1, eds: drive.eds}]}").warnings,
      /does not list 250k/,
    );
  });

  it("lengthens the default heartbeat on a crowded bus, but not one that was asked for", () => {
    const devices = Array.from({ length: 126 }, (_, i) => `{name: d${i}, nodeId: ${i + 1}}`);
    const heartbeatUs = (keys) =>
      rowsOf(compile(`bitrate: 125k\ncanopen: {${keys} devices: [${devices}]}`), Table.Manager, 6)[0][5];
    // 127 frames of 520 us are 15 % of 440.3 ms.
    assert.equal(heartbeatUs(""), 450_000);
    assert.equal(heartbeatUs("heartbeat: 100ms,"), 100_000);
  });
});
