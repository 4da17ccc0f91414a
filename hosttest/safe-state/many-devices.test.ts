// With many devices the safe state takes several steps. Whatever comes between them, the outputs end up safe.
import assert from "node:assert/strict";
import { allOperational } from "../machine.js";
import { startCompiled } from "../network.js";
import { ioNetwork } from "./rig.js";

const NODES = Array.from({ length: 14 }, (_, i) => 6 + i);
const LAST = NODES.at(-1);
const others = NODES.slice(1).map((nodeId) => ({
  name: `io${nodeId}`,
  nodeId,
  eds: "io.eds",
  rpdo: { 1: { type: nodeId % 2 ? 1 : 255, map: ["6200:01"] }, 2: { type: 255, map: ["6200:02"] } },
  signals: { "6200:01": { safe: 0 } },
}));

describe("the safe state of many devices", () => {
  const cases = [
    ["nothing", () => {}, "stopped"],
    ["a reset of the last", (sim) => sim.controller.node(LAST).nmt("reset node"), "pre-operational"],
    ["a restart", (sim) => sim.controller.restart(), "operational"],
  ];
  for (const [name, interrupt, lastState] of cases) {
    it(`refuses writes at once and ends safe, with ${name} after the first device`, async () => {
      const sim = await startCompiled(
        ioNetwork({ others, safeState: { restart: "manual", devices: "stopped" } }),
      );
      await allOperational(sim);
      const { controller } = sim;
      const outputs = NODES.map((id) => controller.output(`${id === 6 ? "io" : `io${id}`}.6200:01`));
      const held = () => new Set(NODES.map((id) => sim.device(id).get("6200:01")));
      for (const output of outputs) output.write(255);
      await sim.run("50ms");
      assert.deepEqual(held(), new Set([255]));

      let lastAtFirstChange;
      const stop = controller.onNodeChange(() => {
        stop();
        lastAtFirstChange = controller.node(LAST).state;
        interrupt(sim);
      });
      const ids = new Set();
      sim.bench.bus.onFrame(({ id }) => controller.safeStateHistory()[0].endedUs ?? ids.add(id));
      controller.enterSafeState("test");
      assert.ok(outputs.every((output) => !output.write(1)));
      await sim.run("1s");
      assert.equal(lastAtFirstChange, "operational");
      assert.deepEqual([held(), [...controller.unconfirmedOutputs()]], [new Set([0]), []]);
      for (const id of NODES) {
        assert.deepEqual([ids.has(0x200 + id), ids.has(0x300 + id)], [true, false], "only safe PDOs go");
        const state = id === LAST || lastState === "operational" ? lastState : "stopped";
        assert.deepEqual([controller.node(id).state, sim.device(id).state], [state, state], `node ${id}`);
      }
    });
  }
});
