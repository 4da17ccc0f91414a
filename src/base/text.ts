// Text without TextEncoder and TextDecoder, which are not part of the language.

const REPLACEMENT = 0xfffd;

// A loop costs XS thousands of instructions a character, so ASCII goes through two built-ins of its own. Any other
// text has more bytes than characters.
interface XsArrayBuffer {
  fromString?(text: string): ArrayBuffer;
}
interface XsString {
  fromArrayBuffer?(buffer: ArrayBufferLike, offset: number, length: number): string;
}

/** Upper-case, padded, and of the unsigned 32-bit value. */
export function hex(value: number, digits: number): string {
  return (value >>> 0).toString(16).toUpperCase().padStart(digits, "0");
}

export function encodeUtf8(text: string): Uint8Array {
  const buffer = (ArrayBuffer as XsArrayBuffer).fromString?.(text);
  if (buffer) {
    const own = new Uint8Array(buffer);
    // XS keeps text as UTF-8, but for zero and surrogates, which begin with these bytes.
    if (own.length === text.length || !(own.includes(0xc0) || own.includes(0xed))) return own;
  }
  const bytes = new Uint8Array(text.length * 3);
  let length = 0;
  for (let i = 0; i < text.length; i++) {
    let code = text.codePointAt(i) ?? REPLACEMENT;
    if (code >= 0xd800 && code < 0xe000) code = REPLACEMENT;
    if (code > 0xffff) i++;
    const more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    bytes[length++] = more === 0 ? code : (0xff80 >> more) | (code >> (6 * more));
    for (let n = more - 1; n >= 0; n--) bytes[length++] = 0x80 | ((code >> (6 * n)) & 0x3f);
  }
  return bytes.slice(0, length);
}

/** A byte that is not part of a UTF-8 sequence reads as Latin-1, which is what old devices mean by it. */
export function decodeUtf8(bytes: Uint8Array, start: number = 0, end: number = bytes.length): string {
  const length = Math.min(end, bytes.length) - start;
  try {
    const ascii = (String as XsString).fromArrayBuffer?.(bytes.buffer, bytes.byteOffset + start, length);
    if (ascii?.length === length) return ascii;
  } catch {
    // It is not UTF-8.
  }
  return decodeSequences(bytes, start, start + length);
}

function decodeSequences(bytes: Uint8Array, start: number, end: number): string {
  let text = "";
  for (let i = start; i < end; i++) {
    const first = bytes[i];
    const more = first < 0xc2 || first > 0xf4 ? 0 : first < 0xe0 ? 1 : first < 0xf0 ? 2 : 3;
    let code = first & (0x3f >> more);
    let n = 0;
    while (n < more && i + n + 1 < end && (bytes[i + n + 1] & 0xc0) === 0x80) {
      code = (code << 6) | (bytes[i + ++n] & 0x3f);
    }
    const lowest = more === 3 ? 0x10000 : more === 2 ? 0x800 : 0x80;
    const valid = n === more && code >= lowest && code <= 0x10ffff && (code < 0xd800 || code >= 0xe000);
    text += String.fromCodePoint(valid ? code : first);
    if (valid) i += more;
  }
  return text;
}

/** Spells out control and direction characters, so that foreign text cannot steer a terminal or end a line. */
export function printable(text: string): string {
  return text.replace(/[^ -~\xa0-\u2027\u202f-\u2065\u206a-\u{10ffff}]/gu, (control) => {
    const code = control.charCodeAt(0);
    return code > 0xff ? `\\u${hex(code, 4)}` : `\\x${hex(code, 2)}`;
  });
}

/** Anything can be thrown, even an object that throws again when it is turned into text. */
export function errorText(error: unknown): string {
  try {
    return String(error instanceof Error ? error.message : error);
  } catch {
    return "a value that has no text";
  }
}
