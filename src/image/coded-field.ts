import { BitField, type FrameData } from "./bit-field.js";

/** How the bits of a signal stand for its value, as a DBC file says it. */
export interface Coding {
  readonly bigEndian: boolean;
  readonly scale: number;
  readonly offset: number;
  /** What may be written. */
  readonly lowest: number;
  readonly highest: number;
}

function swapBytes(word: number): number {
  return (word << 24) | ((word & 0xff00) << 8) | ((word >> 8) & 0xff00) | (word >>> 24);
}

function reverse(frame: FrameData): void {
  const data0 = frame.data0;
  frame.data0 = swapBytes(frame.data1);
  frame.data1 = swapBytes(data0);
}

/** A field with a byte order, a scale or limits. A scaled one presents itself as a real number. */
class CodedField extends BitField {
  /** It never lies in one word as it stands. */
  override readonly left: number = -1;
  private readonly scaled: boolean;

  /** For big-endian fields, `raw` counts in the eight bytes reversed. */
  constructor(
    private readonly raw: BitField,
    private readonly coding: Coding,
    scratch: DataView,
  ) {
    const scaled = coding.scale !== 1 || coding.offset !== 0;
    // A 32-bit real tells apart the steps of a field of up to 20 bits, with room for its offset.
    super(0, !scaled ? raw.bits : raw.bits <= 20 ? 32 : 64, scaled ? "real" : raw.kind, scratch);
    this.scaled = scaled;
  }

  override get(data0: number, data1: number): number {
    const { raw, coding } = this;
    const value = coding.bigEndian ? raw.get(swapBytes(data1), swapBytes(data0)) : raw.get(data0, data1);
    return this.scaled ? value * coding.scale + coding.offset : value;
  }

  override getBigInt(data0: number, data1: number): bigint {
    if (this.scaled) return super.getBigInt(data0, data1);
    const raw = this.raw;
    return this.coding.bigEndian
      ? raw.getBigInt(swapBytes(data1), swapBytes(data0))
      : raw.getBigInt(data0, data1);
  }

  /** A scaled value is rounded to the nearest step. */
  override set(frame: FrameData, value: number | bigint): boolean {
    const { raw, coding } = this;
    if (typeof value !== "number" && typeof value !== "bigint") return false;
    if (value < coding.lowest || value > coding.highest) return false;
    if (this.scaled) {
      const steps = (Number(value) - coding.offset) / coding.scale;
      value = raw.kind === "real" ? steps : Math.round(steps);
    }
    if (!coding.bigEndian) return raw.set(frame, value);
    reverse(frame);
    const fits = raw.set(frame, value);
    reverse(frame);
    return fits;
  }

  override mask(word: number): number {
    return this.coding.bigEndian ? swapBytes(this.raw.mask(1 - word)) : this.raw.mask(word);
  }

  override describeRange(): string {
    const { raw, coding } = this;
    if (raw.kind === "real" && coding.lowest === -Infinity && coding.highest === Infinity)
      return raw.describeRange();
    const steps = raw.kind === "real" ? Infinity : 2 ** (raw.signed ? raw.bits - 1 : raw.bits);
    const ends = [raw.kind === "unsigned" ? 0 : -steps, steps - 1].map(
      (end) => end * coding.scale + coding.offset,
    );
    const lowest = Number(Math.max(coding.lowest, Math.min(...ends)).toPrecision(15));
    const highest = Number(Math.min(coding.highest, Math.max(...ends)).toPrecision(15));
    return `a ${this.kind === "real" ? "" : "whole "}number from ${lowest} to ${highest}`;
  }
}

/** The plain field where the coding changes nothing, since that is much quicker. */
export function withCoding(raw: BitField, coding: Coding, scratch: DataView): BitField {
  const { bigEndian, scale, offset, lowest, highest } = coding;
  const plain = !bigEndian && scale === 1 && offset === 0 && lowest === -Infinity && highest === Infinity;
  return plain ? raw : new CodedField(raw, coding, scratch);
}
