import { Time, Timer, type Timers } from "./timers.js";

/** The time since power-on, which does not wrap. */
export class Uptime extends Timer {
  private markUs: number;
  private markedUs: number = 0;

  /** Create it at power-on. */
  constructor(private readonly timers: Timers) {
    super();
    this.markUs = timers.nowUs;
    this.expire();
  }

  /** `timeUs` is on the wrapping clock, and near the present. */
  at(timeUs: number): number {
    return this.markedUs + ((timeUs - this.markUs) | 0);
  }

  /** How long after `timeUs` a period next reaches its phase: from 0 to just below the period. */
  untilUs(timeUs: number, periodUs: number, phaseUs: number): number {
    return ((phaseUs + periodUs - (this.at(timeUs) % periodUs)) % periodUs) | 0;
  }

  expire(): void {
    const nowUs = this.timers.nowUs;
    this.markedUs = this.at(nowUs);
    this.markUs = nowUs;
    this.timers.start(this, Time.LongestDelayUs / 2);
  }
}
