// 64 KiB each way by SDO block transfer at 500 kbit/s, in the time of the simulator's CPU model. A shorter transfer on XS
// is counted, to show that the model charges no less than the firmware takes.
import assert from "node:assert/strict";
import { compileNetworkText } from "../../../targets/node/compiler/compile.js";
import { CPU_COSTS, instructionsNs } from "../../../targets/node/sim/board/cpu-costs.js";
import { allOperational } from "../../machine.js";
import { EXAMPLE_NETWORK, recordFrames, startCompiled } from "../../network.js";
import { pattern, programmableEds } from "../../programmable.js";
import type { Visit } from "../recorder.js";
import { Rig } from "../rig.js";
import { isPump, isStep, mean, total } from "../visits.js";

const DATA = pattern(65_536);
const SEGMENTS = Math.ceil(DATA.length / 7);
/** With blocks of 127 segments: an acknowledgement for each, and two frames at either end. */
const FEWEST_FRAMES = SEGMENTS + Math.ceil(SEGMENTS / 127) + 4;
const INTERMISSION_NS = 3 * 2000;
const COUNTED_BLOCKS = 12;
/** The pump's pass from one segment to the next. The model spends a pass's instructions only after its request. */
const CHAIN_INSTRUCTIONS = 380;
/** Two segments on the wire. */
const HIDDEN_NS = 470_000;

// Segments go one way only, so the cost of a frame the other way stands for the turn from one block to the next.
const DOWNLOAD = {
  name: "Download",
  segmentId: 0x606,
  costs: {
    sendInstructions: 11_300,
    expiryInstructions: 25_000,
    sdoReceiveInstructions: 51_000,
    interruptEntryNs: CPU_COSTS.interruptEntryNs + instructionsNs(CPU_COSTS, CHAIN_INSTRUCTIONS),
  },
  groups: (steps: Visit[]) => ({
    turns: steps.filter((step) => step.taken.includes(0x586)),
    segments: steps.filter((step) => step.taken.length === 0 && step.expiries === 1),
  }),
  async transfer(sim) {
    await sim.wait(sim.controller.node(6).writeStream(0x1f50, 1, [DATA], { block: true, size: DATA.length }));
    return sim.device("io").get("1F50:01");
  },
};

const UPLOAD = {
  name: "Upload",
  segmentId: 0x586,
  costs: { sdoReceiveInstructions: 12_000, sendInstructions: 192_000 },
  groups(steps: Visit[], requests: Set<Visit>) {
    // A turn is the step that takes the last segment and runs the sink, and the one that acknowledges.
    const lastBefore = (end: number) => steps.slice(0, end).findLast((step) => step.taken.includes(0x586));
    const turns = steps.flatMap((step, i) => (requests.has(step) ? [lastBefore(i), step] : []));
    const segments = steps.filter((step) => step.taken.length > 0 && !step.sent && !turns.includes(step));
    return { turns, segments };
  },
  async transfer(sim) {
    const chunks = [];
    sim.device("io").set("1F50:01", DATA);
    const sink = (chunk) => chunks.push(chunk.slice());
    await sim.wait(sim.controller.node(6).readStream(0x1f50, 1, sink, { block: true }));
    return Buffer.concat(chunks);
  },
};

async function percentOfWire(network, { costs, transfer }) {
  const sim = await startCompiled(network, { board: { costs } });
  await allOperational(sim);
  const frames = recordFrames(sim);
  const startUs = sim.timeUs;
  assert.ok(Buffer.from(await transfer(sim)).equals(DATA));
  const own = frames.filter(({ id }) => id === 0x606 || id === 0x586);
  const meanNs = own.reduce((sum, frame) => sum + frame.endNs - frame.startNs, 0) / own.length;
  const wireUs = (FEWEST_FRAMES * (meanNs + INTERMISSION_NS)) / 1000;
  return (100 * wireUs) / (sim.timeUs - startUs);
}

/** Returns a map that fills with the time for which the model keeps the engine busy, step by step. */
function recordCharges({ board }: Rig) {
  const { engine } = board;
  const step = engine.step.bind(engine);
  const chargedNs = new Map<Visit, number>();
  let [last, beforeNs] = [undefined, 0];
  engine.step = (nowUs, ready) => {
    chargedNs.set(last, -beforeNs + (beforeNs = board.statistics.engineNs));
    const deadlineUs = step(nowUs, ready);
    last = engine.visits.at(-1);
    return deadlineUs;
  };
  return chargedNs;
}

async function countInstructions(network, { name, segmentId, costs, groups }, options) {
  const rig = await Rig.record(network, `block-${name.toLowerCase()}`, {
    ...options,
    costs,
    fixedCharges: true,
  });
  const chargedNs = recordCharges(rig);
  await rig.boot();
  rig.bench.devices[0].set(0x1f50, 1, DATA);
  /** The steps that have queued a frame for the server. */
  const requests = new Set<Visit>();
  let [frames, sequence] = [0, 0];
  rig.bus.onFrame(({ id, data0 }) => {
    if (id === 0x606) requests.add(rig.board.engine.visits.findLast((visit) => isStep(visit) && visit.sent));
    if (id !== segmentId) return;
    frames++;
    sequence = data0 & 0xff;
  });
  const runTo = async (number) => assert.ok(await rig.bench.runner.run(100e6, () => sequence === number));

  await runTo(100);
  await runTo(20);
  assert.equal(await rig.allocatedBy(() => runTo(90)), 0, "segments allocate");
  frames = 0;
  const visits = await rig.visitsOf(async () => {
    for (let block = 0; block < COUNTED_BLOCKS; block++) for (const number of [20, 90]) await runTo(number);
  });
  const counted = frames;
  // A step's charge is known when the next begins.
  await rig.run(1);
  await rig.finish();

  const steps = visits.filter(isStep);
  const { turns, segments } = groups(steps, requests);
  assert.equal(turns.filter((step) => step.sent > 0).length, COUNTED_BLOCKS);
  rig.showProfile({ turns, segments });
  for (const [title, group] of Object.entries({ turns, segments, steps })) {
    const charged = group.reduce((sum, step) => sum + chargedNs.get(step), 0);
    const taken = instructionsNs(CPU_COSTS, total(group));
    assert.ok(charged >= taken, `${name}: the ${title} take ${taken} ns, and are charged ${charged}`);
  }
  // The model spreads what a few of these steps take over all of them, which is fair while the queues hide it.
  for (const step of segments) {
    const beyondNs = instructionsNs(CPU_COSTS, step.instructions) - chargedNs.get(step);
    assert.ok(beyondNs <= HIDDEN_NS, `${name}: a step takes ${beyondNs} ns more than it is charged`);
  }
  const sending = mean(visits.filter((visit) => isPump(visit) && visit.sent > 0));
  assert.ok(sending <= CHAIN_INSTRUCTIONS, `a pass that has sent a frame takes ${sending} instructions`);
  return { segment: total(steps) / counted, turn: total(turns) / COUNTED_BLOCKS };
}

export async function run(options) {
  const devices = [{ name: "io", nodeId: 6, eds: programmableEds() }];
  const text = JSON.stringify({ bitrate: "500k", canopen: { devices } });
  const network = compileNetworkText(text, EXAMPLE_NETWORK);
  const figures = [];
  for (const direction of [DOWNLOAD, UPLOAD]) {
    const { segment, turn } = await countInstructions(network, direction, options);
    const [key, what] = [`block${direction.name}`, `a block ${direction.name.toLowerCase()}`];
    figures.push(
      {
        key: `${key}Percent`,
        what: `${what} at 500 kbit/s, of what the wire allows`,
        value: await percentOfWire(network, direction),
        least: 90,
      },
      { key: `${key}Instructions`, what: `all steps of ${what}, per segment`, value: segment },
      {
        key: `${key}Turn`,
        what: "of those, the instructions per block for which the bus waits",
        value: turn,
      },
    );
  }
  return figures;
}
