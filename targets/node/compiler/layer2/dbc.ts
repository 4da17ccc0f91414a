// Reads the messages and signals of a DBC file. Nodes, comments and value tables are passed over.
import { Id } from "../../../../src/base/id.js";
import type { Signal } from "../../../../src/image/signal.js";
import { quote } from "../suggest.js";

export interface DbcSignal {
  name: string;
  /** Its lowest bit, or for a big-endian signal its highest. */
  readonly bit: number;
  readonly bits: number;
  readonly bigEndian: boolean;
  kind: Signal["kind"];
  readonly scale: number;
  readonly offset: number;
  readonly min?: number;
  readonly max?: number;
  /** It is in the frame only for one value of a multiplexer. */
  readonly multiplexed: boolean;
  rawStart?: number;
}

export interface DbcMessage {
  name: string;
  /** An Id word. */
  readonly id: number;
  readonly length: number;
  cycleMs?: number;
  readonly signals: DbcSignal[];
}

/** What follows in a statement, such as a list of receivers, is not read. */
const MOST_CHARACTERS = 4096;

const N = String.raw`\s*([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*`;
const NAME = String.raw`([\p{L}\p{M}\p{N}_]+)`;
const pattern = (source: string): RegExp => new RegExp(`^${source}`, "u");
const MESSAGE = pattern(String.raw`BO_\s+(\d+)\s+${NAME}\s*:\s*(\d+)(\s|$)`);
const SIGNAL = pattern(
  String.raw`SG_\s+${NAME}(?:\s+(M|m\d+M?))?\s*:\s*(\d+)\s*\|\s*(\d+)\s*@\s*([01])\s*([-+])\s*\(${N},${N}\)\s*\[${N}\|${N}\]\s*"`,
);
const VALUE_TYPE = pattern(String.raw`SIG_VALTYPE_\s+(\d+)\s+${NAME}\s*:?\s*([012])\s*;`);
const ATTRIBUTE = pattern(
  String.raw`BA_\s+"(\w+)"\s+(?:BO_\s+(\d+)|SG_\s+(\d+)\s+${NAME})(?:\s${N}|\s*"${NAME}"\s*);`,
);
const DEFAULT_CYCLE = pattern(String.raw`BA_DEF_DEF_\s+"GenMsgCycleTime"${N};`);

/** The lines, where a text in quotes may run over several, each with the number of its first. */
function* statements(text: string): Generator<[string, number]> {
  const marks = /\/\/|"|\n/g;
  const closing = /(?<!\\)"/g;
  const lastQuote = text.lastIndexOf('"');
  let closable = true;
  let [start, line] = [0, 1];
  for (let mark; (mark = marks.exec(text));) {
    if (mark[0] === "//") {
      marks.lastIndex = text.indexOf("\n", mark.index);
      if (marks.lastIndex < 0) break;
    } else if (mark[0] === '"') {
      closing.lastIndex = marks.lastIndex;
      closable &&= closing.test(text);
      // Where only escaped quotes are left, the last of them ends the text, as after a Windows path.
      marks.lastIndex = closable ? closing.lastIndex : lastQuote + 1;
    } else {
      const statement = text.slice(start, marks.lastIndex);
      yield [statement.trim(), line];
      for (let at = 0; (at = statement.indexOf("\n", at) + 1) > 0;) line++;
      start = marks.lastIndex;
    }
  }
  yield [text.slice(start).trim(), line];
}

function readSignal(match: RegExpExecArray): DbcSignal {
  const [scale, offset, min, max] = match.slice(7, 11).map(Number);
  return {
    name: match[1],
    multiplexed: match[2]?.[0] === "m",
    bit: Number(match[3]),
    bits: Number(match[4]),
    bigEndian: match[5] === "0",
    kind: match[6] === "-" ? "signed" : "unsigned",
    scale,
    offset,
    ...(min < max ? { min, max } : {}),
  };
}

/** Throws a RangeError that begins with the number of the line. */
export function parseDbc(text: string): DbcMessage[] {
  const messages = new Map<string, DbcMessage>();
  const longNames: [{ name: string }, string][] = [];
  const signals = new Map<string, DbcSignal>();
  const signalOf = (id: string, name: string): DbcSignal | undefined => signals.get(`${id} ${name}`);
  let current: DbcMessage | undefined;
  let currentId = "";
  let defaultCycleMs: number | undefined;
  for (const [statement, line] of statements(text)) {
    const refuse = (cause: string): RangeError => new RangeError(`${line}: ${cause}`);
    const expect = (form: RegExp, example: string): RegExpExecArray => {
      const match = form.exec(statement.slice(0, MOST_CHARACTERS));
      if (!match) throw refuse(`${quote(statement)} cannot be read; write it as in ${example}`);
      return match;
    };
    // A keyword alone on its line belongs to the list under NS_.
    const keyword = /^(\w+)\s/.exec(statement)?.[1];
    if (/^(bo|sg)_$/i.test(keyword ?? "") && keyword !== keyword?.toUpperCase()) {
      throw refuse(`${quote(keyword)} is not a keyword; write it in capitals`);
    } else if (keyword === "BO_") {
      const [, id, name, length] = expect(MESSAGE, "BO_ 256 Name: 8 Sender");
      if (messages.has(id)) throw refuse(`message ${id} is described twice; remove one`);
      // Bit 31 marks 29 bits. Some tools leave it out where the identifier needs them anyway.
      const extended = Number(id) > Id.StandardMask;
      const idWord = (Number(id) & Id.ExtendedMask) | (extended ? Id.Extended : 0);
      messages.set(id, (current = { name, id: idWord, length: Number(length), signals: [] }));
      currentId = id;
    } else if (keyword === "SG_") {
      if (!current) throw refuse("a signal stands before any message; add its BO_ line");
      const signal = readSignal(expect(SIGNAL, 'SG_ Name : 0|16@1+ (0.1,0) [0|100] "V" Receiver'));
      current.signals.push(signal);
      signals.set(`${currentId} ${signal.name}`, signal);
    } else if (keyword === "SIG_VALTYPE_") {
      const [, id, name, type] = expect(VALUE_TYPE, "SIG_VALTYPE_ 256 Name : 1;");
      const signal = signalOf(id, name);
      if (signal && type !== "0") signal.kind = "real";
    } else if (keyword === "BA_DEF_DEF_") {
      defaultCycleMs ??= Number(DEFAULT_CYCLE.exec(statement)?.[1]) || undefined;
    } else if (
      /^BA_\s+"(GenMsgCycleTime|GenSigStartValue|System(Message|Signal)LongSymbol)"/.test(statement)
    ) {
      const [, key, id, signalId, name, number, longName] = expect(
        ATTRIBUTE,
        'BA_ "GenMsgCycleTime" BO_ 256 100;',
      );
      const [message, signal] = [messages.get(id), signalOf(signalId, name)];
      const target = message ?? signal;
      if (message && key === "GenMsgCycleTime") message.cycleMs = Number(number);
      else if (signal && key === "GenSigStartValue") signal.rawStart = Number(number);
      else if (target && longName) longNames.push([target, longName]);
    }
  }
  if (messages.size === 0) throw new RangeError("1: there is no message (BO_) in it; name a DBC file");
  for (const [target, name] of longNames) target.name = name;
  for (const message of messages.values()) message.cycleMs ??= defaultCycleMs;
  return [...messages.values()];
}
