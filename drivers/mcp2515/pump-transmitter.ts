import { worstFrameBits } from "../../src/base/frame.js";
import { Id } from "../../src/base/id.js";
import { Entry, Info, Rec, Reply, Ring, Setup, Stage, Status } from "../../src/block/layout.js";
import type { PumpBlock } from "../pump/pump-block.js";
import { PumpFrame } from "../pump/pump-frame.js";
import type { PumpPort } from "../pump/pump-port.js";
import type { DueQueue } from "../pump/pump-queue.js";
import type { Router } from "../pump/pump-router.js";
import { NoEntry, type PumpSchedule } from "../pump/pump-schedule.js";
import type { ChipSpi } from "./chip-spi.js";
import { Bit, ChipStatus, Irq, Op, Reg } from "./registers.js";

/** Each transmit buffer has one job. */
export const enum LaneNumber {
  Rings = 0,
  Exact = 1,
  Staged = 2,
  Count = 3,
}

export const enum LaneState {
  Empty = 0,
  /** The exact lane only: in the chip, waiting for its instant. */
  Loaded = 1,
  Requested = 2,
  /** TXREQ is cleared, but the frame may be on the wire. By `settledUs` it has either set TXnIF or is gone. */
  Aborting = 3,
}

export const enum Limit {
  /** Frames passed over in one pass, which keeps a pass short. */
  Skips = 16,
  /** No frame with eight data bytes is over sooner. */
  FullFrameBits = 108,
}

class Lane extends PumpFrame {
  state: LaneState = LaneState.Empty;
  /** The ring or the staged frame that it came from. That stays queued until it is sent. */
  source: number = 0;
  stagedState: number = 0;
  /** The longest that it can take on the wire, plus the longest that the pump can be late. */
  spanUs: number = 0;
  settledUs: number = 0;

  constructor(readonly buffer: LaneNumber) {
    super();
  }
}

/**
 * Feeds the transmit buffers. At most one TXREQ is set at a time, which keeps the order and avoids erratum 1.
 * It is set by RTS or the pin, never by a write, which avoids erratum 2.
 */
export class Transmitter {
  /** Something has changed, so `feed` may find work. */
  dirty: boolean = false;
  /** The rings' lane holds a frame with Info.OneShot. The chip is in one-shot mode while that lane is active. */
  oneShot: boolean = false;
  /** The TXnIF bits of READ STATUS that a sane chip may show. */
  possibleFlags: number = 0;
  /** The lane whose TXREQ is set. */
  private active: Lane | undefined;
  private counter: number = 1;
  /** What Action.Preload has left in the staged lane's buffer. */
  private readonly preloaded: PumpFrame = new PumpFrame();
  private isPreloaded: boolean = false;
  private readonly lanes: Lane[] = Array.from({ length: LaneNumber.Count }, (_, buffer) => new Lane(buffer));
  private readonly words: Int32Array;

  constructor(
    private readonly block: PumpBlock,
    private readonly queue: DueQueue,
    private readonly schedule: PumpSchedule,
    private readonly router: Router,
    private readonly spi: ChipSpi,
    private readonly port: PumpPort,
  ) {
    this.words = block.words;
  }

  /** After a reset of the chip. */
  clear(): void {
    this.isPreloaded = false;
    for (let buffer = 0; buffer < LaneNumber.Count; buffer++) this.empty(this.lanes[buffer]);
  }

  restartExact(): void {
    this.counter = 1;
    const lane = this.lanes[LaneNumber.Exact];
    if (lane.state === LaneState.Loaded) this.empty(lane);
  }

  /** The earlier of `dueUs` and the next time at which a lane needs attention. */
  earliest(dueUs: number, nowUs: number): number {
    for (let buffer = 0; buffer < LaneNumber.Count; buffer++) {
      const { state, settledUs } = this.lanes[buffer];
      if (state === LaneState.Aborting && ((settledUs - nowUs) | 0) > 0 && ((settledUs - dueUs) | 0) < 0) {
        dueUs = settledUs;
      }
    }
    const active = this.active;
    if (!active || !this.isGuarded(active)) return dueUs;
    const abortUs = (this.schedule.exactUs - active.spanUs) | 0;
    return ((abortUs - dueUs) | 0) < 0 ? abortUs : dueUs;
  }

  /** Takes back a request that could still be on the wire at the exact instant. Returns whether there was one. */
  guard(nowUs: number): boolean {
    if (!this.active || this.fits(this.active, nowUs)) return false;
    this.abort(nowUs);
    return true;
  }

  /** Spins for the rest of the time, so that neither interrupt latency nor other work shows as jitter. */
  sendExact(nowUs: number): void {
    const { words, schedule } = this;
    const lane = this.lanes[LaneNumber.Exact];
    const staged = words[schedule.entryAt(schedule.exact) + Entry.Staged];
    if (!this.block.halted && this.block.stagedState(staged) & Stage.Enabled) {
      if (lane.state === LaneState.Empty) this.loadExact();
      if (lane.state === LaneState.Loaded) {
        words[Status.ExactLateUs] = Math.max(words[Status.ExactLateUs], (nowUs - schedule.exactUs) | 0);
        this.port.waitUntil(schedule.exactUs);
        this.request(lane);
        const highest = words[schedule.entryAt(schedule.exact) + Entry.Count];
        this.counter = this.counter < highest ? this.counter + 1 : 1;
      } else {
        words[Status.LostExact]++;
      }
    }
    schedule.advance(schedule.exact, nowUs);
  }

  /** Accounts for one of the frames whose TXnIF is in `status`. One that was aborted too late went first. */
  complete(status: number, nowUs: number): void {
    let lane = this.lanes[0];
    for (let buffer = 0, found = false; buffer < LaneNumber.Count; buffer++) {
      if (!(status & (ChipStatus.Tx0if << (2 * buffer)))) continue;
      if (!found || lane === this.active) lane = this.lanes[buffer];
      found = true;
    }
    const mayChain = this.mayChain(lane, status);
    if (!mayChain) this.spi.clearBits(Reg.Canintf, Irq.Tx0 << lane.buffer);
    if (lane === this.active) this.endOneShot(lane);
    this.empty(lane);
    this.words[Status.Sent]++;
    this.block.record(lane, Info.Own, nowUs);
    if (lane.buffer === LaneNumber.Rings) {
      this.leaveRing(lane.source, nowUs);
      if (!mayChain) return;
      this.chain(lane, nowUs);
      this.spi.clearBits(Reg.Canintf, Irq.Tx0);
      return;
    }
    this.block.markSent(lane.source, lane.stagedState);
    if (lane.buffer === LaneNumber.Staged && this.queue.head?.next === lane.source) this.queue.advance();
    if (lane.stagedState & Stage.Echo) this.router.route(lane, Info.Own, nowUs);
  }

  /** A request that has vanished without success, as it may at bus-off or without the RTS wire, is given up. */
  checkRequest(status: number, nowUs: number): void {
    const active = this.active;
    if (!active || status & ((ChipStatus.Txreq0 | ChipStatus.Tx0if) << (2 * active.buffer))) return;
    this.release(active, nowUs);
  }

  /** Requests the most urgent frame. Call it only after a sample that showed no TXnIF. */
  feed(nowUs: number): void {
    this.dirty = false;
    for (let buffer = 0; buffer < LaneNumber.Count; buffer++) {
      const lane = this.lanes[buffer];
      if (lane.state !== LaneState.Aborting || ((nowUs - lane.settledUs) | 0) < 0) continue;
      // A broken INT wire must not make a frame that has gone look unsent.
      if (this.spi.readStatus() & (ChipStatus.Tx0if << (2 * buffer))) return;
      if (this.oneShot && buffer === LaneNumber.Rings) {
        this.words[Status.LostCancelled]++;
        this.leaveRing(lane.source, nowUs);
      }
      this.empty(lane);
      return;
    }
    const active = this.active;
    if (active && this.isWithdrawn(active)) {
      this.abort(nowUs);
      return;
    }
    if (this.block.halted || (active && active.buffer !== LaneNumber.Rings)) return;

    const staged = this.lanes[LaneNumber.Staged];
    if (staged.state === LaneState.Empty && this.takeStaged(staged, nowUs) && this.trySend(staged, nowUs))
      return;
    if (staged.state === LaneState.Empty && this.schedule.preload !== NoEntry.None)
      return this.preload(nowUs);
    const rings = this.lanes[LaneNumber.Rings];
    if (rings.state === LaneState.Empty && this.takeRecord(rings, nowUs) && this.trySend(rings, nowUs))
      return;
    if (this.schedule.exact !== NoEntry.None && this.lanes[LaneNumber.Exact].state === LaneState.Empty) {
      this.loadExact();
    }
  }

  /** Whether the lane's TXnIF can be cleared after its next request: that frame outlasts the pass. */
  private mayChain(lane: Lane, status: number): boolean {
    if ((status & ChipStatus.TxFlags) !== ChipStatus.Tx0if || lane !== this.active || this.oneShot)
      return false;
    if (lane.source !== Ring.Transmit || lane.length !== 8 || lane.id & Id.Remote) return false;
    return this.words[Setup.PassUs] * 1000 < Limit.FullFrameBits * this.words[Setup.BitNs];
  }

  /**
   * The bus is idle between the frames of a long transfer, which differ in their data only. So where `feed` would
   * come to such a frame next, its data is loaded and requested at once.
   */
  private chain(lane: Lane, nowUs: number): void {
    const { words, block } = this;
    if (block.halted || this.queue.head || this.schedule.preload !== NoEntry.None) return;
    // The high ring last: a frame that the engine has put there first must not be overtaken.
    if (!block.hasFrameToSend(Ring.Transmit) || block.hasFrameToSend(Ring.TransmitHigh)) return;
    const at = block.recordAt(Ring.Transmit);
    const info = words[at + Rec.Info] & (Info.Cancelled | Info.OneShot | Info.LengthMask);
    if (info !== lane.length || words[at + Rec.Id] !== lane.id) return;
    if (!this.fits(lane, (nowUs + words[Setup.PassUs]) | 0)) return;
    lane.data0 = words[at + Rec.Data0];
    lane.data1 = words[at + Rec.Data1];
    this.spi.loadData(lane.buffer, lane);
    this.request(lane);
  }

  private isWithdrawn(lane: Lane): boolean {
    const block = this.block;
    if (block.halted) return true;
    if (lane.buffer !== LaneNumber.Rings) return !(block.stagedState(lane.source) & Stage.Enabled);
    if (lane.source === Ring.Transmit && block.hasFrameToSend(Ring.TransmitHigh)) return true;
    return (this.words[block.recordAt(lane.source) + Rec.Info] & Info.Cancelled) !== 0;
  }

  private takeStaged(lane: Lane, nowUs: number): boolean {
    for (let skips = 0; skips < Limit.Skips; skips++) {
      const due = this.queue.head;
      if (!due) return false;
      const state = this.block.readDue(due.next, lane, nowUs);
      const every = (state >> Stage.EveryShift) & Stage.EveryMask;
      const phase = every === 0 ? 0 : (due.turn >>> 0) % every;
      if (this.block.isSendable(due.next, state) && (phase === 0 || state & Stage.Rotates)) {
        lane.id = (lane.id + phase) | 0;
        lane.source = due.next;
        lane.stagedState = state;
        if (due.replyAt !== 0) {
          lane.data0 ^= (lane.data0 ^ due.request0) & this.words[due.replyAt + Reply.Copy0];
          lane.data1 ^= (lane.data1 ^ due.request1) & this.words[due.replyAt + Reply.Copy1];
        }
        return true;
      }
      this.queue.advance();
    }
    this.dirty = true;
    return false;
  }

  private takeRecord(lane: Lane, nowUs: number): boolean {
    const { words, block } = this;
    for (let skips = 0; skips < Limit.Skips; skips++) {
      const ring = block.hasFrameToSend(Ring.TransmitHigh) ? Ring.TransmitHigh : Ring.Transmit;
      if (!block.hasFrameToSend(ring)) return false;
      const at = block.recordAt(ring);
      const info = words[at + Rec.Info];
      if (!(info & Info.Cancelled)) {
        lane.source = ring;
        lane.id = words[at + Rec.Id];
        lane.length = info & Info.LengthMask;
        lane.data0 = words[at + Rec.Data0];
        lane.data1 = words[at + Rec.Data1];
        return true;
      }
      words[Status.LostCancelled]++;
      this.leaveRing(ring, nowUs);
    }
    this.dirty = true;
    return false;
  }

  private leaveRing(ring: Ring, nowUs: number): void {
    this.words[this.block.recordAt(ring) + Rec.TimeUs] = nowUs;
    this.block.advance(ring);
  }

  private loadExact(): void {
    const lane = this.lanes[LaneNumber.Exact];
    const at = this.schedule.entryAt(this.schedule.exact);
    lane.source = this.words[at + Entry.Staged];
    lane.stagedState = this.block.readStaged(lane.source, lane);
    if (this.words[at + Entry.Count] !== 0) lane.data0 = (lane.data0 & ~0xff) | this.counter;
    this.measure(lane);
    this.spi.loadFrame(lane.buffer, lane);
    lane.state = LaneState.Loaded;
  }

  private preload(nowUs: number): void {
    const staged = this.schedule.preload;
    this.schedule.preload = NoEntry.None;
    this.isPreloaded = this.block.isSendable(staged, this.block.readDue(staged, this.preloaded, nowUs));
    if (this.isPreloaded) this.spi.loadFrame(LaneNumber.Staged, this.preloaded);
    this.dirty = true;
  }

  private trySend(lane: Lane, nowUs: number): boolean {
    this.measure(lane);
    if (!this.fits(lane, (nowUs + this.words[Setup.PassUs]) | 0)) return false;
    const staged = lane.buffer === LaneNumber.Staged;
    if (!(staged && this.isPreloaded && lane.equals(this.preloaded))) this.spi.loadFrame(lane.buffer, lane);
    if (staged) this.isPreloaded = false;
    if (this.active) this.abort(nowUs);
    if (
      lane.buffer === LaneNumber.Rings &&
      this.words[this.block.recordAt(lane.source) + Rec.Info] & Info.OneShot
    ) {
      this.oneShot = true;
      this.spi.setBits(Reg.Canctrl, Bit.Osm);
    }
    this.request(lane);
    return true;
  }

  private measure(lane: Lane): void {
    const wireUs = Math.ceil((worstFrameBits(lane.id, lane.length) * this.words[Setup.BitNs]) / 1000);
    lane.spanUs = wireUs + 2 * this.words[Setup.PassUs];
  }

  private isGuarded(lane: Lane): boolean {
    return lane.buffer !== LaneNumber.Exact && this.schedule.exact !== NoEntry.None;
  }

  private fits(lane: Lane, startUs: number): boolean {
    return !this.isGuarded(lane) || ((this.schedule.exactUs - startUs) | 0) > lane.spanUs;
  }

  private request(lane: Lane): void {
    if (lane.buffer === LaneNumber.Exact && this.words[Setup.RtsWired]) this.port.pulseRts();
    else this.spi.instruct(Op.Rts | (1 << lane.buffer));
    lane.state = LaneState.Requested;
    this.possibleFlags |= ChipStatus.Tx0if << (2 * lane.buffer);
    this.active = lane;
  }

  private abort(nowUs: number): void {
    const lane = this.active;
    if (!lane) return;
    this.spi.clearBits(Reg.Txb0ctrl + lane.buffer * Reg.TxbSpacing, Bit.Txreq);
    this.release(lane, nowUs);
  }

  private endOneShot(lane: Lane): void {
    if (this.oneShot && lane.buffer === LaneNumber.Rings) this.spi.clearBits(Reg.Canctrl, Bit.Osm);
  }

  private release(lane: Lane, nowUs: number): void {
    this.endOneShot(lane);
    if (lane.buffer === LaneNumber.Exact) this.words[Status.LostExact]++;
    lane.state = LaneState.Aborting;
    lane.settledUs = (nowUs + lane.spanUs) | 0;
    this.active = undefined;
    this.dirty = true;
  }

  private empty(lane: Lane): void {
    lane.state = LaneState.Empty;
    if (lane.buffer === LaneNumber.Rings) this.oneShot = false;
    this.possibleFlags &= ~(ChipStatus.Tx0if << (2 * lane.buffer));
    if (lane === this.active) this.active = undefined;
    this.dirty = true;
  }
}
