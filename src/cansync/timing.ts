// When our side acts within the windows, in µs after the edge.
import type { Windows } from "./wire.js";

const enum Lead {
  /** The longest frame, and its intermission. */
  FrameBits = 135,
  /**
   * From a schedule entry to the start of its frame, with a received frame and a health check first. Above 65, a
   * reference could overtake the shortest actual frame that is on time at 1 Mbit/s.
   */
  PumpUs = 60,
  /** From the end of a frame until the pump has stored it. */
  FetchUs = 25,
}

export interface Offsets {
  /** A master requests its frames as late as is safe, so that it cannot push a slave's frame out of its window. */
  readonly referenceUs: readonly number[];
  readonly commandUs: number;
  /** A master looks at the response and picks the next command. */
  readonly chooseUs: number;
  /** A slave loads each actual frame once the frame before it has left. */
  readonly preloadUs: readonly number[];
  /** Both frames of a release are needed within this time, and the next cycle's not. */
  readonly holdUs: number;
  /** The cycle handlers, where they need only the references, or the actual values too. */
  readonly afterReferencesUs: number;
  readonly afterActualsUs: number;
}

export function offsetsOf(windows: Windows): Offsets {
  const { cycleUs, referenceUs, actualUs } = windows;
  const leadUs = (Lead.FrameBits * cycleUs) / 1000 + Lead.PumpUs;
  return {
    referenceUs: [referenceUs[0] - leadUs, referenceUs[1] - leadUs],
    commandUs: windows.commandUs - leadUs,
    chooseUs: windows.responseTimeoutUs + Lead.FetchUs,
    preloadUs: [windows.responseUs, actualUs[0]],
    holdUs: (cycleUs * 3) >> 2,
    afterReferencesUs: (referenceUs[1] + actualUs[1]) >> 1,
    afterActualsUs: actualUs[1] + Lead.FetchUs,
  };
}
