// What the user's code sees of the process image as a whole.

/**
 * Signals as arrays, in the order of their names. It is the fastest way to read and write many in each cycle, and
 * allocates nothing. Integers beyond 2^53 are rounded.
 */
export interface SignalSet {
  /** Filled just before the cycle handlers run, and unchanged until the next cycle. */
  readonly inputs: readonly number[];
  /** For each input, whether it was stale then. */
  readonly stale: readonly boolean[];
  readonly anyStale: boolean;
  /**
   * The outputs' current values. What is changed here goes out after the cycle handlers have returned. A value that
   * does not fit is an exception in the user's code. While an output refuses writes, its element is put back.
   */
  readonly outputs: number[];
}

/**
 * Set-points for synchronous outputs, planned ahead. One entry goes out in each cycle, even while your code is held
 * up. When the queue runs dry the outputs keep the last entry. It drives them from the first `push` until `release`,
 * and writing them in another way has no effect meanwhile.
 */
export interface OutputQueue {
  /** The next entry, in the order of the names. Fractions are rounded where the signal is an integer. */
  readonly values: number[];
  readonly capacity: number;
  /** The entries that are waiting. */
  readonly level: number;
  /** The entries that have gone out, as a wrapping 32-bit integer. */
  readonly taken: number;
  /** The cycles in which it had run dry. */
  readonly underruns: number;
  /**
   * Queues `values`. Returns false, and queues nothing, where the queue is full or none of its devices is
   * operational. Throws a RangeError where a value does not fit. A device that stops being operational drops out, and
   * takes part again with the first `push` into an empty queue. The others go on.
   */
  push(): boolean;
  /** Throws the waiting entries away, but for the next `keep`. */
  clear(keep?: number): void;
  /** Clears it, and hands the outputs back with the values that they have now. Best done when it is empty. */
  release(): void;
}
