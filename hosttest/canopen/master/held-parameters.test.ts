import assert from "node:assert/strict";
import { allOperational, startMachine } from "../../machine.js";
import { driveFile } from "../drive/rig.js";

describe("CANopen master: parameters in an RPDO", () => {
  let sim, axis;
  afterEach(() => sim.close());

  /** The drive holds other values than its file says, as one does that has been commissioned. */
  async function start(type, changes = {}, options = {}) {
    sim?.close();
    const eds = driveFile({ more: ["3202 7 rww 1", "3300 6 rww 0"] });
    const rpdo = {
      1: { type, map: ["6040:00", "6081:00", "6060:00"] },
      2: { type, map: ["60FF:00", "3202:00"] },
      3: { type, map: ["3300:00", "6081:00"] },
    };
    sim = await startMachine({ axis: { eds, rpdo, ...changes } }, options);
    axis = sim.device("axis");
    const held = { "6081:00": 0x12345678, "6060:00": 3, "3202:00": 0x41, "60FF:00": 77, "3300:00": 9 };
    for (const [object, value] of Object.entries(held)) axis.set(object, value);
  }

  async function values() {
    await allOperational(sim);
    await sim.run("50ms");
    return ["6081:00", "6060:00", "3202:00", "60FF:00", "3300:00"].map(axis.get);
  }

  for (const type of [1, 255]) {
    it(`start from what the device holds, and set-points from 0, in type ${type}`, async () => {
      await start(type);
      assert.deepEqual(await values(), [0x12345678, 3, 0x41, 0, 0]);
      for (const line of ["put axis.6040:00 6", "put axis.60FF:00 5", "put axis.3300:00 2"])
        await sim.command(line);
      assert.deepEqual(await values(), [0x12345678, 3, 0x41, 5, 2]);
    });

    it(`give way to the network file and to what is written before the boot, in type ${type}`, async () => {
      await start(type, { signals: { "6060:00": { initial: 0 } } });
      sim.controller.output("axis.3202:00").write(8);
      sim.controller.output("axis.6040:00").write(6);
      assert.deepEqual(await values(), [0x12345678, 0, 8, 0, 0]);
    });

    it(`are read at each boot, but for a maker's object that has been written, in type ${type}`, async () => {
      await start(type);
      await values();
      const reboot = async () => {
        await sim.command("5 reset comm");
        await sim.run("1ms");
        return values();
      };
      for (const line of ["put axis.6081:00 20", "put axis.3202:00 7"]) await sim.command(line);
      await values();
      assert.deepEqual(await reboot(), [20, 3, 0x41, 0, 0]);
    });
  }

  it("start from the file's default where the device does not tell", async () => {
    await start(1, {}, { deviceOptions: { axis: { quirks: { lacks: [{ index: 0x6081 }] } } } });
    assert.equal((await values())[0], 10_000);
    assert.ok(sim.log.some((line) => /reading 6081:00/.test(line)));
  });
});
