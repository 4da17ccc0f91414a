// A control cycle of six axes: all that the engine does, heartbeats and supervision included, per cycle.
import assert from "node:assert/strict";
import { axesNetwork, increments, mixed, targetsAtSync } from "../../engine/axes.js";
import { budgeted } from "../figures.js";
import { Rig } from "../rig.js";
import { isStep, total } from "../visits.js";

const AXES = 6;
const CYCLES = 500;

async function perCycle(app, syncUs, options) {
  const rig = await Rig.record(axesNetwork(AXES, syncUs), app, options);
  await rig.boot();
  await rig.run(200);
  const syncs = targetsAtSync(rig.bus, AXES);
  const steps = (await rig.visitsOf(() => rig.run((CYCLES * syncUs) / 1000))).filter(isStep);
  assert.deepEqual([mixed(syncs), increments(syncs)], [[], [1]]);
  const allocated = await rig.allocatedBy(() => rig.run(200));
  await rig.finish();
  rig.showProfile({ [app]: steps });
  return { instructions: total(steps) / CYCLES, allocated };
}

export async function run(options) {
  const bySet = await perCycle("axes-set", 2000, options);
  const bySignals = await perCycle("axes-signals", 4000, options);
  return [
    budgeted("sixAxisCycleInstructions", bySet.instructions),
    budgeted("allocatedBytes", bySet.allocated + bySignals.allocated),
    {
      key: "sixAxisSignalsInstructions",
      what: "the same at 4 ms by read(), write() and a stale test for each axis",
      value: bySignals.instructions,
    },
  ];
}
