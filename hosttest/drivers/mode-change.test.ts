import assert from "node:assert/strict";
import { startNetwork } from "../network.js";

const CANSTAT = 0x0e;
const READ = 0x03;

/** A chip whose CANSTAT goes on showing configuration mode for so long. */
async function startSlowChip(delayMs) {
  const sim = await startNetwork("bitrate: 500k");
  const { board, clock } = sim.bench;
  const transfer = board.spi.transfer;
  const untilNs = clock.nowNs + delayMs * 1e6;
  board.spi.transfer = (bytes, length) => {
    const asksMode = bytes[0] === READ && bytes[1] === CANSTAT && length === 3;
    transfer(bytes, length);
    if (asksMode && clock.nowNs < untilNs) bytes[2] = 0x80;
  };
  board.peripherals.system.restart("");
  return sim;
}

describe("a mode change of the MCP2515", () => {
  for (const delayMs of [20, 300, 950]) {
    it(`may take ${delayMs} ms`, async () => {
      const sim = await startSlowChip(delayMs);
      await sim.run(`${delayMs - 5}ms`);
      assert.equal(sim.controller.status().state, "starting");
      await sim.run("10ms");
      assert.equal(sim.controller.status().state, "error-active");
      sim.close();
    });
  }

  it("is reported where it takes over a second", async () => {
    const sim = await startSlowChip(5000);
    await sim.run("1300ms");
    assert.match(sim.controller.status().problem, /stays in configuration mode/);
    sim.close();
  });
});
