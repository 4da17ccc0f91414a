// The times of docs/safe-state.md, in simulated time, at four phases of the cycle and the heartbeat.
import assert from "node:assert/strict";
import { startCompiled } from "../network.js";
import { ioNetwork, outputOn } from "./rig.js";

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

describe("126 devices", () => {
  for (const line of ["network stopped", "sim stall 130ms"]) {
    it(`confirm their safe values within 500 ms of ${line}, and none is lost over it`, async () => {
      const others = Array.from({ length: 126 }, (_, i) => i + 1).flatMap((nodeId) =>
        nodeId === 6
          ? []
          : {
              name: `io${nodeId}`,
              nodeId,
              eds: "io.eds",
              rpdo: { 1: { type: 255, map: ["6200:01"] } },
              signals: { "6200:01": { safe: 0 } },
            },
      );
      const sim = await startCompiled(ioNetwork({ others }));
      await sim.run("4s");
      for (const signal of sim.controller.signals()) assert.ok(signal.write(255));
      await sim.run("100ms");
      const held = () => new Set(sim.bench.devices.map((device) => device.get(0x6200, 1)));
      assert.deepEqual(held(), new Set([255]));
      await sim.command(line);
      await sim.run("500ms");
      assert.deepEqual([held(), [...sim.controller.unconfirmedOutputs()]], [new Set([0]), []]);
      await sim.run("1s");
      assert.deepEqual(
        sim.log.filter((text) => /missing|not confirmed|booting/.test(text)),
        [],
      );
    });
  }
});
