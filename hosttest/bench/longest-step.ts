// No step may keep the user's handlers waiting for long. Each workload names groups of steps, and their longest counts.
import assert from "node:assert/strict";
import { budgeted, type Figure } from "./figures.js";
import type { Visit } from "./recorder.js";
import type { Rig } from "./rig.js";
import { isStep } from "./visits.js";

export const STEP_BUDGET = 240_000;

export interface StepGroup {
  readonly key: string;
  readonly what: string;
  readonly visits: Visit[];
  /** What holds the group where it is. One beyond the budget is shown as a miss. */
  readonly most?: number;
}

/** The steps and passes while the console takes these lines. Each must get its reply. */
export function submitLines(rig: Rig, lines: Record<string, RegExp>): Promise<Visit[]> {
  return rig.visitsOf(async () => {
    for (const [line, expected] of Object.entries(lines)) {
      let text = "";
      await rig.bench.console.submit(line, (reply) => (text += reply));
      assert.match(text, expected);
    }
  });
}

/** After the replay: a figure for each group, and `longestStepInstructions` for all. Collections are left out. */
export function longestStepFigures(rig: Rig, groups: readonly StepGroup[]): Figure[] {
  const longest = groups.map(({ visits }) =>
    visits
      .filter((visit) => isStep(visit) && !visit.collected)
      .reduce((most, step) => (step.instructions > most.instructions ? step : most)),
  );
  rig.showProfile(Object.fromEntries(groups.map(({ what }, i) => [what, [longest[i]]])));
  return [
    ...groups.map(({ key, what, most = STEP_BUDGET }, i) => ({
      key,
      what: `the longest step of ${what}`,
      value: longest[i].instructions,
      most: Math.min(most, STEP_BUDGET),
      heldAt: most,
    })),
    budgeted("longestStepInstructions", Math.max(...longest.map((step) => step.instructions))),
  ];
}
