import { freezeGenerators } from "../base/frozen.js";
import type { CanChip, ChipSettings } from "../ports/can.js";

const POLL_US = 1000;

/** Yields how long to wait, and returns undefined, or what is wrong with the chip. */
export function* configureChip(chip: CanChip, settings: ChipSettings): Generator<number, string | undefined> {
  for (;;) {
    const problem = chip.configure(settings);
    if (problem !== null) return problem;
    yield POLL_US;
  }
}
freezeGenerators(configureChip);
