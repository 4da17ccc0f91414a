import { freezeGenerators } from "../base/frozen.js";
import { printable } from "../base/text.js";
import { errorReply, type Reply } from "./command.js";
import { NEW_LINE } from "./screen.js";
import { COLUMNS, wrapLine } from "./wrap.js";

function squeezed(line: string): string {
  return line.includes("  ") ? line.trim().replace(/ {2,}/g, " ") : line.trim();
}

const PIECE_CHARACTERS = 64;

/** No piece ends within a surrogate pair. */
export function* textPieces(text: string): Generator<string> {
  for (let at = 0, length = text.length; at < length;) {
    let end = at + PIECE_CHARACTERS;
    if ((text.charCodeAt(end) & 0xfc00) === 0xdc00) end++;
    yield text.slice(at, end);
    at = end;
  }
}
freezeGenerators(textPieces);

export type Pieces = Generator<string | null, undefined>;

/** A reply as the text to print, a piece at a time. After a `[seq] ` prefix even a listing is one line;
 * without, its lines are broken to fit a terminal. */
export function* replyPieces(prefix: string, reply: Reply): Pieces {
  if (typeof reply === "string" && reply.length > 3 * PIECE_CHARACTERS)
    return yield* replyPieces(prefix, { pieces: textPieces(reply) });
  if (typeof reply !== "object") {
    yield prefix + printable(reply ?? "OK") + NEW_LINE;
    return;
  }
  const listing = "lines" in reply;
  const separator = !listing ? "" : prefix === "" ? NEW_LINE : "; ";
  let count = 0;
  let ending = "";
  try {
    for (const part of listing ? reply.lines : reply.pieces) {
      if (part !== "" || listing) yield null;
      if (part === null) continue;
      let text = printable(part);
      if (listing && text.length > COLUMNS) yield null;
      if (listing) text = prefix === "" ? wrapLine(text).join(NEW_LINE) : squeezed(text);
      yield (count++ === 0 ? prefix : separator) + text;
    }
    if (listing && count === 0) ending = "none";
  } catch (error) {
    ending = (count === 0 ? "" : separator) + printable(errorReply(error));
  }
  yield (count === 0 ? prefix : "") + ending + NEW_LINE;
}
freezeGenerators(replyPieces);
