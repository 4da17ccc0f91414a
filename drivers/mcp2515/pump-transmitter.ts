import { worstFrameBits } from "../../src/base/frame.js";
import { Id } from "../../src/base/id.js";
import { Info, Rec, Ring, Setup, Status } from "../../src/block/layout.js";
import type { PumpBlock } from "../pump/pump-block.js";
import type { PumpCore } from "../pump/pump-core.js";
import { PumpFrame } from "../pump/pump-frame.js";
import type { DueQueue } from "../pump/pump-queue.js";
import { NoEntry, type PumpSchedule } from "../pump/pump-schedule.js";
import { Origin, OutgoingFrame, type PumpSender } from "../pump/pump-sender.js";
import type { Mcp2515Port } from "./chip-port.js";
import type { ChipSpi } from "./chip-spi.js";
import { Bit, ChipStatus, Irq, Op, Reg } from "./registers.js";

export const enum LaneState {
  Empty = 0,
  /** The exact lane only: in the chip, waiting for its instant. */
  Loaded = 1,
  Requested = 2,
  /** TXREQ is cleared, but the frame may be on the wire. By `settledUs` it has either set TXnIF or is gone. */
  Aborting = 3,
}

export const enum Limit {
  /** No frame with eight data bytes is over sooner. */
  FullFrameBits = 108,
}

/** A transmit buffer. Each has one job, and the number of its frames' origin. */
class Lane extends OutgoingFrame {
  state: LaneState = LaneState.Empty;
  /** The longest that it can take on the wire, plus the longest that the pump can be late. */
  spanUs: number = 0;
  settledUs: number = 0;
}

/**
 * Feeds the transmit buffers. At most one TXREQ is set at a time, which keeps the order and avoids erratum 1.
 * It is set by RTS or the pin, never by a write, which avoids erratum 2.
 */
export class Transmitter {
  /** The rings' lane holds a frame with Info.OneShot. The chip is in one-shot mode while that lane is active. */
  oneShot: boolean = false;
  /** The TXnIF bits of READ STATUS that a sane chip may show. */
  possibleFlags: number = 0;
  /** The lane whose TXREQ is set. */
  private active: Lane | undefined;
  /** What Action.Preload has left in the staged lane's buffer. */
  private readonly preloaded: PumpFrame = new PumpFrame();
  private isPreloaded: boolean = false;
  private readonly lanes: Lane[] = Array.from({ length: Origin.Count }, (_, buffer) => new Lane(buffer));
  private readonly words: Int32Array;
  private readonly block: PumpBlock;
  private readonly queue: DueQueue;
  private readonly schedule: PumpSchedule;
  private readonly sender: PumpSender;

  constructor(
    core: PumpCore,
    private readonly spi: ChipSpi,
    private readonly port: Mcp2515Port,
  ) {
    this.words = core.words;
    this.block = core.block;
    this.queue = core.queue;
    this.schedule = core.schedule;
    this.sender = core.sender;
  }

  /** After a reset of the chip. */
  clear(): void {
    this.isPreloaded = false;
    for (let buffer = 0; buffer < Origin.Count; buffer++) this.empty(this.lanes[buffer]);
  }

  restartExact(): void {
    const lane = this.lanes[Origin.Exact];
    if (lane.state === LaneState.Loaded) this.empty(lane);
  }

  /** The earlier of `dueUs` and the next time at which a lane needs attention. */
  earliest(dueUs: number, nowUs: number): number {
    for (let buffer = 0; buffer < Origin.Count; buffer++) {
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
    const lane = this.lanes[Origin.Exact];
    if (this.sender.wantsExact()) {
      if (lane.state === LaneState.Empty) this.loadExact();
      if (lane.state === LaneState.Loaded) {
        this.port.waitUntil(schedule.exactUs);
        this.request(lane);
        this.sender.countExact(nowUs);
      } else {
        words[Status.LostExact]++;
      }
    }
    schedule.advance(schedule.exact, nowUs);
  }

  /** Accounts for one of the frames whose TXnIF is in `status`. One that was aborted too late went first. */
  complete(status: number, nowUs: number): void {
    let lane = this.lanes[0];
    for (let buffer = 0, found = false; buffer < Origin.Count; buffer++) {
      if (!(status & (ChipStatus.Tx0if << (2 * buffer)))) continue;
      if (!found || lane === this.active) lane = this.lanes[buffer];
      found = true;
    }
    const mayChain = this.mayChain(lane, status);
    if (!mayChain) this.spi.clearBits(Reg.Canintf, Irq.Tx0 << lane.origin);
    if (lane === this.active) this.endOneShot(lane);
    this.empty(lane);
    this.sender.sent(lane, nowUs);
    if (!mayChain) return;
    this.chain(lane, nowUs);
    this.spi.clearBits(Reg.Canintf, Irq.Tx0);
  }

  /** A request that has vanished without success, as it may at bus-off or without the RTS wire, is given up. */
  checkRequest(status: number, nowUs: number): void {
    const active = this.active;
    if (!active || status & ((ChipStatus.Txreq0 | ChipStatus.Tx0if) << (2 * active.origin))) return;
    this.release(active, nowUs);
  }

  /** Requests the most urgent frame. Call it only after a sample that showed no TXnIF. */
  feed(nowUs: number): void {
    this.sender.dirty = false;
    for (let buffer = 0; buffer < Origin.Count; buffer++) {
      const lane = this.lanes[buffer];
      if (lane.state !== LaneState.Aborting || ((nowUs - lane.settledUs) | 0) < 0) continue;
      // A broken INT wire must not make a frame that has gone look unsent.
      if (this.spi.readStatus() & (ChipStatus.Tx0if << (2 * buffer))) return;
      if (this.oneShot && buffer === Origin.Rings) this.sender.drop(lane.source, nowUs);
      this.empty(lane);
      return;
    }
    const active = this.active;
    if (active && this.sender.isWithdrawn(active)) {
      this.abort(nowUs);
      return;
    }
    if (this.block.halted || (active && active.origin !== Origin.Rings)) return;

    const staged = this.lanes[Origin.Staged];
    if (staged.state === LaneState.Empty && this.sender.takeStaged(staged) && this.trySend(staged, nowUs))
      return;
    if (staged.state === LaneState.Empty && this.schedule.preload !== NoEntry.None) return this.preload();
    const rings = this.lanes[Origin.Rings];
    if (rings.state === LaneState.Empty && this.sender.takeRecord(rings, nowUs) && this.trySend(rings, nowUs))
      return;
    if (this.schedule.exact !== NoEntry.None && this.lanes[Origin.Exact].state === LaneState.Empty) {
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
    this.spi.loadData(lane.origin, lane);
    this.request(lane);
  }

  private loadExact(): void {
    const lane = this.lanes[Origin.Exact];
    this.sender.takeExact(lane);
    this.measure(lane);
    this.spi.loadFrame(lane.origin, lane);
    lane.state = LaneState.Loaded;
  }

  private preload(): void {
    const staged = this.schedule.preload;
    this.schedule.preload = NoEntry.None;
    this.isPreloaded = this.block.isSendable(staged, this.block.readStaged(staged, this.preloaded));
    if (this.isPreloaded) this.spi.loadFrame(Origin.Staged, this.preloaded);
    this.sender.dirty = true;
  }

  private trySend(lane: Lane, nowUs: number): boolean {
    this.measure(lane);
    if (!this.fits(lane, (nowUs + this.words[Setup.PassUs]) | 0)) return false;
    const staged = lane.origin === Origin.Staged;
    if (!(staged && this.isPreloaded && lane.equals(this.preloaded))) this.spi.loadFrame(lane.origin, lane);
    if (staged) this.isPreloaded = false;
    if (this.active) this.abort(nowUs);
    if (
      lane.origin === Origin.Rings &&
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
    return lane.origin !== Origin.Exact && this.schedule.exact !== NoEntry.None;
  }

  private fits(lane: Lane, startUs: number): boolean {
    return !this.isGuarded(lane) || ((this.schedule.exactUs - startUs) | 0) > lane.spanUs;
  }

  private request(lane: Lane): void {
    if (lane.origin === Origin.Exact && this.words[Setup.RtsWired]) this.port.pulseRts();
    else this.spi.instruct(Op.Rts | (1 << lane.origin));
    lane.state = LaneState.Requested;
    this.possibleFlags |= ChipStatus.Tx0if << (2 * lane.origin);
    this.active = lane;
  }

  private abort(nowUs: number): void {
    const lane = this.active;
    if (!lane) return;
    this.spi.clearBits(Reg.Txb0ctrl + lane.origin * Reg.TxbSpacing, Bit.Txreq);
    this.release(lane, nowUs);
  }

  private endOneShot(lane: Lane): void {
    if (this.oneShot && lane.origin === Origin.Rings) this.spi.clearBits(Reg.Canctrl, Bit.Osm);
  }

  private release(lane: Lane, nowUs: number): void {
    this.endOneShot(lane);
    if (lane.origin === Origin.Exact) this.words[Status.LostExact]++;
    lane.state = LaneState.Aborting;
    lane.settledUs = (nowUs + lane.spanUs) | 0;
    this.active = undefined;
    this.sender.dirty = true;
  }

  private empty(lane: Lane): void {
    lane.state = LaneState.Empty;
    if (lane.origin === Origin.Rings) this.oneShot = false;
    this.possibleFlags &= ~(ChipStatus.Tx0if << (2 * lane.origin));
    if (lane === this.active) this.active = undefined;
    this.sender.dirty = true;
  }
}
