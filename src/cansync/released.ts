import type { FrameBank } from "../block/bank.js";
import { Banked, Stage } from "../block/layout.js";
import type { OutputSignal } from "../image/signal.js";
import type { Host } from "../protocol.js";
import { checkBits } from "./error.js";
import { frameLength, Mapping, Place, placeOf } from "./mapping.js";

/** The word of the bank that holds this one of the eight 16-bit words of both frames. */
function wordOf(half: number): number {
  return (half >> 2) * Banked.Words + Banked.Data0 + ((half >> 1) & 1);
}

/** One of the eight values that we send. */
class ReleasedValue implements OutputSignal {
  readonly direction = "output";
  readonly kind = "signed";
  readonly bits: number = 32;
  readonly name: string;
  value: number = 0;
  /** The word of the bank that it fills, or -1. */
  word: number = -1;
  /** Where its halves are among the eight words of both frames, or -1. */
  low: number = -1;
  high: number = -1;
  /** Bits that the user's code cannot change. */
  fixed: number = 0;

  constructor(
    readonly id: string,
    private readonly frames: ReleasedFrames,
  ) {
    this.name = id;
  }

  read(): number {
    return this.value;
  }

  readBigInt(): bigint {
    return BigInt(this.value);
  }

  write(given: number | bigint): boolean {
    const value =
      typeof given === "number" && (given | 0) === given ? given : checkBits(toNumber(given), 32, this.id);
    const frames = this.frames;
    if (!frames.collecting && !frames.collect()) return false;
    const word = this.word;
    if (word >= 0) frames.words[frames.bank.at + word] = this.value = value;
    else this.set(value ^ ((value ^ this.value) & this.fixed));
    return true;
  }

  set(value: number): void {
    this.value = value;
    if (this.low >= 0) this.frames.setHalf(this.low, value);
    if (this.high >= 0) this.frames.setHalf(this.high, value >> 16);
  }
}

export function toNumber(value: number | bigint): number {
  return typeof value === "bigint" ? Number(value) : value;
}

export interface ReleasedFrame {
  id: number;
  mapping: number;
  /** Its Stage flags. Without Stage.Enabled it is not sent. */
  flags: number;
}

/** The two frames that we send in each cycle: a slave's actual values, or a master's references. */
export class ReleasedFrames {
  /** The first of the two, which fill the cycle's bank. */
  readonly first: number;
  readonly values: ReleasedValue[];
  readonly frames: ReleasedFrame[] = [0, 1].map(() => ({ id: 0, mapping: 0, flags: 0 }));
  readonly bank: FrameBank;
  readonly words: Int32Array;
  private readonly cycle: Host["cycle"];
  /** A release is on its way, so a write need not ask for one. */
  collecting: boolean = false;
  /** In the safe state. */
  private blocked: boolean = false;
  private sending: boolean = false;
  /** Each cycle ends with a release, whether or not anything was written. */
  private eachCycle: boolean;
  /** A release is no more than new data. */
  private plain: boolean = false;

  constructor(
    private readonly host: Host,
    prefix: string,
    holdUs: number,
    private readonly leaveOut: boolean,
  ) {
    this.eachCycle = !leaveOut;
    this.words = host.core.words;
    this.cycle = host.cycle;
    this.bank = host.core.cycleBank;
    this.first = this.bank.claim(2, holdUs);
    this.values = Array.from({ length: Mapping.Values }, (_, n) => new ReleasedValue(prefix + n, this));
  }

  /** After a change to `frames`. */
  changed(): void {
    // Or a release that is still waiting would go out with the new data in its old form.
    if (this.leaveOut) this.withdraw();
    for (let half = 0; half < 2 * Mapping.MostWords; half++) this.setHalf(half, 0);
    this.values.forEach((value, n) => {
      const frame = n >> 2;
      const place = placeOf(this.frames[frame].mapping, n);
      const among = (word: number): number => (word === Place.NoWord ? -1 : word + frame * Mapping.MostWords);
      value.low = among(place & Place.WordMask);
      value.high = among(place >> Place.HighShift);
      value.word = !value.fixed && (place === Place.Data0 || place === Place.Data1) ? wordOf(value.low) : -1;
      value.set(value.value);
    });
    this.plain = false;
    this.refresh();
  }

  setHalf(half: number, value: number): void {
    const at = this.bank.at + wordOf(half);
    const word = this.words[at];
    this.words[at] = half & 1 ? (word & 0xffff) | (value << 16) : (word & ~0xffff) | (value & 0xffff);
  }

  /** Has a change that is not the user's released, unless only the user's count. */
  refresh(): void {
    if (!this.leaveOut) this.collect();
  }

  /** Asks for a release at the end of the step. Returns false in the safe state. */
  collect(): boolean {
    if (this.blocked) return false;
    this.collecting = true;
    this.host.requestFlush();
    return true;
  }

  /** Runs the cycle handlers, and releases what they have written. */
  runCycle(cycles: number, dueUs: number): void {
    if (!this.plain) {
      if (this.eachCycle) this.collect();
      return this.cycle.run(cycles, dueUs);
    }
    // The cycle's own commit releases new data.
    const collecting = this.collecting;
    this.collecting = true;
    this.cycle.run(cycles, dueUs);
    if (this.plain) this.collecting = collecting;
  }

  flush(): void {
    if (!this.collecting) return;
    this.collecting = false;
    if (this.plain) return this.bank.touch();
    if (!this.sending) return;
    this.plain = !this.leaveOut;
    for (let n = 0; n < 2; n++) {
      const { id, mapping, flags } = this.frames[n];
      this.bank.stage(this.first + n, id, frameLength(mapping) | flags | (this.leaveOut ? Stage.Once : 0));
    }
  }

  /** The frames go out from the next release on, unless this is the safe state. */
  open(): void {
    this.sending = !this.blocked;
  }

  mappedValues(): ReleasedValue[] {
    return this.values.filter(({ low, high }) => low >= 0 || high >= 0);
  }

  /** Stops the frames until the next release, also one that is waiting in the chip. */
  withdraw(): void {
    this.plain = false;
    this.bank.disable(this.first);
    this.bank.disable(this.first + 1);
  }

  /** Stops the frames, and forgets what has been written. */
  block(): void {
    this.blocked = true;
    this.sending = this.collecting = this.eachCycle = false;
    this.withdraw();
    for (const value of this.values) value.set(value.value & value.fixed);
  }

  unblock(): void {
    this.blocked = false;
    this.eachCycle = !this.leaveOut;
  }
}
