import assert from "node:assert/strict";
import { SAVE, startDevice } from "./rig.js";

describe("the device role and the dead-man", () => {
  let sim;
  afterEach(() => sim.close());

  async function storeSlowly(changes) {
    // Only on XS does the pump see a write before its step has ended.
    sim = await startDevice(changes, { engine: "xs" });
    await sim.run("200ms");
    const flash = sim.bench.board.peripherals.parameterFlash;
    const { onBusy } = flash;
    // The longest erase in the flash chip's data sheet.
    flash.onBusy = (durationNs) => onBusy(durationNs > 1e6 ? 400e6 : durationNs);
    await sim.write(0x100c, 0, 7);
    await sim.write(0x1010, 1, SAVE);
    await sim.run("10ms");
    return sim.log.some((line) => /dead-man/.test(line));
  }

  it("lets a slow erase pass while nothing is driven, and then watches as before", async () => {
    assert.equal(await storeSlowly({}), false);
    await sim.tell("000#0104");
    sim.stall("150ms");
    await sim.run("200ms");
    assert.ok(sim.log.some((line) => /dead-man/.test(line)));
  });

  it("resets within a dead-man of 30 ms, and to its default mapping", async () => {
    const board = { outputs: { lamp: { pin: 21, safe: 0 } } };
    sim = await startDevice({ deadMan: "30ms", board }, { engine: "xs" });
    await sim.run("200ms");
    const lengthOfTpdo = async () => {
      sim.take();
      await sim.tell("000#0104", "30ms");
      await sim.tell("000#8004", "30ms");
      return sim.take(0x184).map((text) => (text.length - 4) / 2);
    };
    await sim.write(0x1800, 1, 0x80000184);
    await sim.write(0x1a00, 0, 3);
    await sim.write(0x1800, 1, 0x184);
    assert.deepEqual(await lengthOfTpdo(), [3]);
    await sim.tell("000#8204", "60ms");
    assert.deepEqual(await lengthOfTpdo(), [8]);
    assert.deepEqual(
      sim.log.filter((line) => /dead-man/.test(line)),
      [],
    );
  });

  it("does not let it pass where the board has an output pin", async () => {
    assert.equal(await storeSlowly({ board: { outputs: { lamp: { pin: 21, safe: 0 } } } }), true);
  });
});
