// Values that are longer than any buffer, between the console's text and an SDO transfer.
import { joinBytes } from "../base/frame.js";
import { freezeGenerators } from "../base/frozen.js";
import type { Stages } from "../base/stages.js";
import { decodeUtf8 } from "../base/text.js";
import type { ByteSink } from "../canopen/api.js";
import type { Reply } from "./command.js";
import type { Words } from "./words.js";

const enum Key {
  Space = 0x20,
  Quote = 0x22,
  Hash = 0x23,
}

const STAGE_CHARACTERS = 20;

/** How a long value is printed, a part at a time. */
export interface Printer {
  /** How many of these bytes can be printed before more have come. */
  whole(bytes: Uint8Array): number;
  print(bytes: Uint8Array, first: boolean, last: boolean): Iterable<string>;
}

/** Resolves with the reply once there is something to print. A later failure ends the line with the error. */
export function printUpload(upload: (sink: ByteSink) => Promise<void>, printer: Printer): Promise<Reply> {
  let waiting: { chunk: Uint8Array; printed: () => void } | undefined;
  let outcome: { error?: unknown } | undefined;

  function* pieces(): Generator<string> {
    let held: Uint8Array = new Uint8Array(0);
    let first = true;
    while (waiting || !outcome) {
      if (!waiting) {
        yield "";
        continue;
      }
      const bytes = joinBytes([held, waiting.chunk]);
      const whole = printer.whole(bytes);
      // The next chunk crosses the bus while this one is printed.
      waiting.printed();
      waiting = undefined;
      yield* printer.print(bytes.subarray(0, whole), first, false);
      held = bytes.subarray(whole);
      first = false;
    }
    if (outcome.error !== undefined) {
      yield " ";
      throw outcome.error;
    }
    yield* printer.print(held, first, true);
  }

  return new Promise((resolve, reject) => {
    const sink = (chunk: Uint8Array): Promise<void> =>
      new Promise((printed) => {
        waiting = { chunk, printed };
        resolve({ pieces: pieces() });
      });
    upload(sink).then(
      () => {
        outcome = {};
        resolve({ pieces: pieces() });
      },
      (error: Error) => {
        outcome = { error };
        reject(error);
      },
    );
  });
}

/** Decodes hex or base64 up to any comment. `whole` says how much of a text can be parsed before more has come. */
export async function* decodeParts(
  parts: AsyncIterable<Uint8Array>,
  whole: (text: string) => number,
  parse: (text: string) => Uint8Array,
): AsyncGenerator<Uint8Array> {
  let held = "";
  let comment = false;
  for await (const part of parts) {
    if (comment) continue;
    const hash = part.indexOf(Key.Hash);
    comment = hash >= 0;
    const text = held + decodeUtf8(part, 0, comment ? hash : part.length).replaceAll("\t", " ");
    const end = whole(text);
    held = text.slice(end).replace(/ +/g, " ");
    yield parse(text.slice(0, end));
  }
  yield parse(held);
}
freezeGenerators(decodeParts);

/** The same for the rest of a line that the buffer holds. */
export function* decodeWords(
  words: Words,
  what: string,
  whole: (text: string) => number,
  parse: (text: string) => Uint8Array,
): Stages<Uint8Array> {
  let bytes: Uint8Array = new Uint8Array(0);
  let held = "";
  do {
    const word = words.next(what);
    for (let at = 0, length = word.length; at < length; at += STAGE_CHARACTERS) {
      // Padding belongs at the very end, so it waits until all has come.
      if (held.length >= STAGE_CHARACTERS && !held.includes("=")) {
        const end = whole(held);
        bytes = joinBytes([bytes, parse(held.slice(0, end))]);
        held = held.slice(end);
        yield;
      }
      held += word.slice(at, at + STAGE_CHARACTERS);
    }
    held += " ";
  } while (words.left > 0);
  return bytes.length > 0 ? joinBytes([bytes, parse(held)]) : parse(held);
}
freezeGenerators(decodeWords);

/** One word, or text in quotes where two quotes stand for one. */
export async function* unquoteParts(parts: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let state = "before" as "before" | "word" | "quoted" | "quote" | "after" | "comment";
  const keep = (byte: number): boolean => {
    const space = byte <= Key.Space;
    if (state === "quoted") return byte !== Key.Quote || ((state = "quote"), false);
    if (state === "quote" && byte === Key.Quote) return ((state = "quoted"), true);
    if (state === "before" && !space)
      state = byte === Key.Quote ? "quoted" : byte === Key.Hash ? "comment" : "word";
    else if ((state === "word" && space) || state === "quote") state = "after";
    if (state === "after" && byte === Key.Hash) state = "comment";
    if (state === "after" && !space) throw new RangeError("there is one word too many; put text in quotes");
    return state === "word";
  };
  for await (const part of parts) yield part.filter(keep);
  if (state === "quoted") throw new RangeError("the closing quote is missing");
}
freezeGenerators(unquoteParts);
