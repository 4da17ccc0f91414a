// Bytes as hex and base64. Long values come in pieces, so that no step has to format all of one.
import { freezeGenerators, frozen } from "../base/frozen.js";
import { encodeUtf8, hex } from "../base/text.js";

const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/** By ASCII code, the value of a digit or -1. */
const BASE64_VALUES = frozen(
  Array.from({ length: 128 }, (_, code) => BASE64.indexOf(String.fromCharCode(code))),
);
const HEX_VALUES = frozen(
  Array.from({ length: 128 }, (_, code) =>
    "0123456789abcdef".indexOf(String.fromCharCode(code).toLowerCase()),
  ),
);

/** A multiple of three, as base64 needs. */
const PIECE_BYTES = 24;

export function formatHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => hex(byte, 2)).join(" ");
}

export function* hexPieces(bytes: Uint8Array): Generator<string> {
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    yield (at > 0 ? " " : "") + formatHex(bytes.subarray(at, at + PIECE_BYTES));
  }
}
freezeGenerators(hexPieces);

export function* base64Pieces(bytes: Uint8Array): Generator<string> {
  let text = "";
  for (let at = 0; at < bytes.length; at += 3) {
    const left = bytes.length - at;
    const group = (bytes[at] << 16) | (left > 1 ? bytes[at + 1] << 8 : 0) | (left > 2 ? bytes[at + 2] : 0);
    for (let n = 0; n < 4; n++) text += n > left ? "=" : BASE64[(group >> (18 - 6 * n)) & 63];
    if (left <= 3 || (at + 3) % PIECE_BYTES === 0) {
      yield text;
      text = "";
    }
  }
}
freezeGenerators(base64Pieces);

// The two below work on character codes: with a slice of text for each digit, a full line would outlast the dead-man.

/** Pairs of digits. A space ends a byte early, so `1 2` is two bytes. */
export function parseHex(text: string): Uint8Array {
  if (/[^0-9a-f ]/i.test(text)) throw new RangeError("the value must be hex bytes, as in 01 02 FF");
  const codes = encodeUtf8(`${text} `);
  let length = 0;
  for (let at = 0, end = codes.length; at < end; at++) {
    const high = HEX_VALUES[codes[at]];
    if (high < 0) continue;
    const low = HEX_VALUES[codes[++at]];
    codes[length++] = low < 0 ? high : (high << 4) | low;
  }
  return codes.slice(0, length);
}

export function parseBase64(text: string): Uint8Array {
  const padded = text.replaceAll(" ", "");
  const digits = padded.slice(0, padded.endsWith("==") ? -2 : padded.endsWith("=") ? -1 : undefined);
  const codes = encodeUtf8(`${digits}AAA`);
  const count = codes.length - 3;
  let length = 0;
  let all = count === digits.length && count % 4 !== 1 ? 0 : -1;
  for (let at = 0; at < count && all >= 0; at += 4) {
    const group =
      (BASE64_VALUES[codes[at]] << 18) |
      (BASE64_VALUES[codes[at + 1]] << 12) |
      (BASE64_VALUES[codes[at + 2]] << 6) |
      BASE64_VALUES[codes[at + 3]];
    all |= group;
    codes[length++] = group >> 16;
    codes[length++] = group >> 8;
    codes[length++] = group;
  }
  if (all < 0) throw new RangeError("the value must be base64");
  return codes.slice(0, (count * 3) >> 2);
}
