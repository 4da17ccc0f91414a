import type { FrameHandler } from "../../base/frame.js";
import { Id } from "../../base/id.js";
import { Timer } from "../../base/timers.js";
import type { Core } from "../../block/core.js";
import { Rec } from "../../block/layout.js";
import { CobId } from "../wire/codes.js";

const enum Day {
  Ms = 86_400_000,
  MsMask = 0x0fffffff,
  /** From 1970 to 1984, where CANopen's days begin. */
  Epoch = 5113,
  Last = 0xffff,
}

const enum Stamp {
  Bytes = 6,
  /** Keeps the clock running where no frames are due. */
  TickUs = 60_000_000,
}

/** TIME: CiA 301, 7.2.6. The board has no calendar, so the clock is unknown until it is set or a frame comes. */
export class TimeOfDay extends Timer implements FrameHandler {
  /** The time as it was at `atUs`. */
  private days: number = 0;
  private ms: number = 0;
  private atUs: number = 0;

  /** With a `periodUs` of 0 it sends only when it is set. */
  constructor(
    private readonly core: Core,
    private readonly periodUs: number,
    listens: boolean,
    private readonly maySend: () => boolean,
  ) {
    super();
    if (listens) core.routes.set(CobId.Time, core.routes.addHandler(this) | Stamp.Bytes);
  }

  /** In milliseconds since 1970, as `Date` counts. */
  get(): number | undefined {
    if (!this.running) return undefined;
    this.advance();
    return (this.days + Day.Epoch) * Day.Ms + this.ms;
  }

  set(timeMs: number): void {
    const days = Math.floor(timeMs / Day.Ms) - Day.Epoch;
    if (!(days >= 0 && days <= Day.Last)) throw new RangeError("CANopen's time runs from 1984 to 2163");
    this.take(days | 0, (timeMs % Day.Ms) | 0, this.core.timers.nowUs);
    this.send();
  }

  receive(_info: number, words: Int32Array, at: number): void {
    const ms = words[at + Rec.Data0] & Day.MsMask;
    if (words[at + Rec.Id] & Id.Remote || ms >= Day.Ms) return;
    this.take(words[at + Rec.Data1] & Day.Last, ms, words[at + Rec.TimeUs]);
  }

  expire(): void {
    this.advance();
    if (this.periodUs !== 0) this.send();
    this.core.timers.repeat(this, this.periodUs || Stamp.TickUs);
  }

  private take(days: number, ms: number, atUs: number): void {
    this.days = days;
    this.ms = ms;
    this.atUs = atUs;
    this.core.timers.start(this, this.periodUs || Stamp.TickUs);
  }

  private advance(): void {
    const passedMs = (((this.core.timers.nowUs - this.atUs) | 0) / 1000) | 0;
    this.atUs = (this.atUs + passedMs * 1000) | 0;
    this.ms += passedMs;
    if (this.ms < Day.Ms) return;
    this.ms -= Day.Ms;
    this.days++;
  }

  private send(): void {
    // On a dead bus they would pile up, and be wrong when they got out.
    const ring = this.core.transmitHigh;
    if (this.maySend() && ring.level <= 1) ring.send(CobId.Time, Stamp.Bytes, this.ms, this.days & Day.Last);
  }
}
