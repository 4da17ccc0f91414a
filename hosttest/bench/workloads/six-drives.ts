// A group of six axes at 2 ms: its cycles on a straight move, and its longest step from the enabling on.
import assert from "node:assert/strict";
import { compileNetworkText } from "../../../targets/node/compiler/compile.js";
import { axesNetwork } from "../../canopen/drive/rig.js";
import { EXAMPLE_NETWORK } from "../../network.js";
import { budgeted } from "../figures.js";
import { Rig } from "../rig.js";
import { isStep, total } from "../visits.js";

/** Of the 1,880 that the app's move takes: all its phases but the very start and end. */
const CYCLES = 1700;

const longest = (steps) => Math.max(...steps.map((step) => step.instructions));

export async function run(options) {
  const rig = await Rig.record(compileNetworkText(axesNetwork(6), EXAMPLE_NETWORK), "six-axes", options);
  const { devices, runner } = rig.bench;
  const target = (axis: number) => devices[axis].get(0x607a, 0);
  const until = async (condition) => assert.ok(await runner.run(5e9, condition), String(condition));
  await rig.boot();
  await rig.run(50);
  let steady, bytes;
  const all = await rig.visitsOf(async () => {
    await until(() => target(0) > 0);
    bytes = await rig.allocatedBy(async () => (steady = await rig.visitsOf(() => rig.run(2 * CYCLES))));
    assert.ok(target(0) > 90_000 && target(0) < 100_000);
    await until(() => target(5) === -150_000);
    await until(() => target(0) < 90_000);
    // The others brake.
    devices[5].emergency(0x2310);
    await rig.run(20);
  });
  await rig.finish();
  const cycles = steady.filter((visit) => isStep(visit) && visit.notices);
  assert.equal(cycles.length, CYCLES);
  const alone = cycles.filter((step) => !step.expiries);
  const steps = all.filter((visit) => isStep(visit) && !visit.collected);
  rig.showProfile({ "six axes": cycles });
  return [
    budgeted("sixDriveCycleInstructions", Math.max(longest(alone), total(steady.filter(isStep)) / CYCLES)),
    {
      key: "sixDriveSharedInstructions",
      what: "the longest of those cycles, where the network's timers fall into the same step",
      value: longest(cycles),
      most: 240_000,
    },
    budgeted("allocatedBytes", bytes),
    {
      key: "sixDriveLongestInstructions",
      what: "the longest step while six axes enable, home, start, arrive and brake",
      value: longest(steps),
    },
  ];
}
