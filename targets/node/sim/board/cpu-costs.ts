/** What the simulated board's work costs. docs/simulator-models.md says where each figure comes from. */
export const CPU_COSTS = {
  cpuHz: 240_000_000,
  cyclesPerInstruction: 2,

  interruptEntryNs: 2000,
  /** Up to this much more, at random. */
  interruptJitterNs: 500,
  /** On top of the eight clocks of each byte. */
  spiTransactionNs: 1500,
  rtsPulseNs: 500,
  /** From a deadline or a wake-up to the first instruction of an idle engine. */
  engineWakeNs: 20_000,

  // From `npm run bench`, rounded up. Only a timer takes more than it is charged: see docs/performance.md.
  passInstructions: 260,
  stepInstructions: 2200,
  /** On top, for a step that is not idle. */
  workInstructions: 11_900,
  /** On top, for each receive ring that holds frames. */
  drainInstructions: 8500,
  /** From a receive ring to the handler of a signal. */
  subscribedInstructions: 5000,
  /** The same for an SDO frame. With sendInstructions it makes up an exchange. */
  sdoReceiveInstructions: 24_000,
  /** The same for any other frame. */
  receiveInstructions: 10_000,
  /** Into a transmit ring. */
  sendInstructions: 7000,
  /** The same for an output, with the write of its signal. */
  eventOutputInstructions: 23_000,
  releaseInstructions: 19_800,
  noticeInstructions: 10_700,
  expiryInstructions: 12_700,
  consoleByteInstructions: 5600,
};

export type CpuCosts = Readonly<typeof CPU_COSTS>;

export function instructionsNs(costs: CpuCosts, instructions: number): number {
  return Math.round((instructions * costs.cyclesPerInstruction * 1e9) / costs.cpuHz);
}
