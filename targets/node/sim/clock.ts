/** Something that happens at a time. It can be scheduled again and again, so nothing allocates per frame. */
export class Alarm {
  atNs: number = 0;
  order: number = 0;
  /** Its place in the clock's heap, or -1. */
  index: number = -1;

  constructor(readonly action: () => void) {}

  get scheduled(): boolean {
    return this.index >= 0;
  }
}

const before = (a: Alarm, b: Alarm): boolean => a.atNs < b.atNs || (a.atNs === b.atNs && a.order < b.order);

/** Virtual time, in whole nanoseconds since power-on. Alarms for one instant ring in the order they were set. */
export class Clock {
  nowNs: number = 0;
  private readonly heap: Alarm[] = [];
  private order: number = 0;
  private paused: boolean = false;

  /** When the next alarm rings. */
  get nextNs(): number {
    return this.heap[0]?.atNs ?? Infinity;
  }

  /** Sets or moves an alarm. A time in the past means now. */
  set(alarm: Alarm, atNs: number): void {
    alarm.atNs = Math.max(atNs, this.nowNs);
    alarm.order = this.order++;
    this.settle(alarm, alarm.index < 0 ? this.heap.push(alarm) - 1 : alarm.index);
  }

  /** Sets an alarm unless it will ring by then anyway. */
  setNoLater(alarm: Alarm, atNs: number): void {
    if (alarm.index < 0 || alarm.atNs > atNs) this.set(alarm, atNs);
  }

  after(delayNs: number, action: () => void): void {
    this.set(new Alarm(action), this.nowNs + delayNs);
  }

  cancel(alarm: Alarm): void {
    const index = alarm.index;
    if (index < 0) return;
    alarm.index = -1;
    const last = this.heap.pop();
    if (last && last !== alarm) this.settle(last, index);
  }

  /** Makes `runUntil` return after the alarm that is ringing. */
  pause(): void {
    this.paused = true;
  }

  /** Returns false where it was paused on the way. */
  runUntil(endNs: number): boolean {
    const heap = this.heap;
    this.paused = false;
    while (heap.length > 0 && heap[0].atNs <= endNs) {
      const alarm = heap[0];
      this.cancel(alarm);
      this.nowNs = alarm.atNs;
      alarm.action();
      if (this.paused) return false;
    }
    this.nowNs = Math.max(this.nowNs, endNs);
    return true;
  }

  private settle(alarm: Alarm, index: number): void {
    const heap = this.heap;
    for (let parent; index > 0 && before(alarm, heap[(parent = (index - 1) >> 1)]); index = parent) {
      (heap[index] = heap[parent]).index = index;
    }
    for (let child; (child = 2 * index + 1) < heap.length; index = child) {
      if (child + 1 < heap.length && before(heap[child + 1], heap[child])) child++;
      if (!before(heap[child], alarm)) break;
      (heap[index] = heap[child]).index = index;
    }
    (heap[index] = alarm).index = index;
  }
}
