import assert from "node:assert/strict";
import { formatFrame } from "../../../src/base/frame.js";
import { startNetwork } from "../../network.js";

/** Plays node 9. Each line of `dialogue` is the request that must come, then the responses to it. */
export async function play(transfer, dialogue) {
  const sim = await startNetwork("bitrate: 500k\ncanopen: {sdoTimeout: 50ms}");
  const lines = dialogue.map((line) => line.split(" "));
  const requests = [];
  sim.onFrame((frame) => {
    if (frame.id !== 0x609) return;
    for (const response of lines[requests.length]?.slice(1) ?? []) sim.send(`589#${response}`);
    requests.push(formatFrame(frame).slice(4));
  });
  const outcome = await sim.wait(transfer(sim.controller.node(9)).catch((error) => error));
  await sim.run("200ms");
  assert.deepEqual(
    requests,
    lines.map((line) => line[0]),
  );
  return outcome;
}
