// Time is a wrapping 32-bit count of microseconds, so compare two times as `((a - b) | 0) < 0`.

const enum Wheel {
  SlotShift = 13,
  SlotUs = 1 << SlotShift,
  Slots = 32,
  SlotMask = Slots - 1,
  OtherSlotsUs = SlotMask << SlotShift,
  /** Expiries per run, so that a crowd of them cannot keep the engine from its frames and the dead-man. */
  Batch = 16,
  /** It turns at least this often, so that its own times stay comparable. */
  LongestRestUs = 60_000_000,
}

/** Times further apart than 35 minutes cannot be compared. This leaves room for a late engine. */
export const enum Time {
  LongestDelayUs = 1_800_000_000,
  /** Timers that expire at the same multiple of this share a step. */
  TickUs = Wheel.SlotUs,
  /** Slow chores meet at multiples of this. More would crowd those of a large network into long steps. */
  ShareUs = 2 * TickUs,
}

/** Extend it where there is one for each node: a separate object with a closure costs five times the RAM. */
export abstract class Timer {
  deadlineUs: number = 0;
  /** Neighbours in a slot's circular list. Outside one, `later` is the timer itself. */
  earlier: Timer = this;
  later: Timer = this;

  get running(): boolean {
    return this.later !== this;
  }

  stop(): void {
    const later = this.later;
    if (later === this) return;
    (later.earlier = this.earlier).later = later;
    this.later = this;
  }

  abstract expire(): void;
}

export class CallbackTimer extends Timer {
  constructor(private readonly callback: () => void) {
    super();
  }

  expire(): void {
    this.callback();
  }
}

class SlotHead extends Timer {
  /** The next slot. XS follows a property faster than it indexes an array. */
  following: SlotHead = this;

  expire(): void {
    throw new Error("the head of a slot is not a timer");
  }
}

/**
 * A timing wheel whose slots are sorted lists. A new deadline is nearly always the latest in its slot, so
 * starting, stopping and expiring take the same time however many timers run.
 */
export class Timers {
  /** No timer expires before this. It may be set back. */
  nextUs: number;
  /** The time of the current step. */
  nowUs: number;
  expiries: number = 0;
  /** Expiries per run. A PLC link that must answer between steps lowers it. */
  batch: number = Wheel.Batch;
  private slotEndUs: number;
  /** No timer expires from the end of the current slot until this, so the slots between need no look. */
  private quietUs: number;
  private readonly slots: SlotHead[] = Array.from({ length: Wheel.Slots }, () => new SlotHead());

  constructor(nowUs: number) {
    this.nowUs = this.nextUs = nowUs;
    this.slots.forEach((head, slot) => (head.following = this.slots[(slot + 1) & Wheel.SlotMask]));
    this.slotEndUs = this.quietUs = ((nowUs | (Wheel.SlotUs - 1)) + 1) | 0;
  }

  /** Starts or restarts `timer`. The delay is from 0 to Time.LongestDelayUs. */
  start(timer: Timer, delayUs: number): void {
    const deadlineUs = (timer.deadlineUs = (this.nowUs + delayUs) | 0);
    let later = timer.later;
    // Timer.stop, written out: this runs for each heartbeat.
    if (later !== timer) (later.earlier = timer.earlier).later = later;

    const head: Timer = (later = this.slots[(deadlineUs >> Wheel.SlotShift) & Wheel.SlotMask]);
    let earlier = head.earlier;
    while (earlier !== head && ((earlier.deadlineUs - deadlineUs) | 0) > 0)
      earlier = (later = earlier).earlier;
    timer.earlier = earlier;
    timer.later = later;
    earlier.later = later.earlier = timer;
    if (((deadlineUs - this.quietUs) | 0) >= 0) return;
    if (((deadlineUs - this.slotEndUs) | 0) >= 0) this.quietUs = deadlineUs;
    if (((deadlineUs - this.nextUs) | 0) < 0) this.nextUs = deadlineUs;
  }

  /** As `start` with no delay, for a timer that is not running. It spares the walk past the slot's later timers. */
  startNow(timer: Timer): void {
    const nowUs = (timer.deadlineUs = this.nowUs);
    const head: Timer = this.slots[(nowUs >> Wheel.SlotShift) & Wheel.SlotMask];
    const later = head.later;
    if (later !== head && ((later.deadlineUs - nowUs) | 0) <= 0) return this.start(timer, 0);
    if (((nowUs - this.slotEndUs) | 0) >= 0 && ((nowUs - this.quietUs) | 0) < 0) this.quietUs = nowUs;
    timer.earlier = head;
    timer.later = later;
    head.later = later.earlier = timer;
    if (((nowUs - this.nextUs) | 0) < 0) this.nextUs = nowUs;
  }

  /** Starts `timer` one period after its last deadline, so that it does not drift. Missed turns are left out. */
  repeat(timer: Timer, periodUs: number): void {
    const lateUs = (this.nowUs - timer.deadlineUs) | 0;
    this.start(timer, periodUs - (lateUs > 0 ? lateUs % periodUs : 0));
  }

  /**
   * Expires, in order, a batch of the timers that are due by `untilUs`, which is not later than `nowUs`. Returns
   * whether there were any.
   */
  run(untilUs: number): boolean {
    let left: number = this.batch;
    let endUs = this.slotEndUs;
    let head = this.slots[((endUs >> Wheel.SlotShift) - 1) & Wheel.SlotMask];
    let timer: Timer;
    for (;;) {
      if ((timer = head.later) !== head && ((timer.deadlineUs - endUs) | 0) < 0) {
        if (!left || ((timer.deadlineUs - untilUs) | 0) > 0) {
          this.nextUs = timer.deadlineUs;
          break;
        }
        left--;
        // Timer.stop, for the first of a list.
        (head.later = timer.later).earlier = head;
        (timer.later = timer).expire();
      } else if (((endUs - untilUs) | 0) > 0) {
        this.nextUs = this.quietUs;
        break;
      } else {
        const toUs = ((this.quietUs - untilUs) | 0) < 0 ? this.quietUs : untilUs;
        head = this.slots[(toUs >> Wheel.SlotShift) & Wheel.SlotMask];
        this.slotEndUs = endUs = ((toUs | (Wheel.SlotUs - 1)) + 1) | 0;
        if (((this.quietUs - endUs) | 0) < 0) this.quietUs = this.earliestAfter(head, endUs);
      }
    }
    if (left === this.batch) return false;
    this.expiries = (this.expiries + this.batch - left) | 0;
    return true;
  }

  /** No later than the first deadline after the `current` slot, which ends at `endUs`. */
  private earliestAfter(current: SlotHead, endUs: number): number {
    // The current slot may hold a timer for its next turn behind those that are due.
    const again = current.later !== current && ((current.earlier.deadlineUs - endUs) | 0) >= 0;
    let leastUs: number = again ? Wheel.OtherSlotsUs : Wheel.LongestRestUs;
    for (let head = current.following; head !== current; head = head.following) {
      if (head.later === head) continue;
      const afterUs = (head.later.deadlineUs - endUs) | 0;
      if (afterUs < leastUs) leastUs = afterUs;
      if (afterUs < Wheel.OtherSlotsUs) break;
    }
    return (endUs + leastUs) | 0;
  }
}
