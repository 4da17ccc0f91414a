// Runs each kind of code that users write as a cycle's handler, so that meter.ts compares their charges too.
import assert from "node:assert/strict";
import { compileNetworkText } from "../../../targets/node/compiler/compile.js";
import { KINDS } from "../apps/kinds-of-code.js";
import { Rig } from "../rig.js";
import { isStep } from "../visits.js";

const CYCLE_MS = 50;

export async function run(options) {
  const network = compileNetworkText(`bitrate: 1M\ncanopen: {sync: ${CYCLE_MS}ms}`, "network.yaml");
  const rig = await Rig.record(network, "kinds-of-code", options);
  const names = Object.keys(KINDS);
  const visits = await rig.visitsOf(() => rig.run((2 * names.length + 2) * CYCLE_MS));
  await rig.finish();
  const cycles = visits.filter((visit) => isStep(visit) && visit.instructions > 50_000);
  assert.ok(cycles.length >= names.length, "not every kind of code has run");
  return [];
}
