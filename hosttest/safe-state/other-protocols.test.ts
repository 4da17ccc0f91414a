import assert from "node:assert/strict";
import { join } from "node:path";
import { compileNetwork } from "../../targets/node/compiler/compile.js";
import { reportText } from "../../targets/node/compiler/report.js";
import { PACKAGE_ROOT } from "../../targets/node/package-root.js";
import { Station } from "../../targets/node/sim/bus/station.js";
import { startDevice } from "../canopen/role/rig.js";
import { closeAll, startCansync } from "../cansync/rig.js";
import { startLayer2 } from "../layer2/rig.js";
import { withPlc } from "../plc/start.js";

const MANUAL = { safeState: { restart: "manual" } };
const unconfirmed = (sim) => [...sim.controller.unconfirmedOutputs()];

describe("the receiver of a Layer 2 object", () => {
  const pump = {
    name: "pump",
    id: 0x201,
    onChange: true,
    signals: { on: { type: "u8", safe: 0 }, speed: { type: "u8" } },
  };

  async function pumpOn(transmit = [pump], top = {}) {
    const sim = await startLayer2({ transmit }, { ...MANUAL, ...top });
    const held = new Map();
    new Station(sim.bench.bus, ({ id, data0 }) => held.set(id, data0 & 0xff));
    for (const { name } of transmit) await sim.command(`put ${name}.on 1`);
    await sim.run("10ms");
    const atDevices = () => transmit.map(({ id }) => held.get(id));
    assert.ok(atDevices().every((value) => value === 1));
    return Object.assign(sim, { atDevices });
  }

  for (const line of ["sim cut board 400ms", "sim babble 400ms", "sim bus-off 400ms"]) {
    it(`gets its safe value after ${line}, which is reported meanwhile`, async () => {
      const sim = await pumpOn();
      await sim.command(line);
      sim.controller.enterSafeState("test");
      await sim.run("200ms");
      assert.deepEqual([sim.atDevices(), unconfirmed(sim)], [[1], ["pump.on"]]);
      assert.ok(sim.log.includes("safe value not confirmed: pump.on"));
      await sim.run("250ms");
      assert.deepEqual([sim.atDevices(), unconfirmed(sim)], [[0], []]);
    });
  }

  it("gets it after a time of listening only, which throws the queue away", async () => {
    const sim = await pumpOn();
    sim.cut("board");
    await sim.command("listen on");
    sim.connect("board");
    await sim.run("50ms");
    assert.deepEqual([sim.atDevices(), unconfirmed(sim)], [[1], ["pump.on"]]);
    await sim.command("listen off");
    await sim.run("20ms");
    assert.deepEqual([sim.atDevices(), unconfirmed(sim)], [[0], []]);
  });

  it("gets it where there are more objects than the queues hold", async () => {
    const many = Array.from({ length: 60 }, (_, n) => ({ ...pump, name: `pump${n}`, id: 0x201 + n }));
    const sim = await pumpOn(many, { queues: { transmit: 16 } });
    sim.controller.enterSafeState("test");
    await sim.run("50ms");
    assert.deepEqual([new Set(sim.atDevices()), unconfirmed(sim)], [new Set([0]), []]);
  });
});

describe("the Layer 2 run script, where there is a PLC", () => {
  it("waits for the PLC's first write", async () => {
    const { sim, plc, take } = await withPlc({
      layer2: {
        transmit: [{ name: "lamp", id: 0x210, signals: { colour: { type: "u8" } } }],
        timers: [{ name: "tick", frame: "300#", period: "10ms", start: "manual" }],
        scripts: { powerOn: "Send 100#01", run: "Send 123#01\nStart tick" },
      },
    });
    await sim.run("300ms");
    assert.deepEqual(take(0x100, 0x123, 0x300), ["100#01"]);
    await plc.cycleFor(30);
    assert.deepEqual(new Set(take(0x100, 0x123, 0x300)), new Set(["123#01", "300#"]));
  });
});

describe("a CANsync slave", () => {
  afterEach(closeAll);

  async function enabled() {
    const mapping = { frame1: ["0L", "0H"] };
    const slaves = [{ name: "feed", number: 0, actual: mapping }, { number: 1 }];
    const settings = { role: "master", reference: mapping, safeControl: 6, slaves, poll: { frame1: 0 } };
    const sim = await startCansync(settings, { top: MANUAL });
    await sim.runUntil(() => sim.controller.cansync("master").state === "running");
    await sim.command("put feed.control 15");
    await sim.run("5ms");
    assert.equal(await sim.command("sim get feed control"), "15");
    return Object.assign(sim, { control: () => sim.bench.cansyncNodes[0].control });
  }

  it("gets the safe control word when it is declared missing, though it is alive", async () => {
    const sim = await enabled();
    sim.lose("300", "100ms");
    await sim.run("50ms");
    assert.deepEqual([sim.control(), unconfirmed(sim)], [6, ["feed.control"]]);
    await sim.run("100ms");
    assert.deepEqual([sim.control(), unconfirmed(sim)], [6, []]);
    await sim.command("put feed.control 15");
    await sim.run("300ms");
    assert.equal(sim.control(), 15, "the safe word does not come after the user's");
  });

  it("gets it after it has missed the start of the safe state, and is reported meanwhile", async () => {
    const sim = await enabled();
    sim.cut("feed", "400ms");
    sim.controller.enterSafeState("test");
    await sim.run("390ms");
    assert.deepEqual([sim.control(), unconfirmed(sim)], [15, ["feed.control"]]);
    assert.ok(sim.log.includes("CANsync: safe value not confirmed: feed.control"));
    await sim.run("200ms");
    assert.deepEqual([sim.control(), unconfirmed(sim)], [6, []]);
  });

  it("gets it before the board only listens", async () => {
    const sim = await enabled();
    await sim.command("listen on");
    assert.deepEqual([sim.control(), unconfirmed(sim)], [6, []]);
  });
});

describe("the board as a device", () => {
  for (const line of ["sim cut board 300ms", "sim babble 300ms", "listen on"]) {
    it(`holds its defaults, and tells its master that it has left operation, in spite of ${line}`, async () => {
      const sim = await startDevice({ ...MANUAL, canopen: { heartbeat: "50ms" } });
      sim.send("000#0104");
      await sim.run("20ms");
      const output = sim.controller.output("Tx long 0");
      output.write(255);
      await sim.run("20ms");
      const heard = [];
      new Station(sim.bench.bus, ({ id, data0 }) => heard.push([id, data0 & 0xffff]));
      await sim.command(line);
      sim.controller.enterSafeState("test");
      await sim.run("400ms");
      assert.equal(output.read(), 0);
      assert.deepEqual(
        heard.findLast(([id]) => id === 0x84),
        [0x84, 0x1000],
      );
      assert.deepEqual(
        heard.findLast(([id]) => id === 0x704),
        [0x704, 0x7f],
      );
    });
  }
});

describe("check, for a receiver that has no error values", () => {
  it("says that it does not go safe by itself", () => {
    const report = (path) => reportText(compileNetwork(join(PACKAGE_ROOT, "examples", path, "network.yaml")));
    assert.match(report("layer2"), /ChargerCommand.Enable +no +its receiver needs a time-out/);
    assert.match(report("cansync-master"), /\.control +no +it needs its own reaction/);
  });
});
