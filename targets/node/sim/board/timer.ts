import type { Clock } from "../clock.js";

/** The board's microsecond counter, which wraps at 32 bits. */
export class BoardTimer {
  constructor(
    readonly clock: Clock,
    private readonly startUs: number,
  ) {}

  get nowUs(): number {
    return this.toUs(this.clock.nowNs);
  }

  toUs(timeNs: number): number {
    return (this.startUs + Math.floor(timeNs / 1000)) | 0;
  }

  /** The nearest instant at which it turns to `timeUs`. */
  toNs(timeUs: number): number {
    return (Math.floor(this.clock.nowNs / 1000) + ((timeUs - this.nowUs) | 0)) * 1000;
  }
}
