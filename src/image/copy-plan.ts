// The tables that drive the native copies of `BytesPort`. A plan is an Int32Array. For `gather` and `scatter` it has,
// for each frame, a header and then its moves.
// drivers/native/copy-plan.h is generated from this file: `npm run generate`.

/** How both kinds of header begin. */
export const enum Planned {
  MoveCount = 0,
  /** The bytes of the image that its moves touch lie from here to before EndByte. */
  FirstByte = 1,
  EndByte = 2,
}

/** A frame that the pump receives into the block. */
export const enum Gathered {
  /** Its row of Core.inputs. */
  Input = 3,
  /** When it is overdue. 0 where it is not cyclic, and -1 while its sender is not operational. */
  MaxAgeUs = 4,
  /** The bit of the image that says it is stale, or -1. */
  StaleBit = 5,
  Words = 6,
}

/** A frame that we send. */
export const enum Scattered {
  /** The frame as last put together. Bits that no move covers stay as they are. */
  Data0 = 3,
  Data1 = 4,
  /** 0 until the image has held all of its values. */
  Complete = 5,
  /** Where its Data0 is in a copy of the cycle's bank, or -1. */
  Banked = 6,
  /** The next header in the list that `scatter` returns, or -1. */
  Next = 7,
  Words = 8,
}

/** One value, in one word. Bit n of the image is bit n % 8 of byte n / 8. */
export const enum Move {
  FrameBitMask = 63,
  /** Its width in the frame, less one. */
  BitsShift = 6,
  BitsMask = 63,
  /** Its size in the image: 0 is one bit, n is 2^(n-1) bytes. */
  SizeShift = 12,
  SizeMask = 7,
  Signed = 1 << 15,
  BigEndian = 1 << 16,
  ImageBitShift = 17,
  MostImageBytes = 4096,
}

/** One number of an array, in a plan for `BytesPort.gatherValues`, `exchangeValues` or `queueValues`. */
export const enum Valued {
  /** Its index in the array. */
  Index = 0,
  Field = 1,
  /** An input's row of Core.inputs. Where an output's Data0 is, in a copy of the cycle's bank or in a queue's first entry. */
  Place = 2,
  /** An input's, as Gathered.MaxAgeUs. */
  MaxAgeUs = 3,
  /** An output's bits, as the array and the bank last agreed on them. */
  Agreed = 3,
  Words = 4,
}

/** Valued.Field: up to 32 bits of a frame's data. */
export const enum Field {
  ShiftMask = 63,
  /** 32 less its width. */
  SpareShift = 6,
  SpareMask = 31,
  Signed = 1 << 11,
  Real = 1 << 12,
}
