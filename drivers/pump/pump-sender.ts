import { BankNumber, Entry, Info, Rec, Reply, Ring, Stage, Status } from "../../src/block/layout.js";
import type { PumpBlock } from "./pump-block.js";
import { PumpFrame } from "./pump-frame.js";
import type { DueQueue } from "./pump-queue.js";
import type { Router } from "./pump-router.js";
import type { PumpSchedule } from "./pump-schedule.js";

export const enum Origin {
  /** A transmit ring. */
  Rings = 0,
  /** The schedule's Action.SendExact. */
  Exact = 1,
  /** The due queue. */
  Staged = 2,
  Count = 3,
}

export const enum Skip {
  /** Frames passed over in one pass, which keeps a pass short. */
  Most = 16,
}

/** A frame on its way to the bus. */
export class OutgoingFrame extends PumpFrame {
  /** The ring or the staged frame that it came from. That stays queued until it is sent. */
  source: number = 0;
  stagedState: number = 0;

  constructor(readonly origin: Origin) {
    super();
  }
}

/** Says which frame is next, whatever the CAN controller, and keeps the accounts of those that have gone. */
export class PumpSender {
  /** Something has changed, so there may be a frame to take or to withdraw. */
  dirty: boolean = false;
  /** The next value of the exact frame's first byte, where it counts. */
  private counter: number = 1;
  private readonly words: Int32Array;

  constructor(
    private readonly block: PumpBlock,
    private readonly queue: DueQueue,
    private readonly schedule: PumpSchedule,
    private readonly router: Router,
  ) {
    this.words = block.words;
  }

  takeStaged(frame: OutgoingFrame): boolean {
    for (let skips = 0; skips < Skip.Most; skips++) {
      const due = this.queue.head;
      if (!due) return false;
      const state = this.block.readStaged(due.next, frame);
      const every = (state >> Stage.EveryShift) & Stage.EveryMask;
      const phase =
        every === 0 ? 0 : ((due.laps % every) * (2 ** 32 % every) + ((due.turn >>> 0) % every)) % every;
      if (this.block.isSendable(due.next, state) && (phase === 0 || state & Stage.Rotates)) {
        frame.id = (frame.id + phase) | 0;
        frame.source = due.next;
        frame.stagedState = state;
        if (due.replyAt !== 0) {
          frame.data0 ^= (frame.data0 ^ due.request0) & this.words[due.replyAt + Reply.Copy0];
          frame.data1 ^= (frame.data1 ^ due.request1) & this.words[due.replyAt + Reply.Copy1];
        }
        return true;
      }
      this.queue.advance();
    }
    this.dirty = true;
    return false;
  }

  takeRecord(frame: OutgoingFrame, nowUs: number): boolean {
    const { words, block } = this;
    for (let skips = 0; skips < Skip.Most; skips++) {
      const ring = block.hasFrameToSend(Ring.TransmitHigh) ? Ring.TransmitHigh : Ring.Transmit;
      if (!block.hasFrameToSend(ring)) return false;
      const at = block.recordAt(ring);
      const info = words[at + Rec.Info];
      if (!(info & Info.Cancelled)) {
        frame.source = ring;
        frame.id = words[at + Rec.Id];
        frame.length = info & Info.LengthMask;
        frame.data0 = words[at + Rec.Data0];
        frame.data1 = words[at + Rec.Data1];
        return true;
      }
      this.drop(ring, nowUs);
    }
    this.dirty = true;
    return false;
  }

  /** Whether the schedule's exact frame is to go out at all. */
  wantsExact(): boolean {
    const staged = this.words[this.schedule.entryAt(this.schedule.exact) + Entry.Staged];
    return !this.block.halted && (this.block.stagedState(staged) & Stage.Enabled) !== 0;
  }

  takeExact(frame: OutgoingFrame): void {
    const at = this.schedule.entryAt(this.schedule.exact);
    frame.source = this.words[at + Entry.Staged];
    frame.stagedState = this.block.readStaged(frame.source, frame);
    if (this.words[at + Entry.Count] !== 0) frame.data0 = (frame.data0 & ~0xff) | this.counter;
  }

  /** The exact frame has been handed to the controller, by a pass that began at `nowUs`. */
  countExact(nowUs: number): void {
    const { words, schedule } = this;
    words[Status.ExactLateUs] = Math.max(words[Status.ExactLateUs], (nowUs - schedule.exactUs) | 0);
    const waiting = this.queue.head;
    if (waiting && this.block.banks.bankOf(waiting.next) === BankNumber.Cycle) words[Status.LateBanks]++;
    const highest = words[schedule.entryAt(schedule.exact) + Entry.Count];
    this.counter = this.counter < highest ? this.counter + 1 : 1;
  }

  restartExact(): void {
    this.counter = 1;
  }

  /** Whether a frame that was taken must no longer go out, or not yet. */
  isWithdrawn(frame: OutgoingFrame): boolean {
    const block = this.block;
    if (block.halted) return true;
    if (frame.origin !== Origin.Rings) return !(block.stagedState(frame.source) & Stage.Enabled);
    if (frame.source === Ring.Transmit && block.hasFrameToSend(Ring.TransmitHigh)) return true;
    return (this.words[block.recordAt(frame.source) + Rec.Info] & Info.Cancelled) !== 0;
  }

  sent(frame: OutgoingFrame, nowUs: number): void {
    this.words[Status.Sent]++;
    this.block.record(frame, Info.Own, nowUs);
    if (frame.origin === Origin.Rings) return this.leaveRing(frame.source, nowUs);
    this.block.markSent(frame.source, frame.stagedState);
    if (frame.origin === Origin.Staged && this.queue.head?.next === frame.source) this.queue.advance();
    if (frame.stagedState & Stage.Echo) this.router.route(frame, Info.Own, nowUs);
  }

  /** Gives up the ring's oldest frame. */
  drop(ring: Ring, nowUs: number): void {
    this.words[Status.LostCancelled]++;
    this.leaveRing(ring, nowUs);
  }

  private leaveRing(ring: Ring, nowUs: number): void {
    this.words[this.block.recordAt(ring) + Rec.TimeUs] = nowUs;
    this.block.advance(ring);
  }
}
