const enum Wait {
  /** Node's timers count whole milliseconds, and may be off by one. */
  TimerErrorUs = 1000,
  /** The longest that input has to wait while this sleeps. */
  NapUs = 300,
}

/** The clock of the engine and the pump on a PC. It wraps as the board's does. */
export const clockUs = (): number => (performance.now() * 1000) | 0;

/**
 * Calls back at a time, more exactly than `setTimeout` can and without spinning: it sleeps through the last
 * millisecond or two in short naps, between which the event loop turns. The call always follows a look at the sockets.
 */
export class WakeTimer {
  private timeout: NodeJS.Timeout | undefined;
  private immediate: NodeJS.Immediate | undefined;
  /** By `performance.now`. */
  private dueMs: number = 0;
  private exactMs: number = 0;
  private readonly word: Int32Array = new Int32Array(new SharedArrayBuffer(4));

  constructor(private readonly callback: (lateMs: number) => void) {}

  /** Replaces the last call. The first time may be missed by a millisecond; the second is kept as well as can be. */
  set(roughlyInUs: number, exactlyInUs: number): void {
    const nowMs = performance.now();
    this.exactMs = nowMs + exactlyInUs / 1000;
    this.dueMs = Math.min(nowMs + roughlyInUs / 1000, this.exactMs);
    this.plan(nowMs);
  }

  stop(): void {
    clearTimeout(this.timeout);
    clearImmediate(this.immediate);
    this.timeout = this.immediate = undefined;
  }

  private plan(nowMs: number): void {
    clearTimeout(this.timeout);
    this.timeout = undefined;
    const beforeNapsMs = Math.floor(this.exactMs - nowMs - Wait.TimerErrorUs / 1000);
    const waitMs = Math.min(Math.ceil(this.dueMs - nowMs), beforeNapsMs);
    if (waitMs < 1) this.lookSoon();
    else this.timeout = setTimeout(this.lookSoon, waitMs);
  }

  private readonly lookSoon = (): void => {
    this.immediate ??= setImmediate(this.look);
  };

  private readonly look = (): void => {
    this.immediate = undefined;
    let nowMs = performance.now();
    const napping = this.exactMs - nowMs < 1 + Wait.TimerErrorUs / 1000;
    if (napping && nowMs < this.dueMs) {
      Atomics.wait(this.word, 0, 0, Math.min(this.dueMs - nowMs, Wait.NapUs / 1000));
      nowMs = performance.now();
    }
    if (nowMs >= this.dueMs) this.callback(nowMs - this.dueMs);
    else this.plan(nowMs);
  };
}
