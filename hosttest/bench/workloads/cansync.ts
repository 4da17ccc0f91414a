// CANsync at 1 Mbit/s with four full frames: all that the engine does per cycle, and what it allocates, in both roles.
import assert from "node:assert/strict";
import { compileNetworkText } from "../../../targets/node/compiler/compile.js";
import { budgeted } from "../figures.js";
import { Rig } from "../rig.js";
import { isStep, total } from "../visits.js";

const COUNTED_CYCLES = 512;
const STEADY_CYCLES = 100_000;
const WARM_CYCLES = 96;
const FULL = { frame1: ["0L", "0H", "1L", "1H"], frame2: ["4L", "4H", "5L", "5H"] };
const SLAVE = {
  role: "slave",
  number: 6,
  actual: FULL,
  parameters: [{ number: 100 }],
  simulatedMaster: true,
};
const MASTER = {
  role: "master",
  statusParameter: 301,
  slaves: Array.from({ length: 32 }, (_, number) => ({ number, actual: FULL })),
};

async function start(settings, begin, app, options?) {
  const text = JSON.stringify({ bitrate: "1M", cansync: { reference: FULL, ...settings } });
  const rig = await begin(compileNetworkText(text, "network.yaml"), app, options);
  await rig.run(500);
  return rig;
}

/** Runs so many cycles, and checks that the app has counted each. */
async function exchange(rig, cycles) {
  const [node] = rig.bench.cansyncNodes;
  const counter = node.name === "master" ? "act4" : "ref0";
  const before = node.get(counter);
  await rig.run(cycles);
  assert.ok(Math.abs(node.get(counter) - before - cycles) <= 1, "the app has not kept up");
}

async function exchangeZeros(rig, cycles) {
  const before = rig.bus.frames;
  await rig.run(cycles);
  assert.equal(rig.bus.frames - before, 4 * cycles);
}

/** The simulated master sends a write, a read and a control word in each 16 cycles. Returns a count of the results. */
function keepCommanding(rig, cycles) {
  const results = { count: 0 };
  const { commands } = rig.bench.cansyncNodes[0];
  const write = { id: 0x506, length: 6, data0: 0x0005_6470, data1: 0 };
  const read = { id: 0x506, length: 4, data0: 0x6470, data1: 0 };
  const control = { id: 0x010, length: 8, data0: 1 << 6, data1: 0x000f_0001 };
  const round = [write, write, write, read, read, read, control, ...Array(9)];
  rig.bench.syncWire.onFallingEdge(() => {
    if (cycles > 0 && round[--cycles % 16]) commands.push(round[cycles % 16]);
  });
  rig.bus.onFrame(({ id, data0 }) => id === 0x586 && !(data0 & 0x60) && results.count++);
  return results;
}

async function instructionsPerCycle(settings, app, options, action = exchange) {
  const rig = await start(settings, Rig.record, app, options);
  const steps = (await rig.visitsOf(() => action(rig, COUNTED_CYCLES))).filter(isStep);
  let status = "";
  await rig.bench.console.submit("[1] cansync status", (reply) => (status = reply));
  assert.match(status, /running.*wire: locked/);
  await rig.finish();
  rig.showProfile({ [app]: steps });
  return total(steps) / COUNTED_CYCLES;
}

async function allocatedBytes(settings) {
  const rig = await start(settings, Rig.start, `cansync-${settings.role}`);
  const results = settings === SLAVE ? keepCommanding(rig, STEADY_CYCLES + WARM_CYCLES) : undefined;
  // A job makes the cycle overrun, and the first overrun is logged.
  await rig.run(WARM_CYCLES);
  const bytes = await rig.allocatedBy(() => exchange(rig, STEADY_CYCLES));
  if (results) assert.ok(results.count >= STEADY_CYCLES / 8, "jobs have gone unanswered");
  await rig.finish();
  return budgeted("allocatedBytes", bytes);
}

export async function run(options) {
  return [
    {
      key: "cansyncSlaveInstructions",
      what: "all steps of a CANsync slave, per cycle, with a handler that does nothing",
      value: await instructionsPerCycle(SLAVE, "empty-cycle", options, exchangeZeros),
      most: 40_000,
      heldAt: 44_000,
    },
    {
      key: "cansyncFollowerInstructions",
      what: "the same where the handler checks and reads a reference, and writes two values",
      value: await instructionsPerCycle(SLAVE, "cansync-slave", options),
    },
    {
      key: "cansyncMasterInstructions",
      what: "the same for a master of 32 slaves, whose handler does as much",
      value: await instructionsPerCycle(MASTER, "cansync-master", options),
    },
    await allocatedBytes(SLAVE),
    await allocatedBytes(MASTER),
  ];
}
