// The bytes in these tests are worked out from section 3.2 of Baumüller's manual.
import assert from "node:assert/strict";
import { Light } from "../../src/base/indicators.js";
import { closeAll, startMaster, tight } from "./rig.js";

const POSITION = { frame1: ["0L", "0H"] };
const slaves = (...numbers) => numbers.map((number) => ({ number, actual: POSITION }));
const REFERENCES = /^1/;
const ACTIONS = /^010/;

describe("a CANsync master", () => {
  afterEach(closeAll);

  describe("starts", () => {
    it("with its SYNC action and the status checks, and sends references once all are locked", async () => {
      const settings = { statusParameter: 301, syncAction: { command: 2, word: 1 }, reference: POSITION };
      const sim = await startMaster({ ...settings, slaves: slaves(0, 17) }, { running: false });
      await sim.runUntil(() => sim.frames.some(({ text }) => REFERENCES.test(text)));
      const frames = sim.take();
      assert.equal(frames[0], tight("010#FFFFFFFF 02 00 0100"));
      assert.ok(frames.includes(tight("591#012D 0000 0000")), "not locked at first");
      for (const text of ["500#712D0000", "511#712D0000", "580#012D00800000", "591#012D00800000"])
        assert.ok(frames.includes(text), text);
      assert.equal(sim.controller.cycleUs, 1000);
    });

    it("even where polls for a mandatory slave have gone unanswered before the exchange", async () => {
      const settings = {
        statusParameter: 301,
        reference: POSITION,
        slaves: [{ ...slaves(0)[0], mandatory: true }],
      };
      const sim = await startMaster(settings, { running: false });
      sim.nodes[0].unplug();
      for (let i = 0; i < 5; i++) sim.send("100#00000000");
      await sim.run("20ms");
      sim.nodes[0].plug();
      await sim.runUntil(() => sim.master.state === "running", "1s");
    });

    it("without an absent slave, which joins later, unless that is mandatory", async () => {
      for (const mandatory of [false, true]) {
        const settings = {
          reference: POSITION,
          slaves: [...slaves(0), { number: 1, actual: POSITION, mandatory }],
        };
        const sim = await startMaster(settings, { running: false });
        sim.nodes[1].unplug();
        await sim.run("100ms");
        assert.deepEqual(
          [sim.master.slave(1).state, sim.master.state],
          ["missing", mandatory ? "checking" : "running"],
        );
        assert.equal(sim.take(REFERENCES).length > 0, !mandatory);
        sim.nodes[1].plug();
        await sim.runUntil(
          () => sim.master.slave(1).state === "operational" && sim.master.state === "running",
          "400ms",
        );
      }
    });

    it("on command, where the file says so", async () => {
      const sim = await startMaster(
        { start: "manual", reference: POSITION, slaves: slaves(3) },
        { running: false },
      );
      await sim.run("100ms");
      assert.deepEqual([sim.master.state, sim.take(REFERENCES)], ["ready", []]);
      assert.equal(await sim.command("cansync start"), "OK");
      await sim.run("10ms");
      assert.equal(sim.take(REFERENCES)[0], "103#00000000");
    });

    it("on another's SYNC wire, and stops with it", async () => {
      const sim = await startMaster(
        { sync: "external", reference: POSITION, slaves: slaves(3) },
        { running: false },
      );
      let edgeNs;
      sim.bench.syncWire.onFallingEdge((atNs) => (edgeNs = atNs));
      await sim.run("20ms");
      assert.deepEqual([edgeNs, sim.master.wire, sim.take()], [undefined, "silent", []]);
      for (let edge = 0; edge < 40; edge++) {
        sim.pulse();
        await sim.run("1010us");
      }
      const { endNs } = sim.frames.findLast(({ id }) => id === 0x103);
      assert.ok(endNs > edgeNs && endNs - edgeNs <= 350_000);
      await sim.run("20ms");
      assert.equal(sim.controller.safeReason, "SYNC wire silent");
    });
  });

  describe("exchanges values", () => {
    it("by the mappings, which may change", async () => {
      const reference = { frame1: ["0L", "0H", "2L", "3L"], frame2: ["7H"] };
      const actual = { frame1: ["1H", "0L", "1L"], frame2: ["4L", "4H"] };
      const sim = await startMaster({ reference, slaves: [{ number: 5, name: "axis", actual }] });
      const values = { ref0: 0x12345678, ref2: 0xabcd, ref3: 1, ref7: 0x4321ffff };
      for (const [name, value] of Object.entries(values)) sim.controller.output(name).write(value);
      await sim.run("5ms");
      assert.deepEqual(
        new Set(sim.take(REFERENCES).slice(-2)),
        new Set([tight("105#78563412 CDAB 0100"), "185#2143"]),
      );
      sim.master.mapReferences({ frame1: ["3L"], frame2: [] });
      await sim.run("5ms");
      assert.deepEqual(new Set(sim.take(REFERENCES).slice(-2)), new Set(["105#0100", "185#"]));

      sim.nodes[0].unplug();
      const read = (...names) => names.map((name) => sim.controller.input(name).read());
      for (const text of ["305#FFFF 3412 FEFF", "385#78563412"]) sim.send(tight(text));
      await sim.run("1ms");
      assert.deepEqual(read("axis.act0", "5.act1", "act4"), [0x1234, -2, 0x12345678]);
      sim.master.slave("axis").mapActuals({ frame2: ["5L", "4L"] });
      assert.ok(sim.controller.input("act5").stale);
      sim.send("385#01000200");
      await sim.run("1ms");
      assert.deepEqual(read("act4", "act5"), [2, 1]);
    });

    it("with all slaves in turn up to the highest number, or with one", async () => {
      const sim = await startMaster({ slaves: slaves(0, 3) });
      await sim.run("16ms");
      assert.match(sim.take(REFERENCES).join(""), /(100#101#102#103#){2}/);
      sim.master.poll(1, 3);
      await sim.run("12ms");
      assert.deepEqual(sim.take(REFERENCES).slice(-8), Array(8).fill("103#"));
      assert.deepEqual(
        ["0.act0", "3.act0"].map((name) => sim.controller.input(name).stale),
        [true, false],
      );
      await sim.run("300ms");
      assert.equal(sim.master.slave(0).state, "operational");
    });

    it("only when they were released, where the file says so", async () => {
      const sim = await startMaster({ unreleased: "omit", reference: POSITION, slaves: slaves(0) });
      for (const value of [1, 2]) {
        sim.controller.output("ref0").write(value);
        await sim.run("50ms");
        assert.deepEqual(sim.take(REFERENCES), [`100#0${value}000000`]);
      }
      assert.equal(sim.master.slave(0).state, "operational");
    });
  });

  it("sends one command per cycle, by priority", async () => {
    const sim = await startMaster({
      slaves: [{ number: 0, memory: [{ address: 0x100, length: 1 }] }, { number: 31 }],
    });
    const { master, controller } = sim;
    const upload = master.slave(0).upload(0x100, 1);
    master.slave(31).startRead(1, () => {});
    for (const name of ["0.control", "31.control"]) controller.output(name).write(0x1234);
    for (const priority of [2, 1, 0])
      master.sendAction(6, { command: 0x80 + priority, byte: 5, word: 0xabcd }, priority);
    await sim.wait(upload);
    const ends = sim.frames.filter(({ id }) => id === 0x010 || id >> 7 === 0xa).map(({ endNs }) => endNs);
    assert.ok(ends.every((endNs, i) => i === 0 || endNs - ends[i - 1] > 900_000));
    const commands = [...new Set(sim.take(/^(010|5[01])/))];
    const expected = [
      "010#06000000 80 05 CDAB",
      "010#06000000 81 05 CDAB",
      "010#06000000 82 05 CDAB",
      "010#01000080 01 00 3412",
      "51F#7001 0000",
      "500#9001 00010000 0000",
      "500#B000",
    ];
    assert.deepEqual(commands, expected.map(tight));
  });

  it("reports a slave that stops answering, and forgets its control word", async () => {
    const sim = await startMaster({ slaves: slaves(0, 1) });
    const [changes, control] = [[], sim.controller.output("1.control")];
    const lights = () => Object.values(sim.controller.host.indicators);
    sim.master.onSlaveChange(({ name, state }) => changes.push(`${name} ${state}`));
    control.write(15);
    await sim.run("10ms");
    assert.deepEqual([sim.nodes[1].control, ...lights()], [15, Light.On, Light.Off]);
    sim.nodes[1].unplug();
    await sim.run("4ms");
    assert.ok(sim.controller.input("1.act0").stale);
    await sim.run("20ms");
    assert.deepEqual(
      [changes, control.write(15), ...lights()],
      [["slave1 missing"], false, Light.On, Light.DoubleFlash],
    );
    assert.match(await sim.command("cansync status"), /master: running.*slave1 +missing/);
    sim.nodes[1].plug();
    await sim.run("30ms");
    assert.deepEqual(
      [changes[1], sim.nodes[1].control, ...lights()],
      ["slave1 operational", 0, Light.On, Light.Off],
    );
  });

  it("reports a slave that is gone while no references are released", async () => {
    const sim = await startMaster({ unreleased: "omit", reference: POSITION, slaves: slaves(0) });
    assert.equal(await sim.command("state 0"), "operational");
    sim.nodes[0].unplug();
    await sim.run("280ms");
    assert.equal(await sim.command("state slave0"), "missing");
  });

  it("counts a remote frame on an actual channel as malformed", async () => {
    const sim = await startMaster({ slaves: slaves(0) });
    sim.send("300#R4");
    await sim.run("2ms");
    assert.equal(sim.master.counts.malformedFrames, 1);
  });

  describe("on a bus where nobody acknowledges", () => {
    it("reports its slaves, and sends nothing old when the bus returns", async () => {
      const settings = { reference: POSITION, syncAction: { command: 2, word: 1 }, slaves: slaves(4) };
      const sim = await startMaster(settings);
      const { controller, master, bench } = sim;
      const reference = controller.output("ref0");
      reference.write(1);
      await sim.run("5ms");
      bench.bus.acknowledge = "never";
      controller.output("control").write(15);
      master.sendAction(-1, { command: 0x80, byte: 0, word: 0 });
      await sim.run("16ms");
      assert.equal(master.slave(4).state, "missing");
      reference.write(2);
      await sim.run("12ms");
      sim.take();
      bench.bus.acknowledge = "always";
      await sim.run("30ms");
      const frames = new Set(sim.take(/^[01]/).map((text) => text.replace(/^10\d/, "10x")));
      assert.deepEqual(frames, new Set(["10x#02000000", tight("010#10000000 02 00 0100")]));
      assert.equal(master.slave(4).state, "operational");
    });

    it("goes safe for a mandatory slave, which gets the safe control word first", async () => {
      const settings = { reference: POSITION, safeControl: 6 };
      const sim = await startMaster({ ...settings, slaves: [{ ...slaves(0)[0], mandatory: true }] });
      sim.bench.bus.acknowledge = "never";
      await sim.run("100ms");
      assert.match(sim.controller.safeReason, /mandatory slave 0 \(slave0\) is missing/);
      sim.take();
      sim.bench.bus.acknowledge = "always";
      await sim.run("10ms");
      assert.deepEqual(sim.take(/^[01]/), [tight("010#FFFFFFFF 01 00 0600")]);
    });
  });

  it("goes safe without a mandatory slave, and never sends the old references again", async () => {
    const settings = {
      reference: POSITION,
      safeControl: 6,
      slaves: [{ number: 0, actual: POSITION, mandatory: true }],
    };
    const sim = await startMaster(settings);
    sim.controller.output("ref0").write(5);
    await sim.run("5ms");
    sim.nodes[0].unplug();
    await sim.runUntil(() => sim.controller.safeReason !== undefined, "20ms");
    assert.match(sim.controller.safeReason, /mandatory slave 0 \(slave0\) is missing/);
    assert.equal(sim.controller.recorder.cause.reason, "slave 0 (slave0) is missing");
    await sim.run("15ms");
    assert.deepEqual(sim.take(ACTIONS), [tight("010#FFFFFFFF 01 00 0600")]);
    await sim.run("50ms");
    assert.deepEqual(sim.take(REFERENCES), []);
    sim.nodes[0].plug();
    await sim.runUntil(() => sim.master.state === "running");
    await sim.run("5ms");
    assert.deepEqual(new Set(sim.take(REFERENCES)), new Set(["100#00000000"]));
  });

  it("sends its safe control word after the dead-man has tripped", async () => {
    const sim = await startMaster({ reference: POSITION, safeControl: 6, slaves: slaves(0) });
    sim.stall("150ms");
    await sim.run("120ms");
    sim.take();
    await sim.run("100ms");
    assert.deepEqual(sim.take(/^[01]/), [tight("010#FFFFFFFF 01 00 0600")]);
  });
});
