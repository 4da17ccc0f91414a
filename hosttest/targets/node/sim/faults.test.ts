import assert from "node:assert/strict";
import { allOperational, runningMachine } from "../../../machine.js";

/** Each fault by its `sim` line, and by its method. */
function bothWays(title, line, method, check) {
  it(title, async () => {
    for (const inject of [async (sim) => assert.equal(await sim.command(`sim ${line}`), "OK"), method]) {
      const sim = await runningMachine();
      await inject(sim);
      await check(sim);
      sim.close();
    }
  });
}

describe("the faults that a user can inject", () => {
  bothWays(
    "cut a device's cable, and leave it running",
    "cut 6 400ms",
    (sim) => sim.cut("io", "400ms"),
    async (sim) => {
      await sim.run("390ms");
      assert.deepEqual([sim.take(0x706), sim.states()[1]], [[], "missing"]);
      assert.notEqual(sim.device(6).state, "unplugged");
      await allOperational(sim);
    },
  );

  bothWays(
    "cut the board's cable until it is connected",
    "cut board",
    (sim) => sim.cut("board"),
    async (sim) => {
      await sim.run("500ms");
      assert.deepEqual(sim.take(0x80), []);
      await sim.command("sim connect board");
      await allOperational(sim);
    },
  );

  bothWays(
    "drive the board bus-off once",
    "bus-off",
    (sim) => sim.busOff(),
    async (sim) => {
      await sim.run("200ms");
      assert.deepEqual([sim.controller.status().busOffs, sim.controller.safeReason], [1, "bus-off"]);
    },
  );

  bothWays(
    "fill the bus",
    "babble 20ms 002#01",
    (sim) => sim.babble("20ms", "002#01"),
    async (sim) => {
      await sim.run("20ms");
      const ids = sim.frames
        .splice(0)
        .slice(1)
        .map(({ id }) => id);
      // Such a frame has 55 bits, and up to 10 stuff bits.
      assert.ok(ids.length >= 10_000 / 65 - 3 && ids.every((id) => id === 2), String(ids.length));
      await sim.run("20ms");
      assert.ok(sim.take(2).length <= 1);
    },
  );

  const arrivals = (expected) => async (sim) => {
    const values = [];
    sim.controller.input("io.6000:01").onReceive((value) => values.push(value));
    for (const value of [1, 2, 3]) {
      sim.device(6).set("6000:01", value);
      await sim.run("20ms");
    }
    assert.deepEqual(values, expected);
  };
  bothWays("lose frames", "lose 186 2", (sim) => sim.lose("186", 2), arrivals([3]));
  bothWays("double frames", "double 186 1", (sim) => sim.double("186", 1), arrivals([1, 1, 2, 3]));
  bothWays(
    "corrupt frames",
    "corrupt 186 3",
    (sim) => sim.corrupt("186", 3),
    async (sim) => {
      await arrivals([1, 2, 3])(sim);
      assert.equal(sim.bench.bus.errorFrames, 3);
    },
  );

  const quirk = { lacks: [{ index: 0x1008 }] };
  bothWays(
    "give a device a quirk",
    "quirk 6 lacks [{index: 0x1008}]",
    (sim) => sim.device(6).setQuirks(quirk),
    async (sim) => {
      assert.match(await sim.command("6 read 0x1008 0 vs"), /^ERROR:0x06020000/);
      await sim.command("sim quirk 6 lacks false");
      assert.doesNotMatch(await sim.command("6 read 0x1008 0 vs"), /^ERROR/);
    },
  );

  bothWays(
    "raise an emergency",
    "emergency 5 0x2310",
    (sim) => sim.device(5).emergency(0x2310),
    async (sim) => {
      await sim.run("5ms");
      assert.match(sim.take(0x85).join(), /^085#1023/);
    },
  );

  bothWays(
    "cut the power",
    "power-cycle 300ms",
    (sim) => sim.powerCycle("300ms"),
    async (sim) => {
      await sim.run("299ms");
      assert.deepEqual(sim.take(0x80, 0x77f), []);
      await sim.run("100ms");
      assert.equal(sim.take(0x77f)[0], "77F#00");
      assert.ok(sim.controller.uptimeUs < 100_000);
      await allOperational(sim);
    },
  );

  it("refuses what it cannot do, and says why", async () => {
    const sim = await runningMachine();
    for (const [line, message] of [
      ["cut 9", /no simulated device 9/],
      ["lose 7 1", /'7' is no identifier/],
      ["lose any 0", /count must be from 1/],
      ["babble", /the time is missing/],
      ["quirk 6 slow", /no quirk slow; there are padsValues/],
      ["quirk 6 replyDelayUs", /takes a whole number/],
      ["quirk 6 lacks [{", /is no value/],
      ["emergency 5 0x10000", /code must be from 0/],
    ])
      assert.match(await sim.command(`sim ${line}`), message);
    assert.throws(() => sim.lose("706", 1.5), /whole number/);
  });
});
