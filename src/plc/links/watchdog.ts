import { Timer, type Timers } from "../../base/timers.js";

/** A link's watchdog. Noting the time of each telegram costs a fraction of restarting a timer. */
export class Watchdog extends Timer {
  private timeUs: number = 0;
  private renewedUs: number = 0;

  constructor(
    private readonly timers: Timers,
    private readonly ranOut: () => void,
  ) {
    super();
  }

  /** It runs from the next `renew` on, unless the time is 0. */
  set(timeUs: number): void {
    this.timeUs = timeUs;
    this.stop();
  }

  renew(): void {
    this.renewedUs = this.timers.nowUs;
    if (this.later === this && this.timeUs !== 0) this.timers.start(this, this.timeUs);
  }

  expire(): void {
    const leftUs = (this.renewedUs + this.timeUs - this.timers.nowUs) | 0;
    if (leftUs > 0) this.timers.start(this, leftUs);
    else this.ranOut();
  }
}
