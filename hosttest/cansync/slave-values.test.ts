// The bytes in these tests are worked out from sections 3.2.1.1 to 3.2.1.3 of Baumüller's manual.
import assert from "node:assert/strict";
import { Light } from "../../src/base/indicators.js";
import { closeAll, FULL, startSlave, tight } from "./rig.js";

const POSITION = { frame1: ["0L", "0H"] };

/** A reference frame 1 that polls slave 0. */
function position(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32LE(value | 0);
  return `100#${bytes.toString("hex").toUpperCase()}`;
}

/** Runs a cycle for each of `values`, with no frame for null, and returns what the cycle handler has read. */
async function follow(sim, values, frameOf = position) {
  const [input, seen] = [sim.controller.input("ref0"), []];
  const stop = sim.controller.onCycle(() => seen.push(input.stale ? "stale" : input.read()));
  for (const value of values) await (value === null ? sim.cycle() : sim.cycle(frameOf(value)));
  stop();
  return seen;
}

describe("a CANsync slave", () => {
  afterEach(closeAll);

  describe("takes references", () => {
    it("by the mapping, whoever is polled", async () => {
      const sim = await startSlave({
        reference: { frame1: ["0L", "0H", "2L", "3L"], frame2: ["5H", "4L", "5L"] },
      });
      assert.deepEqual(await sim.cycle("11F#78563412 CDAB 0100", "183#FFFF 3412 FEFF"), []);
      const values = [0, 2, 3, 4, 5].map((n) => sim.controller.input(`ref${n}`).read());
      assert.deepEqual(values, [0x12345678, 0xabcd, 1, 0x1234, -2]);
      assert.ok(sim.controller.input("ref1").stale);
    });

    it("of one cycle together", async () => {
      const sim = await startSlave({ reference: { frame1: ["0L"], frame2: ["4L"] } });
      const read = () => ["ref0", "ref4"].map((name) => sim.controller.input(name).read());
      await sim.cycle("100#0100", "180#0100");
      let between;
      sim.bench.clock.after(500_000, () => (between = read()));
      await sim.cycle("100#0200", "180#0200");
      assert.deepEqual([...between, ...read()], [1, 1, 2, 2]);
    });

    it("by a new mapping while running, and refuses a bad one whole", async () => {
      const sim = await startSlave({ reference: POSITION });
      const [ref0, ref1] = ["ref0", "ref1"].map((name) => sim.controller.input(name));
      await sim.cycle("100#01000200");
      assert.throws(
        () => sim.slave.mapReferences({ frame1: ["1L"], frame2: ["0L"] }),
        /0L belongs to frame1/,
      );
      assert.equal(ref0.stale, false);
      sim.slave.mapReferences({ frame1: ["1L", "0L"] });
      assert.ok(ref1.stale, "no frame has carried it yet");
      await sim.cycle("100#03000400");
      assert.deepEqual([ref0.read(), ref1.read(), ref1.stale], [4, 3, false]);
    });

    it("from other slaves' actual values", async () => {
      const peers = [
        { number: 2, name: "lead", actual: { frame1: ["0L", "0H"], frame2: ["4L"] }, staleAfter: 3 },
      ];
      const sim = await startSlave({ peers });
      const [act0, act4] = ["lead.act0", "2.act4"].map((name) => sim.controller.input(name));
      await sim.cycle("102#", "302#78563412", "182#", "382#0700");
      assert.deepEqual([act0.read(), act4.read(), act0.stale], [0x12345678, 7, false]);
      await sim.cycles(3, "303#00000000");
      assert.deepEqual([act0.read(), act0.stale], [0x12345678, true]);
    });

    it("without the wire too, where they are stale", async () => {
      const sim = await startSlave({ reference: POSITION });
      for (const value of [5, 6]) {
        sim.send(position(value));
        await sim.run("1ms");
        assert.equal(await sim.command("get ref0"), `${value} #stale`);
      }
    });

    it("but not from a short or a remote frame", async () => {
      const sim = await startSlave({ reference: POSITION });
      await sim.cycle(position(5));
      await sim.cycle("100#0900");
      await sim.cycle("100#R4");
      assert.equal(sim.controller.input("ref0").read(), 5);
      assert.deepEqual(sim.slave.counts, { missedReferences: 2, malformedFrames: 2, reservedActions: 0 });
    });
  });

  describe("extrapolates", () => {
    it("across the 32-bit wrap, either way", async () => {
      const sim = await startSlave({ reference: POSITION });
      const top = 2 ** 31 - 1;
      const rising = await follow(sim, [top - 14, top - 4, null, null, top + 26, null]);
      assert.deepEqual(rising, [top - 14, top - 4, -top + 4, -top + 14, -top + 24, -top + 34]);
      assert.deepEqual(await follow(sim, [-top + 2, top - 1, null]), [-top + 2, top - 1, top - 6]);
    });

    it("after a long regular run as after a short one, in both frames", async () => {
      const sim = await startSlave({ reference: { frame1: ["1L", "0L", "0H"], frame2: ["4L", "4H"] } });
      const inputs = ["ref0", "ref1", "ref4", "ref5"].map((name) => sim.controller.input(name));
      const read = () => inputs.map((input) => (input.stale ? "stale" : input.read()));
      for (let n = 10; n < 20; n++) await sim.cycle(`100#${n}00 0000 ${n}00`, `180#${n}000000`);
      assert.deepEqual(read(), [0x190000, 0x19, 0x19, "stale"]);
      await sim.cycle("100#3000 0000 3000");
      assert.deepEqual(read(), [0x300000, 0x30, 0x1a, "stale"]);
      for (let n = 40; n < 45; n++) await sim.cycle(`100#${n}00 0000 ${n}00`, `180#${n}000000`);
      sim.slave.mapReferences({ frame2: ["5L", "4L"] });
      assert.deepEqual(read(), [0x440000, 0x44, 0x44, "stale"]);
      for (let n = 50; n < 55; n++) await sim.cycle(`100#${n}00 0000 ${n}00`, `180#${n}000700`);
      assert.deepEqual(read(), [0x540000, 0x54, 7, 0x54]);
      await sim.cycles(2);
      assert.deepEqual(read(), [0x560000, 0x56, 7, 0x56]);
    });

    it("nothing for the cycles that a frozen engine has slept through", async () => {
      const sim = await startSlave({ reference: POSITION });
      const [input, seen] = [sim.controller.input("ref0"), []];
      sim.controller.onCycle((cycles) => seen.push([input.read(), cycles]));
      for (let n = 1; n <= 40; n++) {
        if (n === 11) sim.stall("20400us");
        await sim.cycle(position(10 * n));
      }
      let count = 0;
      for (const [value, cycles] of seen) assert.equal(value, 10 * (count += cycles));
      assert.ok(count === 40 && seen[10][1] > 20);
      assert.deepEqual([sim.slave.state, sim.slave.counts.missedReferences], ["running", 0]);
    });

    it("a word across the 16-bit wrap", async () => {
      const sim = await startSlave({ reference: { frame1: ["0L"] } });
      const seen = await follow(sim, ["F0FF", "FAFF", null], (data) => `100#${data}`);
      assert.deepEqual(seen, [0xfff0, 0xfffa, 4]);
    });

    it("no value that is held", async () => {
      const sim = await startSlave({ reference: POSITION, hold: [0] });
      assert.deepEqual(await follow(sim, [10, 20, null]), [10, 20, 20]);
    });

    it("until the set number of misses, which is a fault until references return", async () => {
      const sim = await startSlave({ reference: POSITION, missLimit: 3 });
      assert.deepEqual(await follow(sim, [null, 10, 20, null, null]), ["stale", 10, 20, 30, 40]);
      assert.equal(sim.slave.state, "running");
      assert.deepEqual(await follow(sim, [null, null]), ["stale", "stale"]);
      assert.equal(sim.slave.state, "fault");
      assert.equal(sim.controller.recorder.cause.reason, "the references have stopped");
      assert.deepEqual(await follow(sim, [500, null]), [500, 500], "no slope spans a fault");
      assert.equal(sim.slave.state, "running");
    });
  });

  describe("answers its polls", () => {
    const ACTUAL = { frame1: ["0L", "0H", "2L", "3H"], frame2: ["4L"] };

    it("with zeros at first, then with what was written, and by a new mapping", async () => {
      const sim = await startSlave({ actual: ACTUAL });
      assert.deepEqual(await sim.cycle("106#", "186#"), ["306#0000000000000000", "386#0000"]);
      const values = { act0: 0x12345678, act2: 0xabcd, act3: 0x01020304, act4: -2 };
      for (const [name, value] of Object.entries(values)) sim.controller.output(name).write(value);
      assert.deepEqual(await sim.cycles(3, "106#", "186#"), [tight("306#78563412 CDAB 0201"), "386#FEFF"]);
      assert.deepEqual(await sim.cycle("107#", "185#"), []);
      sim.slave.mapActuals({ frame1: ["3L", "0H"], frame2: [] });
      assert.deepEqual(await sim.cycles(3, "106#", "186#"), ["306#04033412"]);
    });

    it("with both frames from one release, whenever that is made", async () => {
      const sim = await startSlave({ actual: FULL });
      const outputs = ["act0", "act4"].map((name) => sim.controller.output(name));
      let data;
      for (let n = 1; n <= 40; n++) {
        sim.bench.clock.after(n * 24_000, () => outputs.forEach((output) => output.write(n)));
        data = (await sim.cycle("106#", "186#")).map((text) => text.slice(4));
        assert.equal(data[0], data[1]);
      }
      assert.match(data[0], /^2[4-8]0+$/);
    });

    it("once per release, where unreleased frames are left out", async () => {
      const sim = await startSlave({ actual: ACTUAL, unreleased: "omit" });
      assert.deepEqual(await sim.cycles(2, "186#"), []);
      for (const value of [1, 2]) {
        sim.controller.output("act4").write(value);
        await sim.cycles(2);
        assert.deepEqual([await sim.cycle("186#"), await sim.cycle("186#")], [[`386#0${value}00`], []]);
      }
    });

    it("not in the safe state, and never with the values from before it", async () => {
      const sim = await startSlave({ actual: ACTUAL, parameters: [{ number: 1, value: 9 }] });
      const output = sim.controller.output("act4");
      output.write(7);
      assert.deepEqual(await sim.cycles(3, "186#"), ["386#0700"]);
      sim.controller.enterSafeState("test");
      assert.deepEqual(await sim.cycles(2, "186#"), []);
      assert.equal(output.write(8), false);
      assert.equal(await sim.ask("7001 0000"), "000109000000");
      sim.controller.restart();
      assert.deepEqual(await sim.cycles(4, "186#"), ["386#0000"]);
    });

    it("not after the dead-man has tripped, and again once the network has restarted", async () => {
      const sim = await startSlave({ actual: ACTUAL, parameters: [{ number: 1, value: 9 }] });
      sim.controller.output("act4").write(7);
      await sim.cycles(3);
      sim.stall("130ms");
      assert.deepEqual(await sim.cycles(125, "186#"), []);
      await sim.run("10ms");
      await sim.runUntil(() => sim.controller.safeReason === undefined);
      assert.deepEqual(await sim.cycles(4, "186#"), ["386#0000"]);
      assert.equal(await sim.ask("7001 0000"), "000109000000");
    });
  });

  describe("watches the wire", () => {
    const SETTINGS = {
      reference: POSITION,
      actual: { frame2: ["4L"] },
      statusWord: "4L",
      statusParameter: 301,
    };

    it("and shows the lock in bit 15 of its status word, which the user cannot change", async () => {
      const sim = await startSlave(SETTINGS);
      sim.controller.output("act4").write(0x8021);
      await sim.run("1ms");
      assert.deepEqual([sim.slave.wire, await sim.cycle("186#")], ["silent", ["386#2100"]]);
      await sim.cycles(8);
      sim.controller.output("act4").write(0x0022);
      assert.deepEqual([sim.slave.wire, await sim.cycles(3, "186#")], ["locked", ["386#2280"]]);
      assert.equal(await sim.ask("712D 0000"), tight("012D 2280 0000"));
    });

    it("and notices its silence", async () => {
      const sim = await startSlave(SETTINGS);
      await sim.cycles(8, position(1), "010#40000000 01 00 0F00");
      const stale = () => ["ref0", "control"].map((name) => sim.controller.input(name).stale);
      assert.deepEqual([sim.slave.state, ...stale()], ["running", false, false]);
      await sim.run("20ms");
      assert.deepEqual([sim.slave.wire, sim.slave.state, ...stale()], ["silent", "fault", true, true]);
      assert.deepEqual(await sim.cycle("186#"), ["386#0000"]);
      assert.match(sim.log.join("\n"), /SYNC wire silent/);
    });

    it("and faults where it is too fast for any cycle", async () => {
      const sim = await startSlave(SETTINGS);
      await sim.cycles(8, position(1));
      for (let edge = 0; edge < 120; edge++) {
        sim.pulse();
        await sim.run("300us");
      }
      assert.deepEqual([sim.slave.wire, sim.slave.state], ["wrong period", "fault"]);
    });

    for (const period of ["300us", "900us", "1100us", "2ms", "4ms"]) {
      it(`and notices a period of ${period}`, async () => {
        const sim = await startSlave(SETTINGS);
        await sim.cycles(8);
        for (let edge = 0; edge < 60; edge++) {
          sim.pulse();
          await sim.run(period);
        }
        assert.equal(sim.slave.wire, "wrong period");
        await sim.cycles(20);
        assert.equal(sim.slave.wire, "locked");
      });
    }
  });

  it("does not trust its control word from before a fault", async () => {
    const sim = await startSlave({ reference: POSITION, missLimit: 3 });
    const control = sim.controller.input("control");
    assert.match(await sim.command("state 6"), /^booting/);
    await sim.cycles(8, position(1), "010#40000000 01 00 0F00");
    await sim.cycles(4);
    assert.deepEqual([sim.slave.wire, sim.slave.state], ["locked", "fault"]);
    await sim.cycles(4, position(1));
    assert.deepEqual([sim.slave.state, control.stale], ["running", true]);
    await sim.cycles(2, position(1), "010#40000000 01 00 0600");
    assert.deepEqual([control.read(), control.stale], [6, false]);
    await sim.run("40ms");
    assert.match(await sim.command("state 6"), /^failed/);
    assert.match(await sim.command("state 7"), /^ERROR:107/);
  });

  it("keeps the bit rate that its cycle comes from", async () => {
    const sim = await startSlave();
    for (const line of ["bitrate 500k", "bitrate detect"])
      assert.match(await sim.command(line), /^ERROR:102 #the bit rate sets CANsync's cycle/);
    assert.deepEqual([await sim.command("bitrate"), sim.controller.safeReason], ["1000000", undefined]);
  });

  it("takes the actions that have its bit in their mask", async () => {
    const sim = await startSlave({ number: 31 });
    const [control, actions] = [sim.controller.input("control"), []];
    sim.slave.onAction((action) => actions.push(action));
    assert.ok(control.stale);
    for (const data of [
      "00000080 01 00 3412",
      "FFFFFF7F 01 00 9999",
      "FFFFFFFF 80 05 CDAB",
      "40000000 81 00 0000",
    ])
      await sim.cycle(`010#${data}`);
    for (const data of ["FFFFFFFF 7F", "FFFFFFFF 01 00 99", "FFFFFFFF", "R8"]) await sim.cycle(`010#${data}`);
    assert.deepEqual(await sim.cycle(), []);
    assert.deepEqual([control.read(), control.stale], [0x1234, false]);
    assert.deepEqual(actions, [{ command: 0x80, byte: 5, word: 0xabcd }]);
    assert.deepEqual([sim.slave.counts.reservedActions, sim.slave.counts.malformedFrames], [1, 3]);
  });

  it("shows its state on the LEDs", async () => {
    const sim = await startSlave({ reference: POSITION });
    const lights = () => Object.values(sim.controller.host.indicators);
    assert.deepEqual(lights(), [Light.Blinking, Light.TripleFlash]);
    await sim.cycles(8);
    assert.deepEqual(lights(), [Light.Blinking, Light.Off]);
    await sim.cycle(position(0));
    assert.deepEqual(lights(), [Light.On, Light.Off]);
    await sim.cycles(5);
    assert.deepEqual(lights(), [Light.Blinking, Light.DoubleFlash]);
  });

  describe("follows the board's switches", () => {
    const [nodeId, bitrate] = [
      [25, 26, 27, 33, 13, 14],
      [16, 17, 21],
    ];
    const SETTINGS = {
      actual: { frame1: ["0L"] },
      parameters: [{ number: 1, value: 9 }],
      peers: [{ number: 2 }],
    };

    async function turn(sim, pins, position) {
      sim.bench.board.peripherals.pins.setSwitch(pins, position);
      await sim.command("reboot");
      await sim.run("20ms");
      return sim.command("status");
    }

    it("for its number", async () => {
      const sim = await startSlave(SETTINGS, { top: { board: { switches: { nodeId } } } });
      assert.deepEqual(await sim.cycle("106#"), ["306#0000"]);
      await turn(sim, nodeId, 0);
      assert.deepEqual(await sim.cycle("106#"), []);
      assert.deepEqual(await sim.cycle("100#", "500#70010000"), ["300#0000"]);
      await sim.cycles(2);
      await sim.cycle("500#70010000");
      assert.deepEqual(await sim.cycle(), ["580#000109000000"]);
      assert.match(await turn(sim, nodeId, 32), /off the bus: the node switch is at 32; set it from 0 to 31/);
      assert.match(await turn(sim, nodeId, 2), /off the bus: .* a peer's number/);
    });

    it("for its cycle", async () => {
      const sim = await startSlave(SETTINGS, { top: { board: { switches: { bitrate } } } });
      await turn(sim, bitrate, 3);
      assert.equal(sim.controller.cycleUs, 4000);
      assert.match(await turn(sim, bitrate, 1), /off the bus: CANsync has no cycle at 800 kbit/);
    });
  });
});
