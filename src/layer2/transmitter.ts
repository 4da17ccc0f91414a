import { type FrameSender, idWord, worstFrameBits } from "../base/frame.js";
import { Timer } from "../base/timers.js";
import type { Uptime } from "../base/uptime.js";
import type { Core } from "../block/core.js";
import { Info, Rec, Setup } from "../block/layout.js";
import type { ConfigTable } from "../config/config.js";
import { Layer2Setting } from "../config/layer2-tables.js";
import type { Host } from "../protocol.js";
import type { AnyFrame } from "./api.js";
import { FrameQueue, WatchedQueue } from "./frame-queue.js";
import { checkedFrame, lengthMask } from "./raw-frame.js";

const enum Wait {
  /** From the start of a step until the pump has its frames. */
  StepUs = 300,
}

/** The synchronous transmit window: holds frames back, and lets out only as many as can end within it. */
class Window extends Timer implements FrameSender {
  readonly held: FrameQueue;
  private readonly periodUs: number;
  private readonly beginUs: number;
  private readonly lengthUs: number;

  constructor(
    private readonly core: Core,
    private readonly uptime: Uptime,
    settings: ConfigTable,
  ) {
    super();
    this.held = new FrameQueue(core.transmit.capacity);
    this.periodUs = settings.get(0, Layer2Setting.WindowPeriodUs);
    this.beginUs = settings.get(0, Layer2Setting.WindowBeginUs);
    this.lengthUs = settings.get(0, Layer2Setting.WindowEndUs) - this.beginUs;
  }

  send(id: number, info: number, data0: number, data1: number): boolean {
    if (this.held.level === this.held.capacity) {
      this.core.transmit.refused++;
      return false;
    }
    this.held.push(id, info, 0, data0, data1);
    // In a step of its own: the sender's may go on for long.
    if (!this.running) this.core.timers.start(this, 1);
    return true;
  }

  /** One frame at a time is let into the ring, so that others' traffic can push at most one beyond the end. */
  expire(): void {
    const { core, held } = this;
    if (held.level === 0) return;
    const { words, headAt } = held;
    const id = words[headAt + Rec.Id];
    const info = words[headAt + Rec.Info];
    const frameUs = ((worstFrameBits(id, info & Info.LengthMask) * core.words[Setup.BitNs]) / 1000) | 0;
    const untilUs = this.uptime.untilUs(core.timers.nowUs, this.periodUs, this.beginUs);
    const leftUs = this.lengthUs - (untilUs === 0 ? 0 : this.periodUs - untilUs);
    if (leftUs < frameUs + Wait.StepUs) {
      core.timers.start(this, untilUs || this.periodUs);
    } else if (core.transmit.level > 0) {
      core.timers.start(this, frameUs >> 2);
    } else {
      core.transmit.send(id, info, words[headAt + Rec.Data0], words[headAt + Rec.Data1]);
      held.shift();
      core.timers.start(this, frameUs + Wait.StepUs);
    }
  }
}

/** The way out for raw frames. */
export class RawTransmitter extends WatchedQueue {
  /** False in the safe state. */
  open: boolean = true;
  /** For frames of normal priority. */
  readonly normal: FrameSender;
  private readonly core: Core;
  private readonly held: FrameQueue | undefined;

  constructor(
    private readonly host: Host,
    uptime: Uptime,
    settings: ConfigTable,
  ) {
    const core = host.core;
    super(core.transmit.capacity + core.transmitHigh.capacity);
    this.core = core;
    const window = settings.get(0, Layer2Setting.WindowPeriodUs)
      ? new Window(core, uptime, settings)
      : undefined;
    this.normal = window ?? core.transmit;
    this.held = window?.held;
  }

  get level(): number {
    return this.core.transmit.level + this.core.transmitHigh.level + (this.held?.level ?? 0);
  }

  get lost(): number {
    return this.core.transmit.refused + this.core.transmitHigh.refused;
  }

  /** How many more frames of normal priority fit. */
  get room(): number {
    const queue = this.held ?? this.core.transmit;
    return queue.capacity - queue.level;
  }

  clear(): void {
    const { core, held } = this;
    core.transmit.cancelFlagged(Info.Raw);
    core.transmitHigh.cancelFlagged(Info.Raw);
    core.transmit.withheld += held?.level ?? 0;
    held?.clear();
    this.host.requestFlush();
  }

  send(given: AnyFrame): boolean {
    const frame = checkedFrame(given);
    if (!this.open) return false;
    this.host.requestFlush();
    const bytes = frame.remote ? 0 : frame.length;
    return (frame.high ? this.core.transmitHigh : this.normal).send(
      idWord(frame),
      frame.length | Info.Output | Info.Raw | (frame.oneShot ? Info.OneShot : 0),
      frame.data0 & lengthMask(bytes),
      frame.data1 & lengthMask(bytes - 4),
    );
  }

  sendAll(frames: readonly AnyFrame[]): boolean {
    const count = frames.length;
    let high = 0;
    for (let i = 0; i < count; i++) if (checkedFrame(frames[i]).high) high++;
    if (!this.open) return false;
    const { transmit, transmitHigh } = this.core;
    if (count - high > this.room || high > transmitHigh.capacity - transmitHigh.level) {
      transmit.refused += count;
      return false;
    }
    for (let i = 0; i < count; i++) this.send(frames[i]);
    return true;
  }
}
