import type { FrameHandler } from "../base/frame.js";
import { Handlers } from "../base/handlers.js";
import { Id } from "../base/id.js";
import type { Core } from "../block/core.js";
import { Rec, Route, Setup, Status } from "../block/layout.js";
import type { Config } from "../config/config.js";
import { Verdict } from "../config/layer2-tables.js";
import type { Host } from "../protocol.js";
import { Filters } from "./filters.js";
import { FrameQueue, WatchedQueue } from "./frame-queue.js";
import { RawFrame, readRecord } from "./raw-frame.js";

/** Takes the frames that no protocol claims, for the user's handlers and the receive queue. */
export class RawReceiver extends WatchedQueue implements FrameHandler {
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

  constructor(host: Host, config: Config) {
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

  receive(info: number, words: Int32Array, at: number): void {
    const id = words[at + Rec.Id];
    if (id & Id.Extended) {
      const verdict = this.filters.judgeExtended(id & ~Id.Remote);
      if (verdict === Verdict.Reject) return;
      if (verdict === Verdict.High) info |= 1 << Route.SlotShift;
    }
    const handled = this.handlers.list.length !== 0;
    if ((!handled || this.pulled) && !this.discarding) {
      const queue = info & (1 << Route.SlotShift) ? this.high : this.normal;
      if (queue.level < queue.capacity || this.overflowed(queue))
        queue.push(id, info, words[at + Rec.TimeUs], words[at + Rec.Data0], words[at + Rec.Data1]);
    }
    if (!handled) return;
    readRecord(this.frame, info, words, at);
    this.handlers.emit(this.frame);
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

  /** Returns whether the oldest frame has made room. */
  private overflowed(queue: FrameQueue): boolean {
    this.dropped++;
    if (!this.core.words[Setup.LoseOldest]) return false;
    queue.shift();
    return true;
  }
}
