import type { RingHandler } from "../base/frame.js";
import { Handlers } from "../base/handlers.js";
import { Id } from "../base/id.js";
import type { Core } from "../block/core.js";
import { Info, Rec, Route, Setup, Status } from "../block/layout.js";
import type { Config } from "../config/config.js";
import { Verdict } from "../config/layer2-tables.js";
import type { Host } from "../protocol.js";
import { Filters } from "./filters.js";
import { FrameQueue, WatchedQueue } from "./frame-queue.js";
import { RawFrame, readRecord } from "./raw-frame.js";

/** Takes the frames that no protocol claims, for the user's handlers and the receive queue. */
export class RawReceiver extends WatchedQueue implements RingHandler {
  readonly filters: Filters;
  readonly handlers: Handlers<RawFrame>;
  /** Set by a reader that wants no frames for now. */
  discarding: boolean = false;
  private readonly core: Core;
  private readonly normal: FrameQueue;
  private readonly high: FrameQueue;
  private readonly frame: RawFrame = new RawFrame();
  private pulled: boolean = false;
  private dropped: number = 0;

  constructor(
    private readonly host: Host,
    config: Config,
  ) {
    const core = host.core;
    super(core.receive.capacity + core.receiveHigh.capacity);
    this.core = core;
    this.normal = new FrameQueue(core.receive.capacity);
    this.high = new FrameQueue(core.receiveHigh.capacity);
    this.handlers = new Handlers(host);
    this.filters = new Filters(core.routes, core.routes.addHandler(this), config);
  }

  get level(): number {
    return this.normal.level + this.high.level;
  }

  /** Nobody knows whose frame it was that the pump or the chip lost, so those count as well. */
  get lost(): number {
    const { words, receive, receiveHigh } = this.core;
    const before = words[Status.LostRingFull] + words[Status.LostInChip];
    return (this.dropped + before + receive.overwritten + receiveHigh.overwritten) >>> 0;
  }

  clear(): void {
    this.normal.clear();
    this.high.clear();
  }

  /** `readRecord` and `Handlers.emit` are written out, so that a handler keeps up with a full bus. */
  receive(
    info: number,
    _words: Int32Array,
    _at: number,
    data0: number,
    data1: number,
    id: number,
    timeUs: number,
  ): void {
    let high = info & (1 << Route.SlotShift);
    if (id & Id.Extended) {
      const verdict = this.filters.judgeExtended(id & ~Id.Remote);
      if (verdict === Verdict.Reject) return;
      if (verdict === Verdict.High) high = 1 << Route.SlotShift;
    }
    const { frame, handlers } = this;
    if (!handlers.only && handlers.list.length === 0) return this.keep(id, info | high, timeUs, data0, data1);
    if (this.pulled) this.keep(id, info | high, timeUs, data0, data1);
    frame.id = id & Id.ExtendedMask;
    frame.extended = (id & Id.Extended) !== 0;
    frame.remote = (id & Id.Remote) !== 0;
    frame.length = info & Info.LengthMask;
    frame.data0 = data0;
    frame.data1 = data1;
    frame.high = high !== 0;
    frame.own = (info & Info.Own) !== 0;
    frame.timeUs = timeUs;
    if (!handlers.only) return handlers.emit(frame);
    const result = handlers.only(frame);
    if (result) this.host.watch(result);
  }

  failed(error: unknown): void {
    this.host.userFailed(error);
  }

  take(into: RawFrame): boolean {
    this.pulled = true;
    const queue = this.high.level !== 0 ? this.high : this.normal;
    if (queue.level === 0) return false;
    const { words, headAt } = queue;
    readRecord(into, words[headAt + Rec.Info], words, headAt);
    queue.shift();
    return true;
  }

  private keep(id: number, info: number, timeUs: number, data0: number, data1: number): void {
    if (this.discarding) return;
    const queue = info & (1 << Route.SlotShift) ? this.high : this.normal;
    if (queue.level < queue.capacity || this.overflowed(queue)) queue.push(id, info, timeUs, data0, data1);
  }

  /** Returns whether the oldest frame has made room. */
  private overflowed(queue: FrameQueue): boolean {
    this.dropped++;
    if (!this.core.words[Setup.LoseOldest]) return false;
    queue.shift();
    return true;
  }
}
