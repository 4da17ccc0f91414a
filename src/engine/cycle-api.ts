/**
 * How the control cycle keeps its time, since power-on. Where there are synchronous outputs, it is watched once the
 * start-up is over: eight cycles after all of them are being sent, or a second after the last that can be.
 */
export interface CycleStatus {
  readonly periodUs: number;
  /** From the planned start of the handlers until their outputs are due. `canductor check` prints it too. */
  readonly roomUs: number;
  /** The longest from that planned start to the end of the handlers, with any wait for inputs or for other work. */
  readonly longestUs: number;
  /** Cycles whose handlers ended later than `roomUs`, or did not run at all. */
  readonly overruns: number;
  /** Cycles in which all synchronous outputs were sent again as they were, because no new ones were ready. */
  readonly repeatedBanks: number;
  /** SYNCs that came while other traffic still held up some of the outputs meant for them. */
  readonly lateBanks: number;
}
