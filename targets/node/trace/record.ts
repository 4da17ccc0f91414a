// What the readers make of a capture, whatever its format.
import type { Frame } from "../../../src/base/frame.js";
import { Id } from "../../../src/base/id.js";
import { hex } from "../../../src/base/text.js";

interface Stamp {
  /** Undefined where the capture has no time stamps. */
  readonly timeUs: number | undefined;
  /** The interface or channel. Empty where the capture names none. */
  readonly bus: string;
}

/** An error frame's identifier and data are those that Linux gives it; in other formats they are 0 and empty. */
export interface FrameEntry extends Stamp {
  readonly kind: "frame" | "fd" | "error";
  readonly frame: Frame;
}

/** Something else that the logger noted, such as a change of the bus state. */
export interface EventEntry extends Stamp {
  readonly kind: "event";
  readonly text: string;
}

export interface UnreadableEntry {
  readonly kind: "unreadable";
  readonly reason: string;
}

export type Entry = FrameEntry | EventEntry | UnreadableEntry;

/** `place` is the number of its line or packet, from 1. */
export type TraceRecord = Entry & { readonly place: number };

/** One line or packet cannot be read. The next may. */
export class UnreadableRecord extends Error {}

/** Nothing from here on can be read. */
export class UnreadableTrace extends Error {}

const CLASSIC_BYTES = 8;
/** By the data length code. */
export const FD_LENGTHS: readonly number[] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64];

export function attempt(read: () => Entry | undefined): Entry | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof UnreadableRecord) return { kind: "unreadable", reason: error.message };
    throw error;
  }
}

/** Refuses what no bus can carry. `data` is the length that a remote frame asks for, or the bytes. */
export function frameEntry(
  { timeUs, bus }: Stamp,
  { id, extended }: Pick<Frame, "id" | "extended">,
  data: Uint8Array | number,
  fd: boolean = false,
): FrameEntry {
  if (id > (extended ? Id.ExtendedMask : Id.StandardMask))
    throw new UnreadableRecord(`the identifier ${hex(id, 3)} does not fit ${extended ? 29 : 11} bits`);
  const remote = typeof data === "number";
  const length = remote ? data : data.length;
  if (fd ? !FD_LENGTHS.includes(length) : length > CLASSIC_BYTES)
    throw new UnreadableRecord(`a ${fd ? "CAN FD" : "CAN"} frame cannot have ${length} bytes`);
  const frame = { id, extended, remote, data: remote ? new Uint8Array(length) : data };
  return { kind: fd ? "fd" : "frame", timeUs, bus, frame };
}

export function errorEntry({ timeUs, bus }: Stamp, id = 0, data: Uint8Array = new Uint8Array(0)): FrameEntry {
  return { kind: "error", timeUs, bus, frame: { id, extended: false, remote: false, data } };
}
