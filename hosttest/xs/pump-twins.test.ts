import assert from "node:assert/strict";
import fc from "fast-check";
import { Pump } from "../../drivers/mcp2515/pump.js";
import { Op } from "../../drivers/mcp2515/registers.js";
import { Status } from "../../src/block/layout.js";
import { loadAddon } from "../../targets/xs/addon.js";
import { XsEngine } from "../../targets/xs/engine.js";
import { exercisePump } from "./random-pump.js";

describe("the C pump", () => {
  let addon;
  before(async () => (addon = await loadAddon()));

  it("makes the same port calls and leaves the same block as the TypeScript pump", () => {
    const reached = new Set();
    let chained = 0;
    const property = fc.property(fc.noBias(fc.integer()), (seed) => {
      const expected = exercisePump(seed, (words, port) => new Pump(words, port));
      let engine;
      const actual = exercisePump(seed, (words, pumpPort) => {
        const script = Buffer.from(`native.allocate(${words.length})`);
        const hardware = { pumpPort, pumpControl: { allocate: () => words } };
        return (engine = new XsEngine(addon, script, hardware, new Uint8Array())).pump;
      });
      engine.close();

      const at = expected.log.findIndex((line, i) => line !== actual.log[i]);
      const around = (log) => log.slice(Math.max(at - 8, 0), at + 1);
      if (at >= 0) assert.deepEqual(around(actual.log), around(expected.log));
      assert.equal(actual.log.length, expected.log.length);
      assert.deepEqual(actual.words, expected.words);

      for (const line of expected.log) reached.add(line.slice(0, line.indexOf(" ")));
      chained += expected.log.filter((line) => line.startsWith(`transfer ${Op.LoadTxData},`)).length;
      for (let word = Status.Alerts; word <= Status.TooShortId; word++)
        if (expected.words[word]) reached.add(word);
    });
    fc.assert(property, { seed: 2515, numRuns: 100, endOnFailure: true });

    // The comparison means little unless the runs went everywhere.
    assert.ok(chained >= 10, `${chained} frames were loaded by their data alone`);
    for (let word = Status.Alerts; word <= Status.TooShortId; word++)
      assert.ok(reached.has(word), `status word ${word}`);
    for (const call of ["waitUntil", "setAlarm", "pulseRts", "driveSyncWire", "wakeEngine", "disable"]) {
      assert.ok(reached.has(call), call);
    }
  });
});
