import { type Frame, unpackWords } from "../base/frame.js";
import { frozen } from "../base/frozen.js";
import { Id } from "../base/id.js";
import { Time, Timer, type Timers } from "../base/timers.js";
import type { Uptime } from "../base/uptime.js";
import { Control, Info, Rec, Ring, Setup, Status } from "./layout.js";

/** `halt` is a dead-man trip, a CAN controller that has failed, or an exception in the user's code. */
export const FAULTS = frozen(["node-lost", "emergency", "bus-off", "halt"] as const);
export type Fault = (typeof FAULTS)[number];

export interface RecordedFrame extends Frame {
  /** When it was received or had been sent, in microseconds since power-on. */
  readonly uptimeUs: number;
  readonly sent: boolean;
  /** Of `data`, which is made each time it is asked for. */
  readonly length: number;
}

/** The latest frames in both directions. They are numbered from power-on. */
export interface FlightRecorder {
  readonly capacity: number;
  /** The number of the oldest frame that is kept. */
  readonly first: number;
  /** The number that the next frame will have. */
  readonly end: number;
  readonly frozen: boolean;
  /** The faults that freeze it. */
  readonly faults: readonly Fault[];
  /** What has frozen it or is about to, and when, in microseconds since power-on. */
  readonly cause: { readonly reason: string; readonly uptimeUs: number } | undefined;
  /** Undefined for a frame that is not kept. */
  read(number: number): RecordedFrame | undefined;
  /** Stops it now. An earlier cause stays. */
  freeze(reason: string): void;
  /** Forgets a frozen recording and goes on. Without `faults`, they stay as they are. */
  arm(faults?: readonly Fault[]): void;
}

const enum After {
  /** It goes on for this long after a fault, or for this part of its capacity, whichever ends first. */
  FaultUs = 100_000,
  CapacityShift = 2,
  /** With intermission. */
  ShortestFrameBits = 47,
  /** The pump's clock runs on during a step, so a frame may be later than the present. */
  NowUs = 1_000_000,
}

/** A copy of a record. Most are only looked at for their identifier, so the rest is left packed. */
class Copy implements RecordedFrame {
  constructor(
    private readonly idWord: number,
    private readonly info: number,
    private readonly data0: number,
    private readonly data1: number,
    readonly uptimeUs: number,
  ) {}

  get id(): number {
    return this.idWord & Id.ExtendedMask;
  }

  get extended(): boolean {
    return (this.idWord & Id.Extended) !== 0;
  }

  get remote(): boolean {
    return (this.idWord & Id.Remote) !== 0;
  }

  get sent(): boolean {
    return (this.info & Info.Own) !== 0;
  }

  get length(): number {
    return this.info & Info.LengthMask;
  }

  get data(): Uint8Array {
    return unpackWords(this.data0, this.data1, this.length);
  }
}

/** The engine's end of Ring.Recorder. The pump does the recording, so a frame costs nothing here. */
export class Recorder extends Timer implements FlightRecorder {
  /** A copy, because on the board JSON.stringify refuses what lies in flash. */
  faults: readonly Fault[] = [...FAULTS];
  cause: { reason: string; uptimeUs: number; end: number } | undefined = undefined;
  /** The pump's position, without its wrapping. */
  private count: number = 0;
  /** Frames before this one belong to an earlier recording. */
  private start: number = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly timers: Timers,
    private readonly uptime: Uptime,
  ) {
    super();
    this.expire();
  }

  get capacity(): number {
    return this.words[Setup.RingCapacity + Ring.Recorder];
  }

  get first(): number {
    return Math.max(this.start, this.end - this.capacity);
  }

  get end(): number {
    return (this.count += (this.words[Status.Position + Ring.Recorder] - this.count) | 0);
  }

  get frozen(): boolean {
    return this.words[Control.RecorderFrozen] !== 0;
  }

  /** Whether `trigger` would do anything: ask before making up a reason for each of a flood. */
  awaits(fault: Fault): boolean {
    return this.cause === undefined && this.faults.includes(fault);
  }

  trigger(fault: Fault, reason: string): void {
    if (!this.awaits(fault)) return;
    this.note(reason);
    this.expire();
  }

  freeze(reason: string): void {
    this.note(String(reason));
    this.words[Control.RecorderFrozen] = 1;
  }

  arm(faults: readonly Fault[] = this.faults): void {
    const unknown = faults.find((fault) => !FAULTS.includes(fault));
    if (unknown !== undefined) throw new RangeError(`'${unknown}' is not one of ${FAULTS.join(", ")}`);
    this.faults = FAULTS.filter((fault) => faults.includes(fault));
    // Or the recording would have a gap that nobody can see.
    if (this.frozen) this.start = this.end;
    this.cause = undefined;
    this.words[Control.RecorderFrozen] = 0;
  }

  read(number: number): RecordedFrame | undefined {
    if (number % 1 !== 0 || number < this.start || (number >= this.count && number >= this.end))
      return undefined;
    const words = this.words;
    const capacity = words[Setup.RingCapacity + Ring.Recorder];
    const at = words[Setup.RingAt + Ring.Recorder] + (number % (capacity + 1)) * Rec.Words;
    const copy = new Copy(
      words[at + Rec.Id],
      words[at + Rec.Info],
      words[at + Rec.Data0],
      words[at + Rec.Data1],
      this.unwrap(words[at + Rec.TimeUs]),
    );
    // Only now can we know that the pump has not come round to this record.
    return number < this.end - capacity ? undefined : copy;
  }

  /** Freezes it where that is due. Its other turns keep `count` from missing a wrap. */
  expire(): void {
    const { cause, end, timers } = this;
    let delayUs: number = Time.LongestDelayUs;
    if (cause && !this.frozen) {
      const frames = cause.end + (this.capacity >> After.CapacityShift) - end;
      const leftUs = Math.min(
        cause.uptimeUs + After.FaultUs - this.uptime.at(timers.nowUs),
        (frames * After.ShortestFrameBits * this.words[Setup.BitNs]) / 1000,
      );
      if (leftUs >= 1) delayUs = leftUs | 0;
      else this.freeze(cause.reason);
    }
    timers.start(this, delayUs);
  }

  private note(reason: string): void {
    this.cause ??= { reason, uptimeUs: this.uptime.at(this.timers.nowUs), end: this.end };
  }

  /** Right for the frames of the 71 minutes before the present, or before the cause of a frozen recording. */
  private unwrap(timeUs: number): number {
    const nowUs = this.timers.nowUs;
    const uptimeUs = this.uptime.at(nowUs);
    const latestUs = (this.cause?.uptimeUs ?? uptimeUs) + After.NowUs;
    return latestUs - ((nowUs + (latestUs - uptimeUs) - timeUs) >>> 0);
  }
}
