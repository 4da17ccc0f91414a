// Holds what the simulator charges on XS (targets/xs/meter.h) to what QEMU counts, in every workload that replays.
import type { Figure } from "./figures.js";
import type { Visit } from "./recorder.js";

const MOST_PERCENT = 25;
/** In a shorter step, a few instructions of the call from C outweigh the rest. It is under 50 µs. */
const LEAST_INSTRUCTIONS = 5000;

let worst: { total: number; step: number; example: string } | undefined;

const errorPercent = (metered: number, counted: number) => Math.abs(metered / counted - 1) * 100;

export function compareMeter(visits: readonly Visit[]) {
  const steps = visits.filter((visit) => !Number.isNaN(visit.metered) && !visit.collected);
  let [metered, counted] = [0, 0];
  worst ??= { total: 0, step: 0, example: "" };
  for (const step of steps) {
    metered += step.metered;
    counted += step.instructions;
    const percent = errorPercent(step.metered, step.instructions);
    if (step.instructions < LEAST_INSTRUCTIONS || percent <= worst.step) continue;
    worst.step = percent;
    worst.example = `${step.metered} for ${step.instructions}`;
  }
  worst.total = Math.max(worst.total, errorPercent(metered, counted));
}

/** The figures of the replays since the last call. */
export function takeMeterFigures(workload: string): Figure[] {
  const errors = worst;
  worst = undefined;
  if (!errors) return [];
  const what = `percent by which the simulator's charge misses the count, at worst: ${errors.example} (in all ${errors.total.toFixed(1)})`;
  return [{ key: `meter:${workload}`, what, value: Math.max(errors.step, errors.total), most: MOST_PERCENT }];
}
