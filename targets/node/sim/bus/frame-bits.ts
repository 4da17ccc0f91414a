import { Id } from "../../../../src/base/id.js";

/** A frame on the bus. Whoever is handed one may use it during that call only. */
export interface WireFrame {
  /** An Id word. */
  readonly id: number;
  /** 0 to 8. For a remote frame, the length that it asks for. */
  readonly length: number;
  /** Little-endian, and zero beyond the length. */
  readonly data0: number;
  readonly data1: number;
}

const lowBytes = (word: number, count: number): number =>
  count >= 4 ? word | 0 : count <= 0 ? 0 : word & ((1 << (8 * count)) - 1);

/** Holds one frame after another. */
export class FrameBuffer implements WireFrame {
  id: number = 0;
  length: number = 0;
  data0: number = 0;
  data1: number = 0;
  /** The length as coded: 9 to 15 also mean 8. */
  dlc: number = 0;

  set(id: number, dlc: number, data0: number, data1: number): this {
    this.id =
      id & (id & Id.Extended ? Id.ExtendedMask | Id.Extended | Id.Remote : Id.StandardMask | Id.Remote);
    this.dlc = dlc;
    this.length = dlc > 8 ? 8 : dlc;
    const bytes = id & Id.Remote ? 0 : dlc;
    this.data0 = lowBytes(data0, bytes);
    this.data1 = lowBytes(data1, bytes - 4);
    return this;
  }
}

export const enum Bits {
  /** CRC delimiter, acknowledge slot and delimiter, end of frame. */
  Tail = 10,
  /** An error flag and its delimiter. */
  ErrorFrame = 14,
  Intermission = 3,
  /** What an error-passive node waits after it has transmitted. */
  Suspend = 8,
}

const CRC_POLYNOMIAL = 0x4599;

const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 7;
  for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x4000 ? CRC_POLYNOMIAL : 0)) & 0x7fff;
  return crc;
});

/**
 * The state of stuffing is the count of stuff bits << 4 | the last bit << 3 | the length of its run.
 * Indexed by the low four bits of that state and the next byte, this gives the state, counting from zero.
 */
const STUFF_TABLE = Uint8Array.from({ length: 16 * 256 }, (_, index) => {
  let last = index >> 11;
  let run = (index >> 8) & 7;
  let count = 0;
  for (let shift = 7; shift >= 0; shift--) {
    const bit = (index >> shift) & 1;
    run = bit === last ? run + 1 : 1;
    last = bit;
    if (run === 5) [last, run, count] = [bit ^ 1, 1, count + 1];
  }
  return (count << 4) | (last << 3) | run;
});

const crcByte = (crc: number, byte: number): number => ((crc << 8) & 0x7fff) ^ CRC_TABLE[(crc >> 7) ^ byte];
const stuffByte = (state: number, byte: number): number =>
  (state & ~15) + STUFF_TABLE[((state & 15) << 8) | byte];

/** The bit times from start of frame to the end of EOF, with stuff bits and without the intermission. */
export function frameBits(id: number, dlc: number, data0: number, data1: number): number {
  const extended = (id & Id.Extended) !== 0;
  const remote = id & Id.Remote ? 1 : 0;
  const dataBytes = remote ? 0 : dlc > 8 ? 8 : dlc;
  // The header is padded in front to whole bytes: for the CRC with zeros, for stuffing with bits that alternate.
  const first = extended ? (id >> 23) & 0x3f : (id >> 9) & 3;
  const rest =
    (extended ? (((id >> 18) & 31) << 27) | (3 << 25) : 0) | ((id & 0x3ffff) << 7) | (remote << 6) | dlc;
  let crc = crcByte(0, first);
  let state = stuffByte(0, first | (extended ? 0x80 : 0xa8));
  for (let shift = extended ? 24 : 8; shift >= 0; shift -= 8) {
    const byte = (rest >> shift) & 0xff;
    crc = crcByte(crc, byte);
    state = stuffByte(state, byte);
  }
  for (let i = 0; i < dataBytes; i++) {
    const byte = ((i < 4 ? data0 : data1) >> ((i & 3) << 3)) & 0xff;
    crc = crcByte(crc, byte);
    state = stuffByte(state, byte);
  }
  state = stuffByte(stuffByte(state, crc >> 7), ((crc << 1) & 0xff) | (~crc & 1));
  return (extended ? 39 : 19) + 8 * dataBytes + 15 + (state >> 4) + Bits.Tail;
}

/** The arbitration field as a signed 32-bit number: the lower one wins the bus. */
export function arbitrationKey(id: number): number {
  const remote = id & Id.Remote ? 1 : 0;
  const field =
    id & Id.Extended
      ? (((id >> 18) & Id.StandardMask) << 21) | (3 << 19) | ((id & 0x3ffff) << 1) | remote
      : ((id & Id.StandardMask) << 21) | (remote << 20);
  return field ^ (1 << 31);
}

/** For frames of one identifier: negative where `a` is dominant at the first bit that differs, 0 where none does. */
export function compareContent(a: FrameBuffer, b: FrameBuffer): number {
  let difference = a.dlc - b.dlc;
  for (let i = 0; i < a.length && difference === 0; i++) difference = dataByte(a, i) - dataByte(b, i);
  return difference;
}

export function dataByte(frame: WireFrame, index: number): number {
  return ((index < 4 ? frame.data0 : frame.data1) >> ((index & 3) << 3)) & 0xff;
}
