// The costs of targets/node/sim/board/cpu-costs.ts are no less than what is counted. Each is on top of a step.
import assert from "node:assert/strict";
import { CPU_COSTS } from "../../../targets/node/sim/board/cpu-costs.js";
import { Enter } from "../../../targets/xs/calls.js";
import { benchNetwork, tpdoId } from "../network.js";
import { Rig } from "../rig.js";
import { isStep, mean, total } from "../visits.js";

const DEVICES = 8;
/** A timer that has a step to itself takes more than the model charges. */
const HELD_AT = { expiryInstructions: 23_500 };

export async function run(options) {
  const rig = await Rig.record(benchNetwork({ devices: DEVICES, synchronous: DEVICES }), "costs", options);
  await rig.boot();
  const inMode = async (mode) => {
    rig.station.send(tpdoId(1, 4), 8, mode, 0);
    await rig.run(23);
    return rig.visitsOf(async () => {
      await rig.run(1003);
      rig.board.requestStep();
      await rig.run(1);
    });
  };
  const [quiet, staging, sending] = [await inMode(0), await inMode(1), await inMode(2)];
  const handled = rig.board.console.handled;
  const talking = await rig.visitsOf(async () => {
    for (const line of ["[1] get d1.2001:01", "[2] state 1", "[3] put d1.2103:01 7", "help", "nodes"]) {
      await rig.bench.console.submit(line, (reply) => assert.doesNotMatch(reply, /ERROR/));
    }
  });
  const consoleBytes = rig.board.console.handled - handled;
  await rig.finish();

  const frameless = (visits) => visits.filter((visit) => isStep(visit) && visit.taken.length === 0);
  const cycles = (visits) => frameless(visits).filter((step) => step.notices === 1 && !step.expiries);
  const chargedStep = CPU_COSTS.stepInstructions + CPU_COSTS.workInstructions;
  const perOutput = (visits) => (mean(cycles(visits)) - mean(cycles(quiet))) / DEVICES;
  const timers = frameless(quiet).filter((step) => step.expiries === 1 && !step.notices && !step.sent);
  const consoleSteps = frameless(talking).filter((step) => !step.notices);
  assert.ok(
    cycles(sending).every((step) => step.sent === DEVICES) && cycles(staging).every((step) => !step.sent),
  );
  rig.showProfile({
    "empty cycle": cycles(quiet),
    "synchronous output": cycles(staging),
    timer: timers,
    console: consoleSteps,
  });
  return Object.entries({
    passInstructions: [
      "a pass of the pump, on average, with SYNC and PDOs both ways",
      mean(staging.filter((visit) => visit.entry === Enter.PumpPass)),
    ],
    noticeInstructions: [
      "a cycle whose handler does nothing, less its commit, which is charged as a release",
      Math.max(0, mean(cycles(quiet)) - chargedStep - CPU_COSTS.releaseInstructions),
    ],
    releaseInstructions: ["a synchronous output written and staged", perOutput(staging)],
    eventOutputInstructions: ["an event-driven output written and queued", perOutput(sending)],
    expiryInstructions: ["a timer that expires", mean(timers) - chargedStep],
    consoleByteInstructions: [
      "a byte in or out of the console",
      (total(consoleSteps) - consoleSteps.length * chargedStep) / consoleBytes,
    ],
  }).map(([key, [what, value]]) => ({ key, what, value, most: CPU_COSTS[key], heldAt: HELD_AT[key] }));
}
