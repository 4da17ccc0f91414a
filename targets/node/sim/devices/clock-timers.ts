import { type Timer, Timers } from "../../../../src/base/timers.js";
import { Alarm, type Clock } from "../clock.js";

const SHARED = new WeakMap<Clock, ClockTimers>();

const microseconds = (clock: Clock): number => Math.floor(clock.nowNs / 1000);

/** Timers that run on the simulator's clock. A wheel must be turned, so all the devices share one. */
export class ClockTimers extends Timers {
  private readonly alarm = new Alarm(() => {
    this.run(this.catchUp());
    this.arm();
  });

  static of(clock: Clock): ClockTimers {
    const timers = SHARED.get(clock) ?? new ClockTimers(clock);
    SHARED.set(clock, timers);
    return timers;
  }

  private constructor(private readonly clock: Clock) {
    super(microseconds(clock) | 0);
    this.arm();
  }

  /** Brings `nowUs` up to the clock. */
  catchUp(): number {
    return (this.nowUs = microseconds(this.clock) | 0);
  }

  override start(timer: Timer, delayUs: number): void {
    const nextUs = this.nextUs;
    this.catchUp();
    super.start(timer, delayUs);
    if (this.nextUs !== nextUs) this.arm();
  }

  private arm(): void {
    const nowUs = microseconds(this.clock);
    this.clock.set(this.alarm, (nowUs + ((this.nextUs - nowUs) | 0)) * 1000);
  }
}
