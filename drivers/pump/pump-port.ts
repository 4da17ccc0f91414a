/** What every pump needs of its target, whatever the CAN controller. */
export interface PumpPort {
  /** Has the timer interrupt at `timeUs`, or at once where that is past. Replaces the last alarm. */
  setAlarm(timeUs: number): void;
  driveSyncWire(low: boolean): void;
  wakeEngine(): void;
}

/**
 * The pump as its interrupts see it. The INT pin, the timer, the engine's kick and the SYNC wire share one
 * priority, so none interrupts another, and each ends in `while (pump.pass(now()));`.
 */
export interface PumpEntryPoints {
  /** Forgets what was in the chip. The positions in the rings stay. */
  start(nowUs: number): void;
  /** Before the passes of the engine's software interrupt. */
  kicked(): void;
  /** Before the passes that follow a falling edge on the SYNC wire. */
  edge(timeUs: number): void;
  /**
   * Samples the chip, then does one piece of work. Returns whether another pass is needed. What a pass reads
   * after its first transfer does not depend on that pass's own writes, which lets a simulator run it at once.
   */
  pass(nowUs: number): boolean;
}
