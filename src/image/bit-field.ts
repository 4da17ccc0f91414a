import { Field } from "./copy-plan.js";
import type { Signal } from "./signal.js";

const TWO_32 = 0x1_0000_0000;

/** The eight data bytes of a frame. */
export interface FrameData {
  data0: number;
  data1: number;
}

/** A little-endian number somewhere in a frame's 64 bits. Only the BigInt methods allocate. */
export class BitField {
  /** For an integer within one word: `(word << left) >> right` is its value. Otherwise -1. */
  readonly left: number;
  readonly right: number;
  readonly signed: boolean;
  private readonly lowest: number;
  /** Exclusive, since 2^64 - 1 is not a number. */
  private readonly limit: number;

  constructor(
    readonly offset: number,
    readonly bits: number,
    readonly kind: Signal["kind"],
    private readonly scratch: DataView,
  ) {
    const end = (offset & 31) + bits;
    this.left = end <= 32 && kind !== "real" ? 32 - end : -1;
    this.right = 32 - bits;
    this.signed = kind === "signed";
    this.lowest = this.signed ? narrow(-powerOfTwo(bits - 1)) : 0;
    this.limit = powerOfTwo(this.signed ? bits - 1 : bits);
  }

  /** False where the value is not simply its bits: it has a scale, limits or another byte order. */
  get plain(): boolean {
    return this.constructor === BitField;
  }

  /** As a Field word for the native copies, or -1 where they cannot take it. */
  get native(): number {
    const { offset, bits, kind } = this;
    if (!this.plain || bits > 32) return -1;
    return (
      offset |
      ((32 - bits) << Field.SpareShift) |
      (kind === "real" ? Field.Real : this.signed ? Field.Signed : 0)
    );
  }

  /** The bits of a field of up to 32, as they stand. */
  bitsIn({ data0, data1 }: FrameData): number {
    const offset = this.offset;
    const low =
      offset === 0 ? data0 : offset < 32 ? (data0 >>> offset) | (data1 << -offset) : data1 >>> offset;
    return low & lowBits(this.bits);
  }

  get(data0: number, data1: number): number {
    const { offset, bits, scratch } = this;
    const low =
      offset === 0 ? data0 : offset < 32 ? (data0 >>> offset) | (data1 << -offset) : data1 >>> offset;
    if (this.kind === "real") {
      scratch.setInt32(0, low, true);
      if (bits === 32) return scratch.getFloat32(0, true);
      scratch.setInt32(4, data1, true);
      return scratch.getFloat64(0, true);
    }
    if (bits <= 32) return this.signed ? (low << -bits) >> -bits : (low << -bits) >>> -bits;
    const high = data1 << (64 - offset - bits);
    return (this.signed ? high >> -bits : high >>> -bits) * TWO_32 + (low >>> 0);
  }

  getBigInt(data0: number, data1: number): bigint {
    if (this.kind === "real") throw new TypeError("a real number cannot be read as a bigint");
    const all = ((BigInt(data1 >>> 0) << BigInt(32)) | BigInt(data0 >>> 0)) >> BigInt(this.offset);
    return this.signed ? BigInt.asIntN(this.bits, all) : BigInt.asUintN(this.bits, all);
  }

  /** Returns false, and changes nothing, where the value does not fit. */
  set(frame: FrameData, value: number | bigint): boolean {
    if (typeof value !== "number") return typeof value === "bigint" && this.setBigInt(frame, value);
    if (this.kind === "real") return this.setReal(frame, value);
    if (!(value >= this.lowest && value < this.limit) || ((value | 0) !== value && value % 1 !== 0))
      return false;
    const left = this.left;
    if (left < 0) {
      this.insert(frame, value | 0, Math.floor(value / TWO_32) | 0);
      return true;
    }
    const offset = this.offset;
    const mask = left === 0 ? -1 << offset : (-1 << offset) & ~(-1 << -left);
    if (offset < 32) frame.data0 = (frame.data0 & ~mask) | ((value << offset) & mask);
    else frame.data1 = (frame.data1 & ~mask) | ((value << offset) & mask);
    return true;
  }

  /** Its bits in word 0 or 1 of the frame. */
  mask(word: number): number {
    const first = this.offset - 32 * word;
    return lowBits(first + this.bits) & ~lowBits(first);
  }

  /** What `set` takes, in words. */
  describeRange(): string {
    if (this.kind === "real") return `a ${this.bits}-bit real number`;
    return `a whole number from ${BigInt(this.lowest)} to ${BigInt(this.limit) - BigInt(1)}`;
  }

  private setBigInt(frame: FrameData, value: bigint): boolean {
    if (this.kind === "real") return this.setReal(frame, Number(value));
    if (value < BigInt(this.lowest) || value >= BigInt(this.limit)) return false;
    this.insert(frame, Number(BigInt.asIntN(32, value)), Number(BigInt.asIntN(32, value >> BigInt(32))));
    return true;
  }

  /** NaN and infinities are refused: as set-points they are the result of a slip. */
  private setReal(frame: FrameData, value: number): boolean {
    const scratch = this.scratch;
    if (!Number.isFinite(this.bits === 32 ? Math.fround(value) : value)) return false;
    if (this.bits === 32) scratch.setFloat32(0, value, true);
    else scratch.setFloat64(0, value, true);
    this.insert(frame, scratch.getInt32(0, true), scratch.getInt32(4, true));
    return true;
  }

  /** Shift counts are taken modulo 32, so `-n` stands for `32 - n`. */
  private insert(frame: FrameData, low: number, high: number): void {
    const offset = this.offset;
    const end = offset + this.bits;
    if (offset < 32) {
      const mask = (-1 << offset) & (end >= 32 ? -1 : ~(-1 << end));
      frame.data0 = (frame.data0 & ~mask) | ((low << offset) & mask);
    }
    if (end > 32) {
      const mask = (offset > 32 ? -1 << offset : -1) & (end === 64 ? -1 : ~(-1 << end));
      const word = offset >= 32 ? low << offset : offset === 0 ? high : (high << offset) | (low >>> -offset);
      frame.data1 = (frame.data1 & ~mask) | (word & mask);
    }
  }
}

function lowBits(count: number): number {
  return count <= 0 ? 0 : count >= 32 ? -1 : ~(-1 << count);
}

/** XS compares two integers many times faster than an integer and a float. */
function narrow(value: number): number {
  return (value | 0) === value ? value | 0 : value;
}

/** `2 ** n` takes 10,000 instructions where floating point is done in software. */
function powerOfTwo(n: number): number {
  return n <= 30 ? 1 << n : (1 << 30) * powerOfTwo(n - 30);
}
