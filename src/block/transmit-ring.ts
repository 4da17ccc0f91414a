import type { FrameSender } from "../base/frame.js";
import { Time } from "../base/timers.js";
import { Control, Info, Rec, Ring, Setup, Status } from "./layout.js";

/** Set when the block has changed in a way that the pump must hear of. */
export interface Doorbell {
  rung: boolean;
}

/** The engine's end of a ring that the pump sends from, in order. */
export class TransmitRing implements FrameSender {
  readonly capacity: number;
  /** Frames queued so far. Read after `send`, it is that frame's ticket. */
  position: number = 0;
  refused: number = 0;
  /** Frames that were taken back while they waited for their turn to enter it. */
  withheld: number = 0;
  /** The most frames that have waited. It may be low by an eighth of the capacity. */
  peak: number = 0;
  /** How many more frames can be queued without a look at the pump's position, which would be dear for each. */
  room: number = 0;
  private at: number;
  /** The tickets of the last frames that had gone at the latest two calls of `forget`. */
  private lastGone: number = 0;
  private lastForgotten: number = 0;
  private readonly firstAt: number;
  private readonly endAt: number;

  constructor(
    private readonly words: Int32Array,
    private readonly ring: Ring,
    private readonly doorbell: Doorbell,
  ) {
    this.capacity = words[Setup.RingCapacity + ring];
    this.at = this.firstAt = words[Setup.RingAt + ring];
    this.endAt = this.firstAt + (this.capacity + 1) * Rec.Words;
  }

  get level(): number {
    return (this.position - this.words[Status.Position + this.ring]) | 0;
  }

  /** For senders that try again later and so lose nothing. */
  get full(): boolean {
    return this.room === 0 && (this.room = this.measureRoom()) === 0;
  }

  send(id: number, info: number, data0: number, data1: number): boolean {
    if (this.room === 0 && this.full) {
      this.refused++;
      return false;
    }
    this.room--;
    const words = this.words;
    const at = this.at;
    words[at + Rec.Id] = id;
    words[at + Rec.Info] = info;
    words[at + Rec.Data0] = data0;
    words[at + Rec.Data1] = data1;
    if ((this.at = at + Rec.Words) === this.endAt) this.at = this.firstAt;
    words[Control.Position + this.ring] = this.position = (this.position + 1) | 0;
    return (this.doorbell.rung = true);
  }

  isQueued(ticket: number): boolean {
    const behind = (this.position - ticket) | 0;
    return behind >= 0 && behind < this.level;
  }

  /** The same for a ticket that may be so old that another frame has it by now. */
  holds(ticket: number, id: number): boolean {
    return this.isQueued(ticket) && this.words[this.recordAt((this.position - ticket) | 0) + Rec.Id] === id;
  }

  /** Call it every Time.LongestDelayUs, so that a quiet ring has no frame whose time has come round again. */
  forget(): void {
    this.lastForgotten = this.lastGone;
    this.lastGone = this.words[Status.Position + this.ring];
  }

  /** How long before `nowUs` the frame left the ring: -1 while it is queued, a long time once it is forgotten. */
  sinceSentUs(ticket: number, nowUs: number): number {
    if (this.isQueued(ticket)) return -1;
    const behind = (this.position - ticket) | 0;
    if (behind < 0 || behind > this.capacity || behind >= (this.position - this.lastForgotten) >>> 0)
      return Time.LongestDelayUs;
    const sinceUs = (nowUs - this.words[this.recordAt(behind) + Rec.TimeUs]) | 0;
    // The pump's clock runs on during a step; a time far in the future has wrapped.
    return sinceUs >= 0 ? sinceUs : sinceUs > -1_000_000 ? 0 : Time.LongestDelayUs;
  }

  /** Whether the ring has sent a frame within this time: a long queue is then slow, not stuck. */
  movedWithin(spanUs: number, nowUs: number): boolean {
    const level = this.level;
    if (this.words[this.recordAt(level) + Rec.Info] & Info.Cancelled) return false;
    return this.sinceSentUs((this.position - level) | 0, nowUs) < spanUs;
  }

  /** Whether the frame has been taken back. False once its place has been used again. */
  wasCancelled(ticket: number): boolean {
    const behind = (this.position - ticket) | 0;
    return (
      behind >= 0 &&
      behind <= this.capacity &&
      (this.words[this.recordAt(behind) + Rec.Info] & Info.Cancelled) !== 0
    );
  }

  /** Takes a frame back, unless it is on the wire or gone. */
  cancel(ticket: number): void {
    if (this.isQueued(ticket)) this.cancelAt(this.recordAt((this.position - ticket) | 0));
  }

  /** Takes back the frames flagged Info.Output: all of them, or those with one identifier. */
  cancelOutputs(id?: number): void {
    const words = this.words;
    for (let behind = this.level - 1; behind >= 0; behind--) {
      const at = this.recordAt(behind);
      if (words[at + Rec.Info] & Info.Output && (id === undefined || words[at + Rec.Id] === id))
        this.cancelAt(at);
    }
  }

  /** Takes back the frames that have all these Info flags. */
  cancelFlagged(flags: number): void {
    for (let behind = this.level - 1; behind >= 0; behind--) {
      const at = this.recordAt(behind);
      if ((this.words[at + Rec.Info] & flags) === flags) this.cancelAt(at);
    }
  }

  /** Ends a little above the peak, so that a higher one is seen. */
  private measureRoom(): number {
    const { level, capacity } = this;
    if (level > this.peak) this.peak = level;
    return Math.min(capacity, this.peak + (capacity >> 3) + 1) - level;
  }

  private cancelAt(at: number): void {
    this.words[at + Rec.Info] |= Info.Cancelled;
    this.doorbell.rung = true;
  }

  private recordAt(behindNewest: number): number {
    const at = this.at - (behindNewest + 1) * Rec.Words;
    return at < this.firstAt ? at + this.endAt - this.firstAt : at;
  }
}
