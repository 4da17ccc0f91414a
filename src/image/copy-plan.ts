// The tables that drive `BytesPort.gather` and `scatter`. A plan is an Int32Array: for each frame a header, then
// its moves. drivers/native/copy-plan.h is generated from this file: `npm run generate`.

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
  /** The staged frame that carries it, or -1. */
  Staged = 6,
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
