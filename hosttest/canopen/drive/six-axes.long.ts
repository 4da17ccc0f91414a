import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { startNetwork } from "../../network.js";
import { axesNetwork, recordTargets } from "./rig.js";

const APP = fileURLToPath(new URL("six-axes-app.ts", import.meta.url));
const LINES = ["status", "nodes", "signals", "status", "get a.6064:00", "1 r 0x1008 0 vs", "help"];

describe("six axes at 2 ms on XS, with its time charged", () => {
  let sim;
  afterEach(() => sim.close());

  it("repeat no set-point through ten console lines a second and stalls of 20 ms", async () => {
    sim = await startNetwork(axesNetwork(6), { engine: "xs", app: APP });
    const points = recordTargets(sim, "abcdef");
    await sim.runUntil(() => points.at(-1)?.[0] > 0);
    const replies = [];
    for (let i = 0; i < 40; i++) {
      replies.push(sim.command(i < 20 ? "status" : LINES[i % LINES.length]));
      // At another moment of a line's work each time.
      await sim.run(`${1 + i}ms`);
      if (i % 5 === 0) sim.stall("20ms");
      await sim.run(`${99 - i}ms`);
    }
    for (const reply of await sim.wait(Promise.all(replies))) assert.doesNotMatch(reply, /^ERROR/);
    await sim.runUntil(() => sim.log.includes("done with 0 underruns"), "1s");
    const moving = points.filter(([a]) => a > 0).slice(0, 2000);
    assert.equal(moving.length, 2000);
    for (const [n, point] of moving.entries()) {
      const exact = (n + 1) * (1 + (n + 1) / 50);
      assert.ok(
        point.every((value, i) => Math.abs(value - (i + 1) * exact) < 0.501),
        `point ${n}: ${point}`,
      );
    }
    assert.equal(sim.device("f").get("6064:00"), 6 * 82_000);
  });
});
