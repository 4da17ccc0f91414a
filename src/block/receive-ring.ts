import type { FrameHandler } from "../base/frame.js";
import { Control, Rec, Ring, Route, Setup, Status } from "./layout.js";

/** Frames per call, so that a flood cannot keep the engine from its timers and the dead-man. */
export const enum Receive {
  Batch = 32,
}

/** The engine's end of a ring that the pump fills. */
export class ReceiveRing {
  /** Frames per step. A PLC link that must answer between steps lowers it. */
  batch: number = Receive.Batch;
  /** Frames taken so far. */
  position: number = 0;
  readonly capacity: number;
  /** Frames that the pump overwrote before they were read. */
  overwritten: number = 0;
  /** The most frames that have waited. */
  peak: number = 0;
  private at: number;
  private readonly firstAt: number;
  private readonly endAt: number;
  /** Where the pump may overwrite, handlers get a copy of the record. */
  private readonly copy: Int32Array | undefined;

  constructor(
    private readonly words: Int32Array,
    private readonly ring: Ring,
    private readonly handlers: readonly FrameHandler[],
  ) {
    this.capacity = words[Setup.RingCapacity + ring];
    this.at = this.firstAt = words[Setup.RingAt + ring];
    this.endAt = this.firstAt + (this.capacity + 1) * Rec.Words;
    this.copy = words[Setup.LoseOldest] ? new Int32Array(Rec.Words) : undefined;
  }

  get level(): number {
    return (this.words[Status.Position + this.ring] - this.position) | 0;
  }

  /** When the oldest waiting frame arrived. */
  get oldestUs(): number {
    return this.words[this.at + Rec.TimeUs];
  }

  /**
   * Hands a batch of frames to their handlers. Returns whether more are waiting. Each local, call and `try` counts
   * here: the last costs as much as five typed-array reads.
   */
  drain(): boolean {
    const words = this.words;
    const handlers = this.handlers;
    let count = (words[Status.Position + this.ring] - this.position) | 0;
    let at = this.at;
    let info = 0;
    if (count > this.peak) this.peak = count < this.capacity ? count : this.capacity;
    if (this.copy) return this.drainCopies(this.copy, count);
    const more = count > this.batch;
    if (more) count = this.batch;
    this.position = (this.position + count) | 0;
    for (let end = at + count * Rec.Words; at < end;) {
      const stop = end < this.endAt ? end : this.endAt;
      try {
        do
          handlers[((info = words[at + Rec.Info]) >> Route.HandlerShift) & Route.HandlerMask].receive(
            info,
            words,
            at,
          );
        while ((at += Rec.Words) < stop);
      } catch (error) {
        at += Rec.Words;
        this.blame(info, error);
      }
      if (at === this.endAt) end += (at = this.firstAt) - this.endAt;
    }
    this.at = at;
    words[Control.Position + this.ring] = this.position;
    return more;
  }

  private blame(info: number, error: unknown): void {
    const handler = this.handlers[(info >> Route.HandlerShift) & Route.HandlerMask];
    if (!handler.failed) throw error;
    handler.failed(error);
  }

  private drainCopies(copy: Int32Array, level: number): boolean {
    const words = this.words;
    let count = level < this.batch ? level : this.batch;
    while (count > 0) {
      const at = this.at;
      const info = words[at + Rec.Info];
      copy[Rec.Id] = words[at + Rec.Id];
      copy[Rec.TimeUs] = words[at + Rec.TimeUs];
      copy[Rec.Data0] = words[at + Rec.Data0];
      copy[Rec.Data1] = words[at + Rec.Data1];
      // Only now can we know that the pump has not come round to this record.
      const lost = this.level - this.capacity;
      if (lost > 0) {
        this.overwritten += lost;
        this.advance(lost);
        if (count > this.capacity) count = this.capacity;
      } else {
        this.advance(1);
        count--;
        try {
          this.handlers[(info >> Route.HandlerShift) & Route.HandlerMask].receive(info, copy, 0);
        } catch (error) {
          this.blame(info, error);
        }
      }
    }
    words[Control.Position + this.ring] = this.position;
    return level > this.batch && this.level > 0;
  }

  private advance(count: number): void {
    this.position = (this.position + count) | 0;
    this.at += (count % (this.capacity + 1)) * Rec.Words;
    if (this.at >= this.endAt) this.at -= this.endAt - this.firstAt;
  }
}
