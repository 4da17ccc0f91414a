// What the text formats have in common.
import { type Entry, FD_LENGTHS, UnreadableRecord } from "../record.js";

/** Lines come trimmed and never empty. */
export interface TextFormat {
  /** Whether the line shows that the file has this format. */
  recognises(line: string): boolean;
  /** For a format that can have several records on a line. */
  split?(line: string): string[];
  /** Undefined for a header or a comment. Throws an UnreadableRecord. */
  read(line: string): Entry | undefined;
}

const SHOWN_CHARACTERS = 24;

/** The error for a word that is not what its place calls for. */
export function expected(what: string, word: string | undefined): UnreadableRecord {
  if (word === undefined) return new UnreadableRecord(`the line ends before ${what}`);
  return new UnreadableRecord(`"${word.slice(0, SHOWN_CHARACTERS)}" is not ${what}`);
}

/** Takes a decimal comma too: no logger groups digits, so it can mean nothing else. */
export function readTimeUs(word: string | undefined, unitUs: number): number {
  const match = /^(-?)(\d{1,13})(?:[.,](\d+))?$/.exec(word ?? "");
  if (!match) throw expected("a time", word);
  // In two parts, since a double has no room for the seconds since 1970 and nine decimals.
  const timeUs = Number(match[2]) * unitUs + Math.round(Number(`0.${match[3] ?? 0}`) * unitUs);
  return match[1] ? -timeUs : timeUs;
}

export function readNumber(what: string, word: string | undefined, base: 10 | 16, highest: number): number {
  const value = word && (base === 16 ? /^[\da-f]+$/i : /^\d+$/).test(word) ? parseInt(word, base) : Infinity;
  if (value > highest) throw expected(what, word);
  return value;
}

export function readId(word: string | undefined, base: 10 | 16 = 16): number {
  return readNumber("an identifier", word, base, 0xffffffff);
}

/** The number of bytes that a data length code stands for. In a classic frame, 9 to 15 mean 8. */
export function readDlc(word: string | undefined, base: 10 | 16, fd: boolean): number {
  const code = readNumber("a length", word, base, FD_LENGTHS.length - 1);
  return fd ? FD_LENGTHS[code] : Math.min(code, 8);
}

/** Exactly `length` bytes. In hex each has two digits, which shows up a line that was cut in its last byte. */
export function readBytes(words: readonly string[], length: number, base: 10 | 16 = 16): Uint8Array {
  if (words.length !== length)
    throw new UnreadableRecord(`the length is ${length}, but the data bytes number ${words.length}`);
  const bytes = new Uint8Array(length);
  for (let i = 0; i < length; i++) {
    if (base === 16 && words[i].length !== 2) throw expected("a data byte", words[i]);
    bytes[i] = readNumber("a data byte", words[i], base, 0xff);
  }
  return bytes;
}
