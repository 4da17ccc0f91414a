import assert from "node:assert/strict";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../../targets/node/package-root.js";
import { runCli } from "../../cli.js";
import { compile } from "../../board/rig.js";
import { deviceText, SAVE, startDevice } from "./rig.js";
import { FIXED_CHARGES } from "../../network.js";

const EXAMPLE = join(PACKAGE_ROOT, "examples/device");

describe("the device role's application", () => {
  let sim;
  afterEach(() => sim?.close());

  it("sees the same 256 bytes as bytes, words and longs", async () => {
    sim = await startDevice();
    await sim.write(0xa680, 64, 0x44332211);
    assert.equal(sim.controller.input("Rx word 127").read(), 0x4433);
    assert.equal(sim.controller.input("A4C1:02").read(), 0x44);
    sim.controller.output("Tx byte 255").write(0x80);
    assert.equal(await sim.read(0xa200, 64), 0x80000000);
  });

  it("sends one frame for all that a handler writes to a TPDO", async () => {
    sim = await startDevice();
    await sim.tell("000#0104");
    sim.take();
    sim.controller.onCycle(() =>
      ["Tx byte 8", "Tx word 7"].forEach((name) => sim.controller.output(name).write(5)),
    );
    await sim.run("50ms");
    assert.deepEqual(sim.take(0x184, 0x284), ["284#0500000000000500"]);
  });

  it("exchanges 64 PDOs each way on one SYNC, and loses none", async () => {
    sim = await startDevice({ bitrate: "1M" });
    const { device } = sim.controller;
    for (let n = 0; n < 64; n++) {
      for (const [index, object, cobId] of [
        [0x1400, 0xa680, 0x400],
        [0x1800, 0xa200, 0x300],
      ]) {
        for (const [at, sub, type, value] of [
          [0, 1, "u32", 0x80000000],
          [0, 2, "u8", 1],
          [0x200, 0, "u8", 0],
          [0x200, 1, "u32", object * 0x10000 + (n + 1) * 256 + 32],
          [0x200, 0, "u8", 1],
          [0, 1, "u32", cobId + 0x10 + n],
        ])
          await device.write(index + at + n, sub, type, value);
      }
    }
    const pairs = Array.from({ length: 64 }, (_, n) => [
      sim.controller.input(`Rx long ${n}`),
      sim.controller.output(`Tx long ${n}`),
    ]);
    sim.controller.onCycle(() => pairs.forEach(([input, output]) => output.write(input.read())));
    await sim.tell("000#0104", "20ms");
    const frames = (first) =>
      pairs.map((_, n) => `${(first + n).toString(16)}#${(n + 16).toString(16)}0000AB`.toUpperCase());
    for (const frame of frames(0x410)) sim.send(frame);
    await sim.tell("080#", "100ms");
    assert.deepEqual(sim.take(...pairs.map((_, n) => 0x310 + n)), frames(0x310));
  });

  it("runs on a user's EDS, and hears of a client's writes", async () => {
    sim = await startDevice({ canopen: { eds: "io.eds" } });
    const written = [];
    sim.controller.device.onWrite((object) => written.push(object));
    await sim.write(0x6200, 1, 0x55);
    assert.deepEqual(written, [{ index: 0x6200, sub: 1 }]);
    assert.equal(sim.controller.input("6200:01").read(), 0x55);
    assert.equal(await sim.tryWrite(0x6000, 1, 1), 0x06010002);
    assert.equal(await sim.command("put 6000:01 9"), "OK");
    assert.equal(await sim.read(0x6000, 1), 9);
    assert.throws(() => sim.controller.device.get(0x6000, 1, "u32"), { code: 0x06070013 });
    assert.match(await sim.command("5 r 0x1000 0"), /^ERROR:102 .*no node but its own/);
  });

  it("gets clear errors for a bad network file, and exports no EDS for a master", () => {
    assert.throws(() => compile(deviceText({ canopen: { nodeId: 128 } })), /write 1 to 127, or 255/);
    assert.throws(() => compile(deviceText({ canopen: { role: "slave" } })), /write master or device/);
    assert.throws(() => compile(deviceText({ canopen: { eds: "none.eds" } })), /none\.eds/);
    const { status, stderr } = runCli(["export-eds", "examples/machine/network.yaml"]);
    assert.deepEqual([status, /not a CANopen device/.test(stderr)], [1, true]);
  });

  /** The example's level follows a set-point on SYNC, under a master's heartbeat. */
  async function runExample(engine) {
    sim = await startDevice(
      { canopen: { heartbeat: "10ms" } },
      { engine, app: join(EXAMPLE, "app.ts"), ...FIXED_CHARGES },
    );
    for (const write of [
      [0x1016, 1, 0x7f0064],
      [0x1006, 0, 2000],
      [0x1400, 2, 1],
      [0x1400, 5, 50],
      [0x1800, 2, 1],
      [0x1010, 1, SAVE],
    ])
      await sim.write(...write);
    await sim.reboot();
    await sim.tell("000#0104", "100ms");
    const cycles = async (count, setPoint) => {
      for (let i = 0; i < count; i++) {
        for (const frame of ["77F#05", `204#${setPoint}000000000000`]) sim.send(frame);
        await sim.tell("080#", "2ms");
      }
    };
    await cycles(50, "0500");
    const before = sim.bench.board.engine.counters?.();
    await cycles(300, "2C01");
    assert.deepEqual(sim.bench.board.engine.counters?.(), before, "XS has allocated or collected");
    assert.equal(sim.frames.findLast(({ id }) => id === 0x184).text, "184#2C01000000000000");
    await cycles(2, "E903");
    await sim.run("200ms");
    const errors = sim.frames.filter(({ id }) => id === 0x84).map(({ text }) => text.slice(4, 8));
    assert.deepEqual(errors, ["01FF", "0081", "3081"]);
    sim.close();
    return { frames: sim.frames, log: sim.log, counted: before !== undefined };
  }

  it("runs the example alike on Node and XS, where a cycle allocates nothing", async () => {
    assert.deepEqual(await runExample("xs"), { ...(await runExample("node")), counted: true });
  });
});
