// The SDO types as the console spells them.
import { joinBytes } from "../base/frame.js";
import type { Stages } from "../base/stages.js";
import { decodeUtf8, encodeUtf8 } from "../base/text.js";
import type { ByteSource, SdoType, SdoValues } from "../canopen/api.js";
import { isIntegerType } from "../canopen/sdo-values.js";
import { decodeParts, decodeWords, type Printer, unquoteParts } from "./byte-streams.js";
import { base64Pieces, hexPieces, parseBase64, parseHex } from "./byte-text.js";
import { formatReal, parseInteger, parseReal } from "./numbers.js";
import { textPieces } from "./reply.js";
import type { Words } from "./words.js";

type Value = SdoValues[SdoType];

export const TYPES = "b, i8-i64, u8-u64, x8-x64, r32, r64, vs, hex, os, us, d";

const PIECE_CHARACTERS = 64;

export interface NumberNotation {
  readonly type: SdoType;
  format(value: Value): string;
  parse(words: Words): Value;
}

/** For a value of any size. */
export interface BytesNotation extends Printer {
  parse(words: Words): Stages<Uint8Array>;
  /** The same for the text of a long line. */
  parseParts(parts: AsyncIterable<Uint8Array>): ByteSource;
}

function integerNotation(letter: string, bits: number): NumberNotation {
  return {
    type: `${letter === "i" ? "i" : "u"}${bits}` as SdoType,
    format: (value) => {
      if (letter !== "x") return String(value);
      const digits = (value as number | bigint).toString(16).toUpperCase();
      return `0x${digits.padStart(bits / 4, "0")}`;
    },
    parse: (words) => {
      const value = parseInteger(words.last("the value"), "the value");
      return bits > 48 ? value : Number(value);
    },
  };
}

/** Up to the last whole group of four digits. */
function wholeBase64(text: string): number {
  let end = text.length;
  for (let spare = text.replaceAll(" ", "").length & 3; spare > 0;) if (text[--end] !== " ") spare--;
  return end;
}

export function takeBase64(words: Words, what: string): Stages<Uint8Array> {
  return decodeWords(words, what, wholeBase64, parseBase64);
}

function hexNotation(): BytesNotation {
  const whole = (text: string): number => text.length - ((text.length - text.lastIndexOf(" ") - 1) & 1);
  return {
    whole: (bytes) => bytes.length,
    *print(bytes, first) {
      if (!first && bytes.length > 0) yield " ";
      yield* hexPieces(bytes);
    },
    parse: (words) => decodeWords(words, "the value", whole, parseHex),
    parseParts: (parts) => decodeParts(parts, whole, parseHex),
  };
}

function base64Notation(): BytesNotation {
  return {
    whole: (bytes) => bytes.length - (bytes.length % 3),
    print: (bytes) => base64Pieces(bytes),
    parse: (words) => takeBase64(words, "the value"),
    parseParts: (parts) => decodeParts(parts, wholeBase64, parseBase64),
  };
}

function textNotation(): BytesNotation {
  /** A zero byte has ended the text. */
  let ended = false;
  return {
    whole(bytes) {
      // The last character may go on in the next chunk.
      let end = bytes.length;
      while (end > 0 && end > bytes.length - 3 && (bytes[end - 1] & 0xc0) === 0x80) end--;
      return end > 0 && bytes[end - 1] >= 0xc0 ? end - 1 : bytes.length;
    },
    *print(bytes, first, last) {
      const zero = ended ? 0 : bytes.indexOf(0);
      let piece = first ? '"' : "";
      ended = zero >= 0;
      for (const character of decodeUtf8(bytes, 0, ended ? zero : bytes.length)) {
        if (character !== "\r") piece += character === '"' ? '""' : character;
        if (piece.length < PIECE_CHARACTERS) continue;
        yield piece;
        piece = "";
      }
      yield last ? `${piece}"` : piece;
    },
    *parse(words) {
      let bytes: Uint8Array = new Uint8Array(0);
      for (const piece of textPieces(words.last("the value"))) {
        bytes = joinBytes([bytes, encodeUtf8(piece)]);
        yield;
      }
      return bytes;
    },
    parseParts: unquoteParts,
  };
}

export function notation(word: string): NumberNotation | BytesNotation {
  const name = word.toLowerCase();
  const bits = Number(name.slice(1));
  if (isIntegerType(name, "iux")) return integerNotation(name[0], bits);
  switch (name) {
    case "b":
      return {
        type: "b",
        format: (value) => (value ? "1" : "0"),
        parse: (words: Words) => words.integer("the value", 0, 1) === 1,
      };
    case "r32":
    case "r64":
      return {
        type: name,
        format: (value) => formatReal(value as number, bits),
        parse: (words: Words) => parseReal(words.last("the value"), bits),
      };
    case "vs":
      return textNotation();
    case "hex":
      return hexNotation();
    case "os":
    case "us":
    case "d":
      return base64Notation();
    default:
      throw new RangeError(`'${word}' is not one of the types ${TYPES}`);
  }
}
