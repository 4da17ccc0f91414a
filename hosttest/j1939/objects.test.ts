// Ranges are those of J1939-71, and trouble codes those of J1939-73.
import assert from "node:assert/strict";
import { formatFrame, parseFrame } from "../../src/base/frame.js";
import { Random } from "../../targets/node/sim/random.js";
import { Explainer } from "../../targets/node/trace/explainer.js";
import { J1939_DBC, saveDbc, startLayer2 } from "../layer2/rig.js";
import { withPlc } from "../plc/start.js";

const NODE = { j1939: { address: 0x21, name: "0x8000000000000002" } };
/** The red lamp, SPN 100 FMI 1 twice, and SPN 520192 FMI 31 five times. */
const TWO_FAULTS = ["1CECFF00#200A0002FFCAFE00", "1CEBFF00#0110FF6400010200", "1CEBFF00#02F0FF05FFFFFFFF"];

describe("J1939 objects", () => {
  let sim, dbc;
  before(() => (dbc = saveDbc(J1939_DBC)));
  afterEach(() => sim.close());
  async function start(objects, top = NODE) {
    sim = await startLayer2({ dbc, ...objects }, top);
    await sim.run("20ms");
  }
  const get = async (...names) => {
    const replies = [];
    for (const name of names) replies.push(await sim.command(`get ${name}`));
    return replies;
  };

  for (const [where, top] of [
    ["on a node", NODE],
    ["without an address", {}],
  ]) {
    it(`are found by PGN at any priority, and by source where they have one, ${where}`, async () => {
      await start({ receive: [{ name: "EEC1" }, { name: "second", message: "EEC1", source: 1 }] }, top);
      await sim.feed("0CF00400#FFFFFF401FFFFFFF");
      assert.deepEqual(await get("EEC1.Speed", "second.Speed"), ["1000", "0 #stale"]);
      await sim.feed("18F00401#FFFFFF803EFFFFFF", "0CF00500#0000000000000000", "0DF00401#0000000000000000");
      assert.deepEqual(await get("EEC1.Speed", "second.Speed"), ["2000", "2000"]);
    });

    it(`take long messages, ${where}`, async () => {
      await start({ receive: [{ name: "DM1" }, { name: "EC1" }] }, top);
      await sim.feed("18FECA00#00FF00000000FFFF", ...TWO_FAULTS);
      await sim.feed("1CECFF00#200C0002FFE3FE00", "1CEBFF00#0101020304050607", "1CEBFF00#0208090A0BFEFFFF");
      assert.deepEqual(await get("RedStop", "Idle", "Across", "Last"), ["1", "513", "2312", "-2"]);
      await sim.feed("18FEE300#0500000000000000");
      assert.deepEqual(await get("Idle", "Across", "Last"), ["5", "2312 #stale", "-2 #stale"]);
    });
  }

  it("keep the last valid value of a signal that is not available, and call only it stale", async () => {
    await start({ receive: [{ name: "EEC1" }] });
    const heard = [];
    sim.controller.input("Speed").onReceive((value) => void heard.push(value));
    await sim.feed("0CF00400#F1FF7DFFFAFFFFFF");
    for (const raw of ["FFFF", "00FE", "00FB"]) {
      await sim.feed(`0CF00400#F1FF87${raw}FFFFFF`);
      assert.deepEqual(await get("Speed", "Torque"), ["8031.875 #stale", "10"]);
    }
    await sim.feed("0CF00400#F1FF88");
    assert.deepEqual([await get("Speed", "Torque"), heard], [["8031.875 #stale", "11"], [8031.875]]);
    const { text } = new Explainer({ network: sim.bench.network }).explain(
      parseFrame("18F00403#F1FFFE401FFFFFFF"),
    );
    assert.equal(text, "EEC1: Mode = 1, Torque not available, Speed = 1000");
  });

  it("know the valid range of each width at each place", async () => {
    const HIGHEST = {
      1: 1,
      2: 1,
      3: 5,
      4: 13,
      8: 0xfa,
      10: 0x3fa,
      12: 0xfaf,
      16: 0xfaff,
      24: 0xfaffff,
      32: 0xfaffffff,
    };
    const widths = Object.keys(HIGHEST).map(Number);
    const random = new Random(3);
    const layouts = Array.from({ length: 20 }, () => {
      const fields = [];
      for (
        let bit = random.below(3), bits;
        bit + (bits = widths[random.below(10)]) <= 64;
        bit += bits + random.below(2)
      )
        fields.push({ bit, bits, last: 0 });
      return fields;
    });
    const receive = layouts.map((fields, n) => {
      const signals = Object.fromEntries(
        fields.map(({ bit, bits }) => [`s${bit}`, { bit, type: `u${bits}` }]),
      );
      return { name: `m${n}`, id: 0x18ff0000 + (n << 8), j1939: true, signals };
    });
    await start({ receive });
    for (let round = 0; round < 12; round++) {
      for (const [n, fields] of layouts.entries()) {
        const data = Buffer.alloc(8);
        const values = fields.map(
          ({ bits }) =>
            [HIGHEST[bits], Math.min(HIGHEST[bits] + 1, 2 ** bits - 1), 2 ** bits - 1, round % 2][
              random.below(4)
            ],
        );
        data.writeBigUInt64LE(
          fields.reduce((all, { bit }, i) => all | (BigInt(values[i]) << BigInt(bit)), 0n),
        );
        await sim.feed(formatFrame({ id: receive[n].id, extended: true, remote: false, data }));
        fields.forEach((field, i) => {
          const stale = values[i] > HIGHEST[field.bits];
          if (!stale) field.last = values[i];
          const input = sim.controller.input(`m${n}.s${field.bit}`);
          assert.deepEqual([input.read(), input.stale], [field.last, stale], input.id);
        });
      }
    }
  });

  it("take as values those that a value table or the network file says are", async () => {
    const labelled = saveDbc(`${J1939_DBC}VAL_ 2364540158 Mode 14 "Other" 15 "Not available";`);
    await start({ dbc: labelled, receive: [{ name: "EEC1", signals: { Torque: { notAvailable: false } } }] });
    await sim.feed("0CF00400#FEFFFFFFFFFFFFFF", "0CF00400#FFFFFFFFFFFFFFFF");
    assert.deepEqual(await get("Mode", "Torque"), ["14 #stale", "130"]);
  });

  for (const [table, expected] of [
    ['14 "Other" 15 "Last"', "14"],
    ['14 "Error" 15 "Last"', "1 #stale"],
    ['15 "Last"', "1 #stale"],
    ['14 "Fehler" 15 "nicht verfügbar"', "1 #stale"],
    ['14 "Signal ungültig"', "1 #stale"],
    ['14 "Mode_SNA"', "1 #stale"],
    ['14 "Sensor failure"', "1 #stale"],
  ])
    it(`read the error indicator as ${expected} under the value table ${table}`, async () => {
      await start({
        dbc: saveDbc(`${J1939_DBC}VAL_ 2364540158 Mode ${table};`),
        receive: [{ name: "EEC1" }],
      });
      await sim.feed("0CF00400#F1FFFFFFFFFFFFFF", "0CF00400#FEFFFFFFFFFFFFFF");
      assert.deepEqual(await get("Mode"), [expected]);
    });

  it("are sent from the claimed address, with ones where there is no value", async () => {
    await start({ transmit: [{ name: "TSC1", destination: 0, period: "10ms" }, { name: "EEC1" }] });
    assert.ok(sim.take().includes("0CF00421#FFFFFFFFFFFFFFFF"));
    await sim.command("put Wanted 1000");
    await sim.run("20ms");
    assert.equal(sim.take().at(-1), "0C000021#FF401FFFFFFFFFFF");
    // A lower NAME takes the address. The next is 128, where a claim takes 250 ms.
    await sim.feed("18EEFF21#0100000000000000");
    sim.take();
    await sim.run("230ms");
    assert.deepEqual(
      sim.take().filter((text) => !text.startsWith("18EE")),
      [],
    );
    await sim.run("50ms");
    assert.deepEqual(
      new Set(sim.take()),
      new Set(["0C000080#FF401FFFFFFFFFFF", "0CF00480#FFFFFFFFFFFFFFFF"]),
    );
  });

  it("take what is for the board, or for the node that they name, and are requested by PGN", async () => {
    await start({
      receive: [{ name: "TSC1" }, { name: "other", message: "TSC1", source: 3, destination: 0 }],
    });
    await sim.feed("0C002105#FF0800FFFFFFFFFF", "0C000003#FF1000FFFFFFFFFF");
    assert.deepEqual(await get("TSC1.Wanted", "other.Wanted"), ["1", "2"]);
    await sim.command("object other request");
    await sim.run("2ms");
    assert.equal(sim.take().at(-1), "18EA0321#000000");
  });

  it("bring a node's lamps and trouble codes to a PLC", async () => {
    const own = { name: "raw", id: 0x18feca01, signals: { red: { type: "u2", bit: 4 } } };
    const started = await withPlc({
      ...NODE,
      layer2: { receive: [{ name: "engine", source: 0, troubleCodes: 3 }, own] },
    });
    const { plc } = started;
    sim = started.sim;
    const read = async (frames, ...ids) => {
      await sim.run("20ms");
      for (const frame of frames) sim.send(frame);
      await plc.cycleFor(60);
      return ids.map((id) => plc.get(id.includes(".") ? id : `engine.${id}`));
    };
    const ids = [
      "redStop",
      "protect",
      "codes",
      "spn1",
      "fmi1",
      "occurrences1",
      "spn2",
      "fmi2",
      "spn3",
      "stale.engine.spn1",
    ];
    assert.deepEqual(await read(TWO_FAULTS, ...ids), [1, 0, 2, 100, 1, 2, 520192, 31, 0, 0]);
    assert.deepEqual(await read(["18FECA00#00FF00000000FFFF"], ...ids), Array(10).fill(0));
    const oldLayout = await read(
      ["18FECA00#07FF0C008181FFFF"],
      "amberWarning",
      "stale.engine.protect",
      "codes",
      "stale.engine.spn1",
    );
    assert.deepEqual(oldLayout, [1, 1, 1, 1]);
    assert.deepEqual(
      await read(
        TWO_FAULTS.map((frame) => frame.replace("00#", "01#")),
        "raw.red",
        "redStop",
      ),
      [1, 0],
    );
    await sim.run("2500ms");
    assert.deepEqual(await get("redStop"), ["0 #stale"]);
  });

  it("mark an old layout on the console", async () => {
    await start({});
    sim.onFrame(({ id }) => id === 0x18ea0021 && sim.send("18FECA00#04FF0C008181FFFF"));
    assert.match(await sim.command("j1939 dm1 0"), /SPN \d+ \(old layout\) FMI 1/);
  });
});
