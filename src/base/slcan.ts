// The Lawicel (SLCAN) text protocol of serial CAN adapters. Lines are given and returned without their CR.
import type { Frame } from "./frame.js";
import { frozen } from "./frozen.js";
import { Id } from "./id.js";
import { hex } from "./text.js";

/** Ends a line, and by itself accepts a command. */
export const SLCAN_OK = "\r";
export const SLCAN_ERROR = "\x07";

/** By the digit of the `S` command. */
export const SLCAN_BITRATES: readonly number[] = frozen([
  10e3, 20e3, 50e3, 100e3, 125e3, 250e3, 500e3, 800e3, 1e6,
]);

export type SlcanCommand =
  | { readonly kind: "frame"; readonly frame: Frame }
  | { readonly kind: "bitrate"; readonly bitrate: number }
  | { readonly kind: "timestamps"; readonly on: boolean }
  | { readonly kind: "empty" | "open" | "listen" | "close" | "version" | "serial" | "flags" | "filter" };

/** With `timeMs`, the line ends in a time stamp, which starts again each minute. */
export function formatSlcanFrame(frame: Frame, timeMs?: number): string {
  const letter = frame.remote ? "r" : "t";
  let line = frame.extended ? letter.toUpperCase() + hex(frame.id, 8) : letter + hex(frame.id, 3);
  line += frame.data.length;
  if (!frame.remote) for (const byte of frame.data) line += hex(byte, 2);
  return timeMs === undefined ? line : line + hex(timeMs % 60_000, 4);
}

function parseSlcanFrame(line: string): Frame | undefined {
  const match = /^(?:[tr]([\da-fA-F]{3})|[TR]([\da-fA-F]{8}))([0-8])([\da-fA-F]*)$/.exec(line);
  if (!match) return undefined;
  const extended = match[2] !== undefined;
  const remote = line[0] === "r" || line[0] === "R";
  // SavvyCAN marks an extended identifier by bit 31 as well.
  const id = parseInt(match[extended ? 2 : 1], 16) & 0x7fffffff;
  const data = new Uint8Array(Number(match[3]));
  const digits = match[4];
  if (id > (extended ? Id.ExtendedMask : Id.StandardMask)) return undefined;
  if (digits.length !== (remote ? 0 : 2 * data.length)) return undefined;
  for (let at = 0; at < digits.length; at += 2) data[at >> 1] = parseInt(digits.slice(at, at + 2), 16);
  return { id, extended, remote, data };
}

/** Undefined for a line that is no command, or a malformed one. */
export function parseSlcan(line: string): SlcanCommand | undefined {
  const frame = parseSlcanFrame(line);
  if (frame) return { kind: "frame", frame };
  if (/^S[0-8]$/.test(line)) return { kind: "bitrate", bitrate: SLCAN_BITRATES[Number(line[1])] };
  if (/^Z[01]$/.test(line)) return { kind: "timestamps", on: line === "Z1" };
  if (/^[Mm][\da-fA-F]{8}$/.test(line)) return { kind: "filter" };
  // prettier-ignore
  switch (line) {
    case "": return { kind: "empty" };
    case "O": return { kind: "open" };
    case "L": return { kind: "listen" };
    case "C": return { kind: "close" };
    case "V": return { kind: "version" };
    case "N": return { kind: "serial" };
    case "F": return { kind: "flags" };
    default: return undefined;
  }
}
