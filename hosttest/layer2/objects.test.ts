import assert from "node:assert/strict";
import { join } from "node:path";
import { formatFrame } from "../../src/base/frame.js";
import { RawFrame } from "../../src/layer2/raw-frame.js";
import { Simulation } from "../../targets/node/sim/simulation.js";
import { EXAMPLE, startLayer2 } from "./rig.js";

const SIGNALS = {
  count: { type: "u12" },
  flag: { type: "b" },
  level: { type: "i16", order: "big", scale: 0.5, offset: -10 },
  ratio: { type: "r32", order: "big" },
};
// 123h and a set flag; -4 steps; 1.5 in IEEE 754.
const DATA = "2311FFFC3FC00000";
const VALUES = { count: 0x123, flag: 1, level: -12, ratio: 1.5 };

describe("receive objects", () => {
  it("decode typed signals, count frames, and go stale", async () => {
    const sim = await startLayer2({
      receive: [{ name: "in", id: 0x18000001, timeout: "30ms", signals: SIGNALS }],
    });
    const { controller } = sim;
    const [object, frame, heard] = [controller.layer2.receiveObject("in"), new RawFrame(), []];
    assert.deepEqual([await sim.command("get in.count"), object.read(frame)], ["0 #stale", false]);
    controller.input("level").onReceive((value) => heard.push(value));
    await sim.feed("18000001#0000000000000000", `18000001#${DATA}`, "18000001#01", "18000001#R8");
    for (const [name, value] of Object.entries(VALUES))
      assert.equal(controller.input(`IN.${name}`).read(), value);
    assert.ok(object.read(frame));
    assert.deepEqual(
      [String(frame), object.count, object.stale, heard],
      [`18000001#${DATA}`, 2, false, [-10, -12]],
    );
    assert.deepEqual([controller.status().lost.tooShort, sim.drain()], [1, []]);
    await sim.run("30ms");
    assert.deepEqual([await sim.command("get level"), object.stale], ["-12 #stale", true]);
    sim.take();
    await sim.command("object in request");
    await sim.run("3ms");
    assert.deepEqual(sim.take(), ["18000001#R8"]);
  });
});

describe("transmit objects", () => {
  it("go out at the start and on each change, as one frame for all that a handler writes", async () => {
    const sim = await startLayer2({ transmit: [{ name: "out", id: 0x200, signals: SIGNALS }] });
    const write = () =>
      Object.entries(VALUES).forEach(([name, value]) => sim.controller.output(name).write(value));
    await sim.run("2ms");
    write();
    await sim.run("2ms");
    write();
    await sim.run("2ms");
    assert.deepEqual(sim.take(), ["200#0000000000000000", `200#${DATA}`]);
    assert.match(await sim.command("put level 20000"), /^ERROR:101 .*from -16394 to 16373.5/);
  });

  it("go out on request, or in answer to a remote frame while the engine is frozen", async () => {
    const sim = await startLayer2({
      transmit: [
        { name: "asked", id: 0x200, length: 1, onChange: false },
        { name: "polled", id: 0x201, length: 2, onRemote: true },
      ],
    });
    for (const line of ["put asked.byte0 1", "put polled.byte1 2", "object asked send"])
      assert.equal(await sim.command(line), "OK");
    await sim.run("1ms");
    sim.stall("20ms");
    await sim.feed("201#R2", "200#R1");
    assert.deepEqual(sim.take().sort(), ["200#01", "200#R1", "201#0002", "201#R2"]);
  });

  it("keep a change until the queue has room", async () => {
    const transmit = [0, 1, 2, 3, 4].map((i) => ({ name: `o${i}`, id: i, length: 0 }));
    const sim = await startLayer2({ transmit }, { queues: { transmit: 2 } });
    await sim.run("10ms");
    assert.deepEqual(sim.take(), ["000#", "001#", "002#", "003#", "004#"]);
  });

  it("send their safe values once, fall silent, and never bring an old set-point back", async () => {
    const signals = { enable: { type: "u8", safe: 0 }, target: { type: "u8", initial: 9 } };
    const sim = await startLayer2({
      transmit: [{ name: "out", id: 0x200, period: "5ms", onRemote: true, signals }],
    });
    const [enable, target] = ["enable", "target"].map((name) => sim.controller.output(name));
    enable.write(1);
    target.write(0x55);
    await sim.run("12ms");
    assert.deepEqual(sim.take(), ["200#0155", "200#0155"]);
    target.write(0x66);
    sim.controller.enterSafeState("test");
    assert.equal(target.write(0x77), false);
    await sim.run("10ms");
    await sim.feed("200#R2");
    assert.deepEqual(sim.take(), ["200#0055", "200#R2"]);
    sim.controller.restart();
    await sim.run("12ms");
    assert.deepEqual([...new Set(sim.take())], ["200#0009"]);
  });
});

describe("the Layer 2 example", () => {
  it("charges while the battery reports, and stops at an alarm", async () => {
    const sim = await Simulation.start(EXAMPLE, { app: join(EXAMPLE, "../app.ts") });
    const sent = [];
    sim.onFrame((frame) => frame.id !== 0x180 && frame.id !== 0x101 && sent.push(formatFrame(frame)));
    for (let i = 0; i < 6; i++) {
      sim.send("180#409C0FA13C640000");
      await sim.run("20ms");
    }
    sim.send("081#01");
    await sim.run("100ms");
    // 400 V and 16 A in steps of 0.1, high byte first.
    assert.deepEqual(sent, [
      "100#0100",
      "181#R4",
      "1806E5F4#0FA000A001000000",
      "081#01",
      "1806E5F4#0FA0000000000000",
      "100#0000",
    ]);
  });
});
