// CANsync's frames, without state. Data is two little-endian words, as in the shared block.

import { frozen } from "../base/frozen.js";

/** A slave's number is added to each but Action. */
export const enum CansyncId {
  Action = 0x010,
  Reference = 0x100,
  Actual = 0x300,
  /** From frame 1 to frame 2 of the references or the actual values. */
  SecondFrame = 0x080,
  Command = 0x500,
  Response = 0x580,
  Slaves = 32,
}

export const enum StatusWord {
  Locked = 0x8000,
}

/** In µs after the falling edge: the time by which each frame has ended. */
export interface Windows {
  readonly cycleUs: number;
  readonly responseUs: number;
  readonly referenceUs: readonly [number, number];
  readonly actualUs: readonly [number, number];
  readonly commandUs: number;
  readonly responseTimeoutUs: number;
}

// prettier-ignore
const WINDOWS: Readonly<Record<number, Windows | undefined>> = frozen({
  1_000_000: { cycleUs: 1000, responseUs: 210, referenceUs: [350, 650], actualUs: [520, 820], commandUs: 950, responseTimeoutUs: 300 },
  500_000: { cycleUs: 2000, responseUs: 460, referenceUs: [730, 1320], actualUs: [1060, 1630], commandUs: 1890, responseTimeoutUs: 600 },
  250_000: { cycleUs: 4000, responseUs: 900, referenceUs: [1430, 2620], actualUs: [2100, 3290], commandUs: 3810, responseTimeoutUs: 1100 },
  125_000: { cycleUs: 8000, responseUs: 1920, referenceUs: [3020, 5350], actualUs: [4310, 6640], commandUs: 7680, responseTimeoutUs: 2100 },
});

export function windowsAt(bitrate: number): Windows {
  const windows = WINDOWS[bitrate];
  if (windows) return windows;
  throw new RangeError(`CANsync has no cycle at ${bitrate / 1000} kbit/s; write 1M, 500k, 250k or 125k`);
}

/** An action frame has the slave mask in its first word, and this in its second. */
export const enum ActionCode {
  ControlWord = 1,
  FirstOfUser = 128,
  /** The mask and the command. */
  ShortestLength = 5,
}

export function actionWord(command: number, byte: number, word: number): number {
  return command | (byte << 8) | (word << 16);
}

/** Byte 0 of a command. */
export const enum JobBit {
  Transfer = 0x80,
  Download = 0x40,
  ElementMask = 0x70,
  /** The element that is a parameter's value. */
  Value = 0x70,
  StepMask = 0x30,
  Start = 0x10,
  Body = 0x20,
  Last = 0x30,
}

/** Byte 0 of a response. */
export const enum ResponseBit {
  Transfer = 0x80,
  Busy = 0x40,
  Error = 0x20,
}

export const enum Field {
  /** The bits of the first word that hold a parameter's number, a length or an offset. */
  Bits = 0xff0f,
  Highest = 0xfff,
}

export const enum Transfer {
  BytesPerFrame = 6,
  /** Lower addresses are reserved. */
  FirstAddress = 0x100,
}

export const enum ErrorCode {
  WrongBlock = 0x0001,
  BlockTooLong = 0x0002,
  WrongOffset = 0x0100,
  EndExpected = 0x0101,
  EndTooEarly = 0x0102,
  Cancelled = 0x0103,
  NotPossible = 0x0104,
  AddressNotAllowed = 0x0105,
  TooLong = 0x0107,
  WrongStep = 0x0108,
  WrongSize = 0xfff9,
  NotAvailable = 0xfffa,
  NoSuchParameter = 0xfffb,
  ReadOnly = 0xfffc,
  AboveMaximum = 0xfffd,
  BelowMinimum = 0xfffe,
  General = 0xffff,
}

const ERROR_TEXTS: Readonly<Record<number, string | undefined>> = frozen({
  [ErrorCode.WrongBlock]: "wrong block",
  [ErrorCode.BlockTooLong]: "block too long",
  [ErrorCode.WrongOffset]: "wrong offset",
  [ErrorCode.EndExpected]: "end expected",
  [ErrorCode.EndTooEarly]: "end too early",
  [ErrorCode.Cancelled]: "cancelled",
  [ErrorCode.NotPossible]: "transfer not possible",
  [ErrorCode.AddressNotAllowed]: "address not allowed",
  [ErrorCode.TooLong]: "transfer too long",
  [ErrorCode.WrongStep]: "wrong step",
  [ErrorCode.WrongSize]: "wrong size",
  [ErrorCode.NotAvailable]: "not available now",
  [ErrorCode.NoSuchParameter]: "no such parameter",
  [ErrorCode.ReadOnly]: "read-only",
  [ErrorCode.AboveMaximum]: "above the maximum",
  [ErrorCode.BelowMinimum]: "below the minimum",
  [ErrorCode.General]: "general error",
});

export function errorCodeText(code: number): string {
  return ERROR_TEXTS[code] ?? "unknown error";
}

/** The 12 bits that a command and a response have in their first two bytes. */
export function fieldOf(data0: number): number {
  return ((data0 & 15) << 8) | ((data0 >> 8) & 0xff);
}

/** The first two bytes of a command or a response. */
export function header(bits: number, field: number): number {
  return bits | (field >> 8) | ((field & 0xff) << 8);
}

/** One of a frame's four words. From place 4 on there is none, which reads as zero. */
export function wordAt(data0: number, data1: number, place: number): number {
  return place > 3 ? 0 : ((place < 2 ? data0 : data1) >> ((place & 1) << 4)) & 0xffff;
}

/** Bytes 2 to 5: a double-word parameter, or the address of a transfer. */
export function doubleWordOf(data0: number, data1: number): number {
  return (data0 >>> 16) | (data1 << 16);
}

/** The last word of a parameter job, of its response, or of the start of a transfer. */
export function subAddressOf(length: number, data0: number, data1: number): number {
  return wordAt(data0, data1, (length >> 1) - 1);
}

/** A command or a response, without its identifier. */
export class Message {
  length: number = 0;
  data0: number = 0;
  data1: number = 0;

  set(length: number, data0: number, data1: number): this {
    this.length = length;
    this.data0 = data0;
    this.data1 = data1;
    return this;
  }

  /** A header, a value of 0, 16 or 32 bits, and a sub-address. The start of a transfer has this form too. */
  setValue(head: number, bits: number, value: number, subAddress: number): this {
    if (bits === 0) return this.set(4, head | (subAddress << 16), 0);
    if (bits === 16) return this.set(6, head | (value << 16), subAddress);
    return this.set(8, head | (value << 16), (value >>> 16) | (subAddress << 16));
  }

  /** A header and the six bytes from `offset`, padded with zeros from `end` on. */
  setBytes(head: number, bytes: Uint8Array, offset: number, end: number): this {
    this.set(8, head, 0);
    for (let i = 0; i < Transfer.BytesPerFrame && offset + i < end; i++) {
      if (i < 2) this.data0 |= bytes[offset + i] << (16 + 8 * i);
      else this.data1 |= bytes[offset + i] << (8 * i - 16);
    }
    return this;
  }

  /** The reverse of setBytes. */
  copyBytes(bytes: Uint8Array, offset: number, end: number): void {
    for (let i = 0; i < Transfer.BytesPerFrame && offset + i < end; i++) {
      bytes[offset + i] = i < 2 ? this.data0 >> (16 + 8 * i) : this.data1 >> (8 * i - 16);
    }
  }
}

/** A command of this length whose byte 0, under `mask`, is `match`. */
export interface JobShape {
  readonly length: number;
  readonly mask: number;
  readonly match: number;
}

/** The commands that are well-formed. The first that fits counts. */
export const JOB_SHAPES: readonly JobShape[] = frozen([
  { length: 4, mask: JobBit.Transfer, match: 0 },
  { length: 6, mask: JobBit.Transfer, match: 0 },
  { length: 8, mask: JobBit.Transfer, match: 0 },
  { length: 8, mask: JobBit.Transfer | JobBit.StepMask, match: JobBit.Transfer | JobBit.Start },
  { length: 8, mask: JobBit.Transfer, match: JobBit.Transfer },
  { length: 2, mask: JobBit.Transfer | JobBit.Download | JobBit.Body, match: JobBit.Transfer | JobBit.Body },
  // An upload without a step, which has an error code of its own.
  { length: 2, mask: JobBit.Transfer | JobBit.Download | JobBit.StepMask, match: JobBit.Transfer },
]);

export function isJob(length: number, data0: number): boolean {
  for (let i = 0; i < JOB_SHAPES.length; i++) {
    const shape = JOB_SHAPES[i];
    if (length === shape.length && (data0 & shape.mask) === shape.match) return true;
  }
  return false;
}
