import assert from "node:assert/strict";
import { ResetCause } from "../../../src/ports/system.js";
import { compile, load } from "../../board/rig.js";
import { cutEverywhere } from "./power-cut.js";
import { deviceText, LOAD, SAVE, startDevice } from "./rig.js";

describe("the device role's store and restore", () => {
  let sim;
  afterEach(() => sim?.close());
  const flash = () => sim.bench.board.peripherals.parameterFlash;

  it("keeps what was stored through a reboot, and nothing written later", async () => {
    sim = await startDevice();
    assert.equal(await sim.read(0x1010, 1), 1);
    await sim.write(0x1017, 0, 20);
    await sim.command("4 w 0x2000 0 hex 01 02 03 04 05 06 07");
    await sim.write(0x1010, 1, SAVE);
    await sim.write(0x100c, 0, 7);
    await sim.reboot();
    assert.deepEqual(sim.take(0x704), ["704#00", "704#7F"]);
    assert.deepEqual([await sim.read(0x1017, 0), await sim.read(0x100c, 0)], [20, 0]);
    assert.equal(await sim.command("4 r 0x2000 0"), "01 02 03 04 05 06 07");
  });

  it("confirms a store only once the flash has been erased and written", async () => {
    sim = await startDevice();
    await sim.write(0x1017, 0, 20);
    await sim.write(0x1010, 1, SAVE);
    const [request, reply] = sim.frames.filter(({ id }) => id === 0x604 || id === 0x584).slice(-2);
    assert.ok(reply.startNs - request.endNs > 45e6);
  });

  it("restores the defaults at the next reset, and only for the area asked", async () => {
    sim = await startDevice();
    await sim.write(0x1017, 0, 500);
    await sim.command("4 w 0x2000 0 hex 2A");
    await sim.write(0x1010, 1, SAVE);
    await sim.write(0x1011, 2, LOAD);
    assert.equal(await sim.read(0x1017, 0), 500);
    await sim.tell("000#8104");
    assert.equal(await sim.read(0x1017, 0), 0);
    assert.equal(await sim.command("4 r 0x2000 0"), "2A");
  });

  it("never stores a set-point", async () => {
    sim = await startDevice();
    await sim.write(0xa580, 1, 1234);
    await sim.write(0xa680, 64, 5678);
    await sim.write(0x1010, 1, SAVE);
    await sim.reboot();
    assert.deepEqual([await sim.read(0xa580, 1), await sim.read(0xa680, 64)], [0, 0]);
  });

  it("refuses a wrong signature, and a change while it is operational", async () => {
    sim = await startDevice();
    await sim.write(0x1017, 0, 500);
    assert.equal(await sim.tryWrite(0x1010, 1, LOAD), 0x08000020);
    assert.equal(await sim.tryWrite(0x1011, 1, SAVE), 0x08000020);
    await sim.tell("000#0104");
    assert.equal(await sim.tryWrite(0x1010, 1, SAVE), 0x08000022);
    assert.ok(flash().bytes.every((byte) => byte === 0xff));
  });

  it("leaves the flash alone where nothing has changed", async () => {
    sim = await startDevice();
    await sim.write(0x1017, 0, 500);
    await sim.write(0x1010, 1, SAVE);
    const before = flash().bytes.slice();
    await sim.write(0x1010, 1, SAVE);
    assert.deepEqual(flash().bytes, before);
  });

  it("stores 128 remapped PDOs, and takes a start that comes right after", async () => {
    sim = await startDevice();
    const { device } = sim.controller;
    for (let n = 0; n < 64; n++) {
      for (const [index, object] of [
        [0x1600, 0xa4c0],
        [0x1a00, 0xa040],
      ]) {
        for (let sub = 1; sub <= 8; sub++)
          device.set(index + n, sub, "u32", object * 0x10000 + (n + sub + 1) * 256 + 8);
        device.set(index + n, 0, "u8", 8);
      }
    }
    await sim.write(0x1010, 1, SAVE);
    await sim.tell("000#0104", "400ms");
    assert.equal(await sim.state(), "operational");
    await sim.reboot();
    assert.equal(await sim.read(0x1a3f, 8), 0xa0404808);
  });

  it("lets a stored predefined COB-ID follow a new node number", async () => {
    sim = await startDevice();
    await sim.write(0x1800, 1, 0x80000184);
    await sim.write(0x1801, 1, 0x80000284);
    await sim.write(0x1801, 1, 0x333);
    await sim.write(0x1010, 1, SAVE);
    assert.equal(await load(sim, compile(deviceText({ canopen: { nodeId: 9 } }))), "OK");
    await sim.run("30ms");
    assert.equal(await sim.command("9 r 0x1800 1 x32"), "0x80000189");
    assert.equal(await sim.command("9 r 0x1801 1 x32"), "0x00000333");
  });

  it("switches off a stored PDO whose objects another dictionary lacks, and says so", async () => {
    sim = await startDevice();
    for (const [index, sub, value] of [
      [0x1800, 1, 0x80000184],
      [0x1a00, 0, 0],
      [0x1a00, 1, 0xa2000120],
      [0x1a00, 0, 1],
      [0x1800, 1, 0x184],
      [0x1010, 1, SAVE],
    ])
      await sim.write(index, sub, value);
    await load(sim, compile(deviceText({ canopen: { eds: "io.eds" } })));
    await sim.run("50ms");
    assert.equal((await sim.read(0x1800, 1)) >>> 31, 1);
    assert.match(sim.log.join("\n"), /stored parameters do not fit/);
  });

  it("uses the defaults where the flash has decayed, and says so", async () => {
    sim = await startDevice();
    await sim.write(0x1017, 0, 500);
    await sim.write(0x1010, 1, SAVE);
    flash().bytes[flash().bytes.findLastIndex((byte) => byte !== 0xff)] ^= 1;
    sim.bench.board.peripherals.reset(ResetCause.PowerOn);
    await sim.run("100ms");
    assert.equal(await sim.read(0x1017, 0), 0);
    assert.match(sim.log.join("\n"), /stored parameters are damaged/);
  });

  it("has the old or the new values after a power cut at any written byte", () => cutEverywhere(512));
});
