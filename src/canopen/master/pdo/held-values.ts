import type { FrameData } from "../../../image/bit-field.js";

/** What the boot has read from a device for the parameters in one of its RPDOs. */
export class HeldValues {
  /** The bits that have been read. */
  private readonly mask: FrameData = { data0: 0, data1: 0 };
  private readonly values: FrameData = { data0: 0, data1: 0 };
  /** Those of them that have been sent with another value since. */
  private readonly written: FrameData = { data0: 0, data1: 0 };

  /** Lays them over the PDO's other start values. */
  overlay(data: FrameData): void {
    merge(data, this.values, this.mask);
  }

  /** Looks at the PDO's data before that is forgotten. */
  noteWrites(data: FrameData): void {
    const { written, values, mask } = this;
    written.data0 |= (data.data0 ^ values.data0) & mask.data0;
    written.data1 |= (data.data1 ^ values.data1) & mask.data1;
  }

  wasWritten(field: FrameData): boolean {
    return overlaps(this.written, field);
  }

  take(value: FrameData, field: FrameData): void {
    merge(this.values, value, field);
    merge(this.mask, field, field);
  }
}

/** Up to 32 bits, at their place in a frame. */
export function placed(word: number, offset: number): FrameData {
  if (offset >= 32) return { data0: 0, data1: word << offset };
  return { data0: word << offset, data1: offset === 0 ? 0 : word >>> -offset };
}

export function merge(into: FrameData, from: FrameData, mask: FrameData): void {
  into.data0 ^= (into.data0 ^ from.data0) & mask.data0;
  into.data1 ^= (into.data1 ^ from.data1) & mask.data1;
}

export function differs(a: FrameData, b: FrameData, mask: FrameData): boolean {
  return overlaps({ data0: a.data0 ^ b.data0, data1: a.data1 ^ b.data1 }, mask);
}

function overlaps(a: FrameData, b: FrameData): boolean {
  return ((a.data0 & b.data0) | (a.data1 & b.data1)) !== 0;
}
