import assert from "node:assert/strict";
import { SimulatedDevice } from "../../targets/node/sim/devices/simulated-device.js";
import { Random } from "../../targets/node/sim/random.js";
import { allOperational } from "../machine.js";
import { recordFrames, startCompiled } from "../network.js";
import { runningPlc } from "../plc/machine.js";
import { ioNetwork, OUTPUT, outputOn, view } from "./rig.js";

const AUTOMATIC = { safeState: { restartDelay: "50ms" } };
const MANDATORY = { io: { mandatory: true } };
const OTHER = { name: "other", nodeId: 7, eds: "io.eds", rpdo: { 1: { type: 1, map: ["6200:01"] } } };

/** The safe state begins while the fault lasts. */
const during = (line) => async (sim) => {
  await sim.command(line);
  sim.controller.enterSafeState("test");
};

describe("a CANopen device ends up with its safe value", () => {
  const cases = [
    ["sim send 706#00", MANDATORY],
    ["sim lose 706 300ms", MANDATORY],
    [
      "a false boot-up message that a stop follows",
      { ...MANDATORY, safeState: { restart: "manual", devices: "stopped" }, canopen: { sdoTimeout: "50ms" } },
      (sim) => (sim.lose("606", 1), sim.send("706#00")),
    ],
    ["sim lose 706 300ms", {}],
    ["babbling", {}, during("sim babble 130ms")],
    ["bus-off", {}, during("sim bus-off 130ms")],
    ["the board's cut cable", {}, during("sim cut board 130ms")],
    ["its own cut cable", {}, during("sim cut 6 130ms")],
    ["the loss of the safe PDO", {}, during("sim lose 206 1s")],
    [
      "the loss of all frames",
      { safeState: { restart: "manual", devices: "stopped" } },
      during("sim lose any 40ms"),
    ],
    ...["sim stall 130ms", "sim stall 400ms", "sim bus-off", "sim reset-chip"].map((line) => [line]),
    ["sim power-cycle 300ms", { canopen: { start: "together" } }],
    ...["network off", "network preop", "network stopped", "0 stop", "6 stop", "6 preop"].map((line) => [
      line,
    ]),
    ...["6 detach", "6 reset comm", "listen on", "bitrate detect", "bitrate 125k"].map((line) => [line]),
  ];
  for (const [name, changes = {}, cause = (sim) => sim.command(name)] of cases) {
    it(`after ${name}${changes === MANDATORY ? ", where it is mandatory" : ""}`, async () => {
      for (const type of [1, 255]) {
        const sim = await outputOn({ ...changes, type });
        await cause(sim);
        await sim.runUntil(() => sim.atDevice() === 0 && sim.unconfirmed().length === 0, "2s");
        await sim.run("150ms");
        assert.deepEqual([sim.atDevice(), sim.unconfirmed()], [0, []], `type ${type}`);
        sim.close();
      }
    });
  }

  for (const state of [0, 1, 3]) {
    it(`in the PLC's state ${state}`, async () => {
      const rpdo = { 1: { type: 1, map: ["6200:01"] } };
      const { sim, plc } = await runningPlc({ io: { rpdo, signals: { "6200:01": { safe: 0 } } } });
      plc.set({ [OUTPUT]: 255 });
      await plc.cycleFor(40);
      assert.equal(sim.device(6).get("6200:01"), 255);
      plc.set({ "master.control": state });
      await plc.cycleFor(80);
      assert.equal(sim.device(6).get("6200:01"), 0);
    });
  }

  it("by its PDO and a SYNC before the command, where it refuses the SDO, while the others run on", async () => {
    const sim = await outputOn({ type: 1, others: [OTHER] });
    sim.device(6).setQuirks({ lacks: [{ index: 0x6200 }] });
    const frames = recordFrames(sim);
    sim.controller.node(6).nmt("stop");
    assert.equal(sim.controller.node(6).state, "stopped");
    await sim.run("50ms");
    const sent = frames.filter(({ id }) => [0, 0x80, 0x206].includes(id)).map(({ text }) => text);
    assert.match(sent.join(" "), /206#0000 080# 000#0206/);
    assert.deepEqual(
      [sim.atDevice(), sim.device(6).state, sim.device(7).state],
      [0, "stopped", "operational"],
    );
  });

  it("of any width and place, whatever the device's quirks", async () => {
    const map = [
      { object: "2000:00", type: "u8" },
      { object: "2001:00", type: "i32" },
      { object: "2002:00", type: "u16" },
    ];
    const rpdo = { 1: { type: 255, map }, 2: { type: 255, map: [{ object: "2003:00", type: "u64" }] } };
    const safe = { "2001:00": -2, "2002:00": 0x8001, "2003:00": "0x8000000100000002" };
    const signals = Object.fromEntries(
      Object.entries(safe).map(([object, value]) => [object, { safe: value }]),
    );
    for (const quirks of [{}, { shortSdoFrames: true }, { doubledReplies: true }, { lostReplies: 1 }]) {
      const sim = await startCompiled(ioNetwork({ io: { eds: undefined, rpdo, signals } }));
      await allOperational(sim);
      for (const object of ["2000:00", ...Object.keys(safe)]) sim.controller.output(`io.${object}`).write(9);
      await sim.run("10ms");
      sim.device(6).setQuirks(quirks);
      for (const id of ["206", "306"]) sim.lose(id, "1s");
      sim.controller.enterSafeState("test");
      await sim.runUntil(() => [...sim.controller.unconfirmedOutputs()].length === 0, "3s");
      const held = ["2000:00", ...Object.keys(safe)].map((object) => sim.device(6).get(object));
      assert.deepEqual(held, [9, 2 ** 32 - 2, 0x8001, 0x8000000100000002n]);
    }
  });

  for (const state of ["pre-operational", "off"]) {
    it(`and runs again, where a handler takes ${state} back at once`, async () => {
      const sim = await outputOn({ others: [OTHER] });
      const leave = sim.controller.onNodeChange(() => {
        leave();
        sim.controller.manager.setState("operational");
      });
      sim.controller.manager.setState(state);
      await sim.run("150ms");
      assert.deepEqual(
        [sim.atDevice(), sim.device(6).state, sim.device(7).state],
        [0, "operational", "operational"],
      );
    });
  }

  it("and keeps it after a start, until the output is written again", async () => {
    const sim = await outputOn();
    sim.controller.node(6).nmt("pre-operational");
    sim.controller.node(6).nmt("start");
    await allOperational(sim);
    await sim.run("300ms");
    assert.deepEqual(
      [sim.atDevice(), sim.device(6).state, await sim.command(`get ${OUTPUT}`)],
      [0, "operational", "0"],
    );
  });
});

describe("a safe value that is not confirmed", () => {
  it("is named by status, the API and the log, until the device can be reached", async () => {
    const sim = await outputOn();
    assert.deepEqual(sim.unconfirmed(), []);
    sim.cut(6);
    await sim.run("3s");
    assert.deepEqual([sim.atDevice(), sim.unconfirmed()], [255, [OUTPUT]]);
    assert.deepEqual(JSON.parse(await sim.command("status json")).unconfirmedOutputs, [OUTPUT]);
    assert.ok((await view(sim, "status")).includes(`not confirmed safe: ${OUTPUT}`));
    assert.equal(
      sim.log.filter((line) => line === `io (node 6): safe value not confirmed: ${OUTPUT}`).length,
      1,
    );
    sim.connect(6);
    await sim.run("1s");
    assert.deepEqual([sim.atDevice(), sim.unconfirmed()], [0, []]);
    assert.ok(sim.log.includes("io (node 6): its safe values are confirmed"));
  });

  it("is logged within 150 ms on a dead bus", async () => {
    const sim = await outputOn();
    sim.cut("board");
    sim.controller.enterSafeState("test");
    await sim.runUntil(() => sim.log.some((line) => line.includes("not confirmed")), "150ms");
  });

  for (const line of ["network off", "6 detach", "6 stop"]) {
    it(`is tried again after ${line}, for as long as it takes`, async () => {
      const sim = await outputOn();
      sim.cut(6, "2500ms");
      await sim.command(line);
      await sim.run("2s");
      assert.deepEqual([sim.atDevice(), sim.unconfirmed()], [255, [OUTPUT]]);
      await sim.run("2500ms");
      assert.deepEqual([sim.atDevice(), sim.unconfirmed()], [0, []]);
      assert.equal(sim.device(6).state, line === "6 stop" ? "stopped" : "pre-operational");
    });
  }

  it("stays so where the device refuses it, and does not keep the device from running", async () => {
    const sim = await outputOn();
    sim.device(6).setQuirks({ lacks: [{ index: 0x6200 }] });
    sim.lose("206", 1);
    sim.controller.enterSafeState("test");
    await sim.run("1500ms");
    assert.deepEqual([sim.atDevice(), sim.unconfirmed()], [255, [OUTPUT]]);
    sim.controller.restart();
    await allOperational(sim);
  });

  it("is not written to a device of another kind", async () => {
    const sim = await startCompiled(ioNetwork({ io: { identity: { productCode: 0x1234 } } }));
    const frames = recordFrames(sim);
    await sim.run("1500ms");
    assert.equal(sim.controller.node(6).state, "failed");
    assert.deepEqual([...sim.controller.unconfirmedOutputs()], [OUTPUT]);
    assert.ok(!frames.some(({ text }) => text.startsWith("606#2F0062")));
  });
});

describe("an automatic restart", () => {
  const states = (sim) => [6, 7].map((nodeId) => sim.device(nodeId).state);

  it("starts neither a mandatory device that rejoins by command, nor the machine without it", async () => {
    const sim = await outputOn({ ...AUTOMATIC, io: { mandatory: true, rejoin: "manual" }, others: [OTHER] });
    sim.send("706#00");
    await sim.run("600ms");
    assert.deepEqual(
      [sim.controller.safeReason, ...states(sim)],
      [undefined, "pre-operational", "pre-operational"],
    );
    assert.equal(await sim.command("6 start"), "OK");
    await allOperational(sim, "50ms");
  });

  for (const [line, state] of [
    ["6 stop", "stopped"],
    ["6 preop", "pre-operational"],
  ]) {
    it(`leaves a device as ${line} has left it`, async () => {
      const sim = await outputOn({ ...AUTOMATIC, others: [OTHER] });
      await sim.command(line);
      sim.stall("130ms");
      await sim.run("600ms");
      assert.deepEqual([sim.controller.node(6).state, ...states(sim)], [state, state, "operational"]);
      await sim.command("6 start");
      await allOperational(sim, "50ms");
    });
  }

  it("leaves its cause in status, emcy, the recorder and the history", async () => {
    const sim = await outputOn(AUTOMATIC);
    const thrownUs = sim.timeUs;
    const leave = sim.controller.onCycle(() => {
      leave();
      throw new Error("boom");
    });
    await sim.run("300ms");
    const [{ reason, uptimeUs, endedUs }, ...others] = sim.controller.safeStateHistory();
    assert.deepEqual([reason, others], ["exception in the user's code: boom", []]);
    assert.ok(uptimeUs >= thrownUs && uptimeUs <= thrownUs + 10_000);
    assert.ok(endedUs - uptimeUs >= 50_000 && endedUs - uptimeUs < 52_000);
    assert.deepEqual(JSON.parse(await sim.command("history json")).items, [{ reason, uptimeUs, endedUs }]);
    for (const command of ["status", "emcy", "recorder", "history"]) {
      assert.match((await view(sim, command)).join(), /boom/, command);
    }
  });

  it("keeps the latest 16 causes, and of one safe state its first four", async () => {
    const sim = await outputOn();
    const { controller } = sim;
    for (let n = 0; n < 15; n++) {
      controller.enterSafeState(`cause ${n}`);
      controller.restart();
      await sim.runUntil(() => controller.safeReason === undefined);
    }
    for (const reason of "aabcdef") controller.enterSafeState(reason);
    const history = controller.safeStateHistory();
    const earlier = Array.from({ length: 12 }, (_, n) => `cause ${n + 3}`);
    assert.deepEqual(
      history.map(({ reason }) => reason),
      [...earlier, ..."abcd"],
    );
    assert.equal(history.filter(({ endedUs }) => endedUs === undefined).length, 4);
  });
});

describe("two devices with one number from power-on", () => {
  it("fail, so that their input is stale and status says why, until one is taken away", async () => {
    for (let seed = 1; seed <= 6; seed++) {
      const sim = await startCompiled(ioNetwork({ io: { tpdo: { 1: { type: 1, map: ["6000:01"] } } } }), {
        seed,
      });
      const { clock, bus, network } = sim.bench;
      const twin = new SimulatedDevice({ ...network.devices[0], clock, bus, random: new Random(seed + 100) });
      await sim.run("500ms");
      assert.equal(await sim.command("state 6"), "failed #node number 6 is used twice", `seed ${seed}`);
      assert.match(await sim.command("get io.6000:01"), /#stale/);
      assert.match((await sim.wait(sim.controller.health())).causes.join(), /node number 6 is used twice/);
      if (seed > 1) continue;
      twin.unplug();
      await allOperational(sim, "4s");
    }
  });
});
