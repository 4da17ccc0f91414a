// The highest rate of raw frames that a handler of the user's takes without loss. Their instructions are counted, and
// the simulator, charging those, is searched for the rate.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { Receive } from "../../../src/block/receive-ring.js";
import { compileNetworkText } from "../../../targets/node/compiler/compile.js";
import { Bench } from "../../../targets/node/sim/bench.js";
import { CPU_COSTS } from "../../../targets/node/sim/board/cpu-costs.js";
import { Alarm } from "../../../targets/node/sim/clock.js";
import { Rig } from "../rig.js";
import { mean, stepsTaking } from "../visits.js";

/** The queue is short, so that it cannot hide a rate that would not last. */
const NETWORK = "bitrate: 1M\nqueues: {receive: 64}\nlayer2: {}";
const APP = fileURLToPath(new URL("../apps/raw-counter.ts", import.meta.url));
const ID = 0x123;
/** Frames of two bytes come faster than the engine takes them. Longer ones cost it no more. */
const BYTES = 2;
const WIRE_RATE = 13_000;
const RATE_STEP = 100;
const TRIAL_SECONDS = 3;

/** See apps/raw-counter.ts. */
async function askForCount(bench: Bench) {
  let count;
  await bench.runner.run(50e6);
  bench.bus.onFrame(({ id, data0 }) => id === 0x7fe && (count = data0));
  bench.sender.send(0x7ff, 0, 0, 0);
  await bench.runner.run(50e6);
  return count;
}

async function countInstructions(network, options) {
  const rig = await Rig.record(network, "raw-counter", options);
  await rig.run(20);
  let sent = 0;
  const stepsOf = async (batch) => {
    const visits = await rig.visitsOf(async () => {
      for (let turn = 0; turn < 40; turn++) {
        rig.board.stall(batch * 100_000);
        for (let i = 0; i < batch; i++) rig.station.send(ID, BYTES, sent++, 0);
        await rig.run(7.3);
      }
    });
    return stepsTaking(visits, (id) => id === ID).filter((step) => step.taken.length === batch);
  };
  const [single, full] = [await stepsOf(1), await stepsOf(Receive.Batch)];
  assert.equal(await askForCount(rig.bench), sent);
  await rig.finish();
  rig.showProfile({ "raw frames": full });
  const receiveInstructions = (mean(full) - mean(single)) / (Receive.Batch - 1);
  const { stepInstructions, workInstructions } = CPU_COSTS;
  const drainInstructions = mean(single) - receiveInstructions - stepInstructions - workInstructions;
  return { receiveInstructions, drainInstructions };
}

async function takesAll(network, costs, rate) {
  const bench = await Bench.create(network, { app: APP, board: { costs } });
  await bench.powerOn();
  const { clock } = bench;
  const total = rate * TRIAL_SECONDS;
  let sent = 0;
  const next = new Alarm(() => {
    bench.sender.send(ID, BYTES, sent++, 0);
    if (sent < total) clock.set(next, clock.nowNs + Math.round(1e9 / rate));
  });
  next.action();
  await bench.runner.run(TRIAL_SECONDS * 1e9);
  const count = await askForCount(bench);
  bench.close();
  return count === total;
}

export async function run(options) {
  const network = compileNetworkText(NETWORK, "network.yaml");
  const costs = { ...CPU_COSTS, ...(await countInstructions(network, options)) };
  let [holds, loses] = [0, WIRE_RATE / RATE_STEP + 1];
  while (loses - holds > 1) {
    const middle = (holds + loses) >> 1;
    if (await takesAll(network, costs, middle * RATE_STEP)) holds = middle;
    else loses = middle;
  }
  assert.ok(holds > 0);
  return [
    {
      key: "rawFrameInstructions",
      what: "a raw frame, from ring to handler",
      value: costs.receiveInstructions,
    },
    {
      key: "rawFramesPerSecond",
      what: "the most raw frames that a handler takes without loss",
      value: holds * RATE_STEP,
    },
  ];
}
