// The syntax of a console line.
import { freezeGenerators } from "../base/frozen.js";
import { finish, type Stages } from "../base/stages.js";
import { parseInteger, plainInteger } from "./numbers.js";

/** With its opening bracket. */
const LONGEST_PLAIN_SEQUENCE = 11;

/** What one step takes of a long line. */
const enum Stage {
  Characters = 64,
  Words = 3,
}

/** Splits off `[seq]`. `prefix` starts the reply, and is empty where the line has no valid one. */
export function splitSequence(line: string): { prefix: string; rest: string } {
  const end = line.indexOf("]");
  if (end < 0) return { prefix: "", rest: line };
  const plain = line[0] === "[" && end <= LONGEST_PLAIN_SEQUENCE ? plainInteger(line.slice(1, end)) : NaN;
  if (plain >= 0) return { prefix: `[${plain}] `, rest: line.slice(end + 1) };
  const match = /^\s*\[(\d{1,10}|0x[0-9a-f]{1,8})\]/i.exec(line);
  if (!match) return { prefix: "", rest: line };
  return { prefix: `[${Number(match[1])}] `, rest: line.slice(match[0].length) };
}

/** Ends with a space, and has no other kind of white space. */
function* spaceOut(text: string): Stages<string> {
  let spaced = "";
  for (let at = 0, length = text.length; at < length; at += Stage.Characters) {
    if (at > 0) yield;
    spaced += text.slice(at, at + Stage.Characters).replace(/[^\S ]/g, " ");
  }
  return `${spaced} `;
}
freezeGenerators(spaceOut);

/** XS finds a place in a text by counting from its start, so many words at once are cheaper than one at a time. */
function* splitPlain(spaced: string): Stages<string[]> {
  const comment = ` ${spaced}`.indexOf(" #");
  const length = comment < 0 ? spaced.length : comment;
  const words: string[] = [];
  for (let at = 0; at < length;) {
    if (length > Stage.Characters) yield;
    const end = spaced.indexOf(" ", Math.min(at + Stage.Characters, length - 1)) + 1;
    words.push(...spaced.slice(at, end).split(" ").filter(Boolean));
    at = end;
  }
  return words;
}
freezeGenerators(splitPlain);

function* splitQuoted(text: string, spaced: string): Stages<string[]> {
  const words: string[] = [];
  for (let at = 0, length = text.length, turns = 1; at < length; turns++) {
    if (length > Stage.Characters && turns % Stage.Words === 0) yield;
    const first = spaced[at];
    if (first === "#") break;
    if (first === " ") at++;
    else if (first === '"') {
      const end = closingQuote(text, at);
      words.push(text.slice(at + 1, end).replaceAll('""', '"'));
      at = end + 1;
    } else {
      const end = spaced.indexOf(" ", at);
      words.push(text.slice(at, end));
      at = end + 1;
    }
  }
  return words;
}
freezeGenerators(splitQuoted);

/** The words of a line, up to any comment. A short line takes one stage. */
export function* splitWords(text: string): Stages<string[]> {
  const spaced = yield* spaceOut(text);
  if (text.length > Stage.Characters) yield;
  return yield* text.includes('"') ? splitQuoted(text, spaced) : splitPlain(spaced);
}
freezeGenerators(splitWords);

/** The words of a line. Each method throws a RangeError that names what is wrong. */
export class Words {
  private readonly words: readonly string[];
  private at: number = 0;

  /** `tail` is what follows in a line that is longer than the buffer. */
  constructor(
    line: string | readonly string[],
    readonly tail?: AsyncIterable<Uint8Array>,
  ) {
    this.words = typeof line === "string" ? finish(splitWords(line)) : line;
  }

  get left(): number {
    return this.words.length - this.at;
  }

  /** A coming word in lower case, or "". */
  peek(ahead: number = 0): string {
    return (this.words[this.at + ahead] ?? "").toLowerCase();
  }

  next(what: string): string {
    if (this.left === 0) throw new RangeError(`${what} is missing`);
    return this.words[this.at++];
  }

  last(what: string): string {
    const word = this.next(what);
    this.end();
    return word;
  }

  /** All words but the last `keep`, so that a name with spaces needs no quotes. */
  phrase(what: string, keep: number = 0): string {
    const start = this.at;
    const first = this.next(what);
    if (this.left <= keep) return first;
    return this.words.slice(start, (this.at = this.words.length - keep)).join(" ");
  }

  /** All words that are left. */
  rest(): string[] {
    const rest = this.words.slice(this.at);
    this.at = this.words.length;
    return rest;
  }

  integer(what: string, lowest: number, highest: number): number {
    const value = Number(parseInteger(this.next(what), what));
    if (value < lowest || value > highest)
      throw new RangeError(`${what} must be from ${lowest} to ${highest}`);
    return value;
  }

  end(): void {
    if (this.left > 0) throw new RangeError(`'${this.words[this.at]}' is one word too many`);
  }
}

/** Inside quotes, two quotes stand for one. */
function closingQuote(text: string, opening: number): number {
  let at = text.indexOf('"', opening + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  if (at < 0) throw new RangeError("the closing quote is missing");
  return at;
}
