import { hex } from "../base/text.js";
import { abortText } from "./wire/abort-codes.js";

/** An object as the network file spells it: `6064:00`. */
export function objectText(index: number, sub: number): string {
  const digits = hex((index << 8) | sub, 6);
  return `${digits.slice(0, 4)}:${digits.slice(4)}`;
}

/** `6064:00`, `6064` or `0x6064:0x0` as index << 8 | sub-index, or -1 for any other text. */
export function parseObject(text: string): number {
  // The usual form spares XS a regular expression. The ones keep white space from the ends, where Number allows it.
  if (text.length === 7 && text[4] === ":") {
    const value = Number(`0x1${text.replace(":", "")}1`);
    return value > 0 ? (value >> 4) & 0xffffff : -1;
  }
  if (Number.isNaN(parseInt(text, 16))) return -1;
  const parts = /^(?:0x)?([0-9a-f]{4})(?::(?:0x)?([0-9a-f]{1,2}))?$/i.exec(text);
  return parts ? (parseInt(parts[1], 16) << 8) | parseInt(parts[2] ?? "0", 16) : -1;
}

/** An SDO transfer that either side has aborted. A time-out has the code 0x05040000. */
export class SdoError extends Error {
  override readonly name: string = "SdoError";

  constructor(
    readonly nodeId: number,
    readonly index: number,
    readonly sub: number,
    readonly code: number,
  ) {
    super(`node ${nodeId}, ${objectText(index, sub)}: ${abortText(code)} (0x${hex(code, 8)})`);
  }
}
