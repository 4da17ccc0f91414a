import { Id } from "./id.js";
import { hex } from "./text.js";

/** A frame as an object, for the places where speed does not matter. */
export interface Frame {
  readonly id: number;
  readonly extended: boolean;
  readonly remote: boolean;
  /** For a remote frame, as many zeros as it asks for. */
  readonly data: Uint8Array;
}

/** Takes frames. The record at `at` (see Rec) is valid during the call only. */
export interface FrameHandler {
  receive(info: number, words: Int32Array, at: number): void;
}

/** Takes frames straight from a ring. It gets the record's words as arguments too, which is cheaper than reading them. */
export interface RingHandler {
  receive(
    info: number,
    words: Int32Array,
    at: number,
    data0: number,
    data1: number,
    id: number,
    timeUs: number,
  ): void;
  /** Only a handler that has this may throw, which spares it a `try` round each call of the user's code. */
  failed?(error: unknown): void;
}

export interface FrameSender {
  /** `id` is an Id word, `info` the length and any Info flags. Returns false where there is no room. */
  send(id: number, info: number, data0: number, data1: number): boolean;
}

export function idWord(frame: Omit<Frame, "data">): number {
  return frame.id | (frame.extended ? Id.Extended : 0) | (frame.remote ? Id.Remote : 0);
}

/** Up to four bytes from `start` as a little-endian word. Bytes from `end` on count as zero. */
export function packWord(bytes: Uint8Array, start: number, end: number = bytes.length): number {
  let word = 0;
  for (let i = (end < start + 4 ? end : start + 4) - 1; i >= start; i--) word = (word << 8) | bytes[i];
  return word;
}

export function unpackWords(data0: number, data1: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let i = 0; i < length; i++) bytes[i] = (i < 4 ? data0 : data1) >> ((i & 3) << 3);
  return bytes;
}

export function toFrame(id: number, length: number, data0: number, data1: number): Frame {
  return {
    id: id & Id.ExtendedMask,
    extended: (id & Id.Extended) !== 0,
    remote: (id & Id.Remote) !== 0,
    data: unpackWords(data0, data1, length),
  };
}

/** The most bit times that a frame can take, with stuff bits and intermission. */
export function worstFrameBits(id: number, length: number): number {
  return (id & Id.Extended ? 80 : 55) + (id & Id.Remote ? 0 : 10 * length);
}

/** In the syntax of cansend and candump: `123#0102`, `12345678#`, `123#R`, `123#R2`. */
export function formatFrame(frame: Frame): string {
  const id = hex(frame.id, frame.extended ? 8 : 3);
  if (frame.remote) return `${id}#R${frame.data.length || ""}`;
  return `${id}#${Array.from(frame.data, (byte) => hex(byte, 2)).join("")}`;
}

/** The reverse of formatFrame. Dots may separate the bytes. Throws a RangeError that names the flaw. */
export function parseFrame(text: string): Frame {
  const match = /^([0-9a-f]{3}|[0-9a-f]{8})#(?:r([0-8]?)|((?:\.?[0-9a-f]{2}){0,8})\.?)$/i.exec(text);
  if (!match) {
    throw new RangeError("a frame is 3 or 8 hex digits, '#', and up to 8 hex bytes or R, as in 123#0102");
  }
  const id = parseInt(match[1], 16);
  const extended = match[1].length === 8;
  const highest = extended ? Id.ExtendedMask : Id.StandardMask;
  if (id > highest) throw new RangeError(`identifier ${match[1]} is above ${hex(highest, 3)}`);
  const remote = match[2] !== undefined;
  const data = remote
    ? new Uint8Array(Number(match[2]))
    : Uint8Array.from(match[3].match(/[0-9a-f]{2}/gi) ?? [], (pair) => parseInt(pair, 16));
  return { id, extended, remote, data };
}

export function joinBytes(parts: readonly Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  parts.reduce((at, part) => (bytes.set(part, at), at + part.length), 0);
  return bytes;
}
