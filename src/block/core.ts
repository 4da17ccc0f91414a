import { worstFrameBits } from "../base/frame.js";
import { CallbackTimer, Time, Timers } from "../base/timers.js";
import { Uptime } from "../base/uptime.js";
import type { BytesPort } from "../ports/bytes.js";
import type { PumpControl } from "../ports/can.js";
import { FrameBank } from "./bank.js";
import { type BlockPlan, createBlock, Rows } from "./block.js";
import { Inputs } from "./inputs.js";
import { BankNumber, Control, Ring, Setup, Status } from "./layout.js";
import { Receive, ReceiveRing } from "./receive-ring.js";
import { Recorder } from "./recorder.js";
import { Replies } from "./replies.js";
import { Routes } from "./routes.js";
import { Schedule } from "./schedule.js";
import { StagedFrames } from "./staged.js";
import { type Doorbell, TransmitRing } from "./transmit-ring.js";

/** Every way in which a frame can be lost, each a count since power-on. */
export interface Losses {
  /** Received while the ring was full. With `lose: oldest`, overwritten before it was read. */
  readonly receiveQueueFull: number;
  /** Overflows of the chip's two buffers, each of at least one frame. */
  readonly chipOverflow: number;
  /** Shorter than its mapping. */
  readonly tooShort: number;
  /** Refused, because the ring was full. */
  readonly transmitQueueFull: number;
  /** Taken back before it was sent: by the safe state, after a time-out, or because its device was gone. */
  readonly cancelled: number;
  /** A scheduled frame or a reply whose last turn was still waiting for the bus. */
  readonly overrun: number;
  /** A SYNC that could not be requested. */
  readonly sync: number;
}

/** The engine's side of the shared block, and its timers. All that a protocol needs. */
export class Core implements Doorbell {
  rung: boolean = false;
  bitrate: number = 0;
  /** The longest that an 11-bit frame takes on the wire. */
  frameUs: number = 0;
  readonly words: Int32Array;
  readonly timers: Timers;
  readonly uptime: Uptime;
  readonly recorder: Recorder;
  readonly routes: Routes;
  readonly receive: ReceiveRing;
  readonly receiveHigh: ReceiveRing;
  readonly transmit: TransmitRing;
  readonly transmitHigh: TransmitRing;
  readonly inputs: Inputs;
  readonly staged: StagedFrames;
  readonly cycleBank: FrameBank;
  readonly periodicBank: FrameBank;
  /** Rows of Track. */
  readonly tracks: Rows;
  readonly replies: Replies;
  readonly schedule: Schedule;
  /** Where the bits of a real number are put together. */
  readonly scratch: DataView = new DataView(new ArrayBuffer(8));

  constructor(
    plan: BlockPlan,
    pump: Pick<PumpControl, "allocate">,
    readonly natives: BytesPort,
    nowUs: number,
  ) {
    const words = (this.words = createBlock(plan, pump));
    this.setBitrate(plan.bitrate);
    this.timers = new Timers(nowUs);
    this.uptime = new Uptime(this.timers);
    this.recorder = new Recorder(words, this.timers, this.uptime);
    this.routes = new Routes(words);
    words[Control.Batch] = Receive.Batch;
    this.receive = new ReceiveRing(words, Ring.Receive);
    this.receiveHigh = new ReceiveRing(words, Ring.ReceiveHigh);
    this.transmit = new TransmitRing(words, Ring.Transmit, this);
    this.transmitHigh = new TransmitRing(words, Ring.TransmitHigh, this);
    this.inputs = new Inputs(words, plan.inputs ?? 0, this.timers);
    this.staged = new StagedFrames(words, plan.staged ?? 0, this);
    this.cycleBank = new FrameBank(words, BankNumber.Cycle, natives, this);
    this.periodicBank = new FrameBank(words, BankNumber.Periodic, natives, this);
    this.tracks = new Rows(plan.tracks ?? 0);
    this.replies = new Replies(words, plan.replies ?? 0);
    this.schedule = new Schedule(words, this);
    const forgetting = new CallbackTimer(() => {
      this.transmit.forget();
      this.transmitHigh.forget();
      this.timers.start(forgetting, Time.LongestDelayUs);
    });
    this.timers.start(forgetting, Time.LongestDelayUs);
  }

  /** Only while the pump is stopped. */
  setBitrate(bitrate: number): void {
    this.bitrate = bitrate;
    this.frameUs = Math.ceil((worstFrameBits(0, 8) * 1e6) / bitrate);
    this.words[Setup.BitNs] = Math.ceil(1e9 / bitrate);
  }

  losses(): Losses {
    const count = (word: Status): number => this.words[word] >>> 0;
    return {
      receiveQueueFull: count(Status.LostRingFull) + this.receive.overwritten + this.receiveHigh.overwritten,
      chipOverflow: count(Status.LostInChip),
      tooShort: count(Status.LostTooShort),
      transmitQueueFull: this.transmit.refused + this.transmitHigh.refused,
      cancelled: count(Status.LostCancelled) + this.transmit.withheld,
      overrun: count(Status.LostOverrun),
      sync: count(Status.LostExact),
    };
  }
}
