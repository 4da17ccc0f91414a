import type { Phase } from "./busy-period.js";

/** The analysis tries each point of the cycle at which a frame is due, so their number is limited. */
const MOST_TURNS = 32;

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

/** A cycle after which the phases repeat, or failing that the shortest of their grids. */
export function commonCycleUs(phases: readonly Phase[]): number {
  if (phases.length === 0) return 0;
  const gridsUs = [...new Set(phases.map(({ gridUs }) => gridUs))].sort((a, b) => a - b);
  return gridsUs.reduce((cycleUs, gridUs) => {
    const longerUs = (cycleUs / gcd(cycleUs, gridUs)) * gridUs;
    return longerUs <= MOST_TURNS * gridsUs[0] ? longerUs : cycleUs;
  });
}

/** What is known of a phase within that cycle. Undefined where that is too little to be of use. */
export function withinCycle({ offsetUs, gridUs }: Phase, cycleUs: number): Phase | undefined {
  const finerUs = gcd(gridUs, cycleUs);
  return cycleUs <= MOST_TURNS * finerUs ? { offsetUs, gridUs: finerUs } : undefined;
}
