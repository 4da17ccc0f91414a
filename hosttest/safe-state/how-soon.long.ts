// The times of docs/safe-state.md, in simulated time, at four phases of the cycle and the heartbeat.
import assert from "node:assert/strict";
import { outputOn } from "./rig.js";

const safeDuring = (fault) => (sim) => {
  fault(sim);
  sim.controller.enterSafeState("test");
};

/** Each with how long it lasts, and the time after that within which the output is safe, in ms. */
const CAUSES = [
  ["the app's call", (sim) => sim.controller.enterSafeState("test"), 0, 15],
  ["a command", (sim) => sim.controller.node(6).nmt("stop"), 0, 15],
  ["a lost safe PDO", safeDuring((sim) => sim.lose("206", "1s")), 0, 20],
  ["a false boot-up message", (sim) => sim.send("706#00"), 0, 40],
  ["lost heartbeats", (sim) => sim.lose("706", "2s"), 0, 500],
  ["a stall", (sim) => sim.stall("400ms"), 400, 30],
  ["a bus-off", (sim) => sim.busOff("130ms"), 130, 30],
  ...[50, 300, 700].flatMap((lengthMs) =>
    ["board", 6].map((node) => [
      `a cut of ${lengthMs} ms at ${node}`,
      safeDuring((sim) => sim.cut(node, `${lengthMs}ms`)),
      lengthMs,
      1200,
    ]),
  ),
];

describe("an output is safe inside its device", () => {
  for (const [name, cause, lastsMs, withinMs] of CAUSES) {
    it(`within ${withinMs} ms of the end of ${name}`, async () => {
      for (let phase = 0; phase < 4; phase++) {
        const sim = await outputOn({ type: phase & 1 ? 255 : 1, io: { mandatory: true } });
        await sim.run(`${27 * phase}ms`);
        cause(sim);
        await sim.run(`${lastsMs + withinMs}ms`);
        assert.equal(sim.atDevice(), 0, `phase ${phase}`);
        sim.close();
      }
    });
  }
});
