import assert from "node:assert/strict";
import { Flash } from "../../../src/ports/flash.js";
import { ResetCause } from "../../../src/ports/system.js";
import { LOAD, SAVE, startDevice } from "./rig.js";

/** Cuts a store and a restore short at each byte that they write, and at each `eraseStep`th of the erase. */
export async function cutEverywhere(eraseStep) {
  const sim = await startDevice();
  const { peripherals } = sim.bench.board;
  const flash = peripherals.parameterFlash;
  const values = () => [0x100c, 0x1015].map((index) => sim.controller.device.get(index, 0, "u16")).join();

  /** Resolves with whether the device has confirmed it. */
  function save(index, signature, value) {
    const { device } = sim.controller;
    for (const parameter of [0x100c, 0x1015]) device.set(parameter, 0, "u16", value);
    return device.write(index, 1, "u32", signature).then(
      () => true,
      (error) => (assert.equal(error.code, 0x06060000), false),
    );
  }

  async function powerOn() {
    flash.bytesToPowerCut = Infinity;
    peripherals.reset(ResetCause.PowerOn);
    await sim.run("100ms");
  }

  // The slot that is written next then holds a valid set of its own.
  for (const value of [1, 2]) assert.ok(await save(0x1010, SAVE, value));
  const before = flash.bytes.slice();
  for (const [index, signature, after] of [
    [0x1010, SAVE, "3,3"],
    [0x1011, LOAD, "0,0"],
  ]) {
    let cuts = 0;
    for (let bytes = 0, confirmed = false; !confirmed; bytes += bytes < Flash.SectorBytes ? eraseStep : 1) {
      flash.bytes.set(before);
      await powerOn();
      flash.bytesToPowerCut = bytes;
      confirmed = await save(index, signature, 3);
      await powerOn();
      assert.ok(values() === after || (!confirmed && values() === "2,2"), `${values()} after ${bytes} bytes`);
      cuts++;
    }
    assert.ok(cuts > Flash.SectorBytes / eraseStep + 40, `${cuts} cuts`);
  }
  sim.close();
}
