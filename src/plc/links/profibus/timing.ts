// The promises of the GSD. hosttest/bench/workloads/profibus.ts holds them against counted instructions.

export const enum Timing {
  /** The silence that ends a telegram. A request follows 33 idle bits, so it never merges with what came before. */
  GapCharacters = 2,
  CharacterBits = 11,
  /** That silence as the ESP32's UART rounds it. */
  GapBits = 24,
  /** From the end of that silence to the first bit of the answer: the step under way, then the one that answers. */
  ResponseUs = 5200,
  /** How much of that is always left for the step under way. */
  LeastWaitUs = 2000,
  /** So that the step under way ends in time, even while each frame is an SDO response, or each timer logs a start. */
  FramesPerStep = 8,
  TimersPerStep = 1,
  /** Min_Slave_Intervall without converted outputs: the longest exchange then leaves the engine more than half of its time. */
  LeastIntervalUs = 2000,
}

export function maxTsdrBits(baud: number): number {
  return Timing.GapBits + Math.ceil((Timing.ResponseUs * baud) / 1e6);
}
