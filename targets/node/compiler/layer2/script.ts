import { type Frame, parseFrame } from "../../../../src/base/frame.js";
import { Id } from "../../../../src/base/id.js";
import { ScriptOp } from "../../../../src/config/layer2-tables.js";
import { nearest, quote } from "../suggest.js";

const COMMANDS = ["Send", "Fetch", "Wait", "Start", "Stop"];
const LONGEST_WAIT_MS = 65_535;

export interface Step {
  readonly op: ScriptOp;
  readonly frame?: Frame;
  /** Milliseconds, or the timer's place in the list. */
  readonly argument?: number;
}

function parseNumber(word: string | undefined, what: string, highest: number): number {
  if (word === undefined) throw new RangeError(`${what} is missing; add it`);
  // A leading zero shows that hex was meant, and then the other numbers would be misread.
  if (!/^(0x[0-9a-f]+|0|[1-9]\d*)$/i.test(word))
    throw new RangeError(`${what} cannot be ${quote(word)}; write a decimal number, or hex with 0x`);
  if (Number(word) > highest) throw new RangeError(`${what} cannot be ${word}; write at most ${highest}`);
  return Number(word);
}

/** `123#0102`, or the identifier, the length and the bytes. An identifier of 8 hex digits has 29 bits. */
function parseFrameWords(words: readonly string[], remote: boolean): Frame {
  if (words.length === 1 && words[0].includes("#")) {
    const frame = parseFrame(words[0]);
    return remote ? { ...frame, remote, data: new Uint8Array(frame.data.length) } : frame;
  }
  const id = parseNumber(words[0], "the identifier", Id.ExtendedMask);
  const length = parseNumber(words[1] ?? (remote ? "0" : undefined), "the length", 8);
  const bytes = words.slice(2).map((word) => parseNumber(word, "a byte", 0xff));
  if (bytes.length !== length && !(remote && bytes.length === 0))
    throw new RangeError(`the length is ${length}, but ${bytes.length} bytes follow; correct one of them`);
  const extended = id > Id.StandardMask || /^0x.{8}$/i.test(words[0]);
  return { id, extended, remote, data: remote ? new Uint8Array(length) : Uint8Array.from(bytes) };
}

function findTimer(word: string, timers: readonly string[]): number {
  const place = /^\d+$/.test(word)
    ? Number(word) - 1
    : timers.findIndex((name) => name.toLowerCase() === word.normalize().toLowerCase());
  if (place >= 0 && place < timers.length) return place;
  const meant = nearest(word, timers);
  throw new RangeError(
    `there is no timer ${quote(word)}; ${meant ? `did you mean "${meant}"?` : "add it under timers"}`,
  );
}

/** One line of a script. Undefined for an empty one or a comment; a RangeError for a flaw. */
export function parseScriptLine(line: string, timers: readonly string[]): Step | undefined {
  const [command, ...words] = line.split("//")[0].match(/[^\s,]+/g) ?? [];
  if (command === undefined) return undefined;
  const name = COMMANDS.find((each) => each.toLowerCase() === command.toLowerCase());
  if (!name)
    throw new RangeError(`unknown command ${quote(command)}; write ${COMMANDS.join(", ")} or a // comment`);
  if (name === "Send" || name === "Fetch")
    return { op: ScriptOp.Send, frame: parseFrameWords(words, name === "Fetch") };
  if (name === "Wait") {
    const ms = parseNumber(
      words.join(" ").replace(/ ?ms$/i, "") || undefined,
      "the time in ms",
      LONGEST_WAIT_MS,
    );
    return { op: ScriptOp.Wait, argument: ms };
  }
  if (words.length === 2 && words[0].toLowerCase() === "timer") words.shift();
  if (words.length !== 1) throw new RangeError(`${name} takes one timer; write its name or its number`);
  return { op: name === "Start" ? ScriptOp.Start : ScriptOp.Stop, argument: findTimer(words[0], timers) };
}
