import { Stage } from "../block/layout.js";
import type { StagedFrames } from "../block/staged.js";
import type { OutputSignal } from "../image/signal.js";
import type { Host } from "../protocol.js";
import { checkBits } from "./error.js";
import { frameLength, Mapping, Place, placeOf } from "./mapping.js";

/** One of the eight values that we send. */
class ReleasedValue implements OutputSignal {
  readonly direction = "output";
  readonly kind = "signed";
  readonly bits: number = 32;
  readonly name: string;
  value: number = 0;
  /** The data word that it fills, or -1. */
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
    if (word >= 0) frames.data[word] = this.value = value;
    else this.set(value ^ ((value ^ this.value) & this.fixed));
    return true;
  }

  set(value: number): void {
    const low = this.low;
    const high = this.high;
    const data = this.frames.data;
    this.value = value;
    if (low >= 0)
      data[low >> 1] =
        low & 1 ? (data[low >> 1] & 0xffff) | (value << 16) : (data[low >> 1] & ~0xffff) | (value & 0xffff);
    if (high >= 0)
      data[high >> 1] =
        high & 1
          ? (data[high >> 1] & 0xffff) | (value & ~0xffff)
          : (data[high >> 1] & ~0xffff) | (value >>> 16);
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
  /** The first of their two staged frames. */
  readonly first: number;
  readonly values: ReleasedValue[];
  readonly frames: ReleasedFrame[] = [0, 1].map(() => ({ id: 0, mapping: 0, flags: 0 }));
  /** The data words of both. */
  readonly data: number[] = [0, 0, 0, 0];
  /** A release is on its way, so a write need not ask for one. */
  collecting: boolean = false;
  /** In the safe state. */
  private blocked: boolean = false;
  private sending: boolean = false;
  /** The staged frames need more than new data. */
  private restage: boolean = true;
  /** Each cycle ends with a release, whether or not anything was written. */
  private eachCycle: boolean;
  /** That release is no more than new data. */
  private plain: boolean = false;
  private readonly handlers: Host["cycleHandlers"];
  private readonly staged: StagedFrames;

  constructor(
    private readonly host: Host,
    prefix: string,
    pairUs: number,
    private readonly leaveOut: boolean,
  ) {
    this.eachCycle = !leaveOut;
    this.handlers = host.cycleHandlers;
    this.staged = host.core.staged;
    this.first = this.staged.rows.claim(2);
    this.staged.pair(this.first, pairUs);
    this.values = Array.from({ length: Mapping.Values }, (_, n) => new ReleasedValue(prefix + n, this));
  }

  /** After a change to `frames`. */
  changed(): void {
    this.data.fill(0);
    this.values.forEach((value, n) => {
      const frame = n >> 2;
      const place = placeOf(this.frames[frame].mapping, n);
      const among = (word: number): number => (word === Place.NoWord ? -1 : word + frame * Mapping.MostWords);
      value.low = among(place & Place.WordMask);
      value.high = among(place >> Place.HighShift);
      value.word = !value.fixed && (place === Place.Data0 || place === Place.Data1) ? value.low >> 1 : -1;
      value.set(value.value);
    });
    this.restage = true;
    this.plain = false;
    this.refresh();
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
  runCycle(cycles: number): void {
    if (this.eachCycle) this.collecting = true;
    this.handlers.emit(cycles);
    if (!this.plain) return this.flush();
    this.collecting = false;
    this.staged.renewPair(this.data);
  }

  flush(): void {
    if (!this.collecting) return;
    this.collecting = false;
    if (!this.restage) {
      this.staged.renewPair(this.data);
      if (this.leaveOut) this.staged.alignPair();
      return;
    }
    if (!this.sending) return;
    this.restage = false;
    this.plain = !this.leaveOut;
    this.staged.alignPair();
    for (let turn = 0; turn < 4; turn++) {
      const frame = ~turn & 1;
      const { id, mapping, flags } = this.frames[frame];
      // The first round only brings the identifiers into the other copies.
      const state = frameLength(mapping) | (this.leaveOut ? (turn < 2 ? 0 : flags | Stage.Once) : flags);
      this.staged.release(this.first + frame, id, state, this.data[2 * frame], this.data[2 * frame + 1]);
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
    this.restage = true;
    this.plain = false;
    this.staged.disable(this.first);
    this.staged.disable(this.first + 1);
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
