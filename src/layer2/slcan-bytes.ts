// The frame lines of SLCAN, straight from and to bytes: the codec of the core builds strings, which allocates.
import { Id } from "../base/id.js";
import type { RawFrame } from "./raw-frame.js";

export const enum Slcan {
  /** A 29-bit frame of 8 bytes with its time stamp and CR. */
  LongestLine = 31,
  NoTime = -1,
}

export const enum Char {
  Bell = 0x07,
  LineFeed = 0x0a,
  Return = 0x0d,
  Zero = 0x30,
  Nine = 0x39,
  A = 0x41,
  F = 0x46,
  R = 0x52,
  T = 0x54,
  Z = 0x5a,
  Bracket = 0x5b,
  LowerCase = 0x20,
}

function writeHex(bytes: Uint8Array, at: number, value: number, digits: number): number {
  for (let shift = 4 * digits - 4; shift >= 0; shift -= 4) {
    const digit = (value >> shift) & 15;
    bytes[at++] = digit + (digit < 10 ? Char.Zero : Char.A - 10);
  }
  return at;
}

/** Negative where one is not a hex digit. */
function readHex(bytes: Uint8Array, at: number, digits: number): number {
  let value = 0;
  for (const end = at + digits; at < end; at++) {
    const byte = bytes[at];
    const letter = byte & ~Char.LowerCase;
    if (byte >= Char.Zero && byte <= Char.Nine) value = (value << 4) | (byte - Char.Zero);
    else if (letter >= Char.A && letter <= Char.F) value = (value << 4) | (letter - Char.A + 10);
    else return -1;
  }
  return value;
}

/** Without bit 31, by which SavvyCAN marks an extended identifier as well. */
function readExtendedId(bytes: Uint8Array): number {
  const first = readHex(bytes, 1, 1);
  return first < 0 ? first : ((first & 7) << 28) | readHex(bytes, 2, 7);
}

/** Writes the frame's line with its CR from `at` on, and returns where it ends. */
export function writeFrameLine(bytes: Uint8Array, at: number, frame: RawFrame, timeMs: number): number {
  const { extended, length } = frame;
  bytes[at] = (frame.remote ? Char.R : Char.T) | (extended ? 0 : Char.LowerCase);
  at = writeHex(bytes, at + 1, frame.id, extended ? 8 : 3);
  bytes[at++] = Char.Zero + length;
  for (let i = 0, end = frame.remote ? 0 : length; i < end; i++) {
    at = writeHex(bytes, at, (i < 4 ? frame.data0 : frame.data1) >> (i << 3), 2);
  }
  if (timeMs !== Slcan.NoTime) at = writeHex(bytes, at, timeMs, 4);
  bytes[at] = Char.Return;
  return at + 1;
}

/** Fills `frame` from a line without its CR. Returns false where that is no frame, or a malformed one. */
export function readFrameLine(bytes: Uint8Array, lineLength: number, frame: RawFrame): boolean {
  const letter = bytes[0] & ~Char.LowerCase;
  if (letter !== Char.T && letter !== Char.R) return false;
  const extended = (frame.extended = bytes[0] === letter);
  const digits = extended ? 8 : 3;
  const id = (frame.id = extended ? readExtendedId(bytes) : readHex(bytes, 1, digits));
  const length = (frame.length = bytes[1 + digits] - Char.Zero);
  frame.remote = letter === Char.R;
  const count = frame.remote ? 0 : length;
  if (id < 0 || id > (extended ? Id.ExtendedMask : Id.StandardMask) || length < 0 || length > 8) return false;
  if (lineLength !== 2 + digits + 2 * count) return false;
  frame.data0 = frame.data1 = 0;
  for (let i = 0; i < count; i++) {
    const byte = readHex(bytes, 2 + digits + 2 * i, 2);
    if (byte < 0) return false;
    if (i < 4) frame.data0 |= byte << (i << 3);
    else frame.data1 |= byte << (i << 3);
  }
  return true;
}
