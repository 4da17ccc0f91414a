// Reads a DBC file. A flaw costs only what it touches, and each is reported. Nodes and comments are passed over.
import { quote } from "../compiler/suggest.js";
import { Attributes } from "./attributes.js";
import type { Database, DbcMessage, DbcSignal } from "./database.js";
import {
  Drafts,
  type MessageDraft,
  MOST_CHARACTERS,
  NAME,
  NUMBER,
  pattern,
  toIdWord,
  toNumber,
  WHOLE,
} from "./drafts.js";
import { readExtendedMultiplexing, resolveMultiplexing } from "./multiplexing.js";
import { type Statement, statements } from "./statements.js";
import { ValueTables } from "./value-tables.js";

/** Ten times what the largest known files hold. */
const MOST_STATEMENTS = 300_000;
/** Of a name that a message has more often than this, the later signals get no attributes. */
const MOST_NAMESAKES = 16;
/** Vector's tools keep the signals that are in no message under this name. */
const NO_MESSAGE = /^VECTOR__INDEPENDENT_SIG_MSG$/i;

const N = String.raw`\s*(${NUMBER})\s*`;
const MESSAGE = pattern(String.raw`${WHOLE}\s+${NAME}\s*:\s*${WHOLE}(?=[\s;]|$)`);
const MESSAGE_NAME = pattern(String.raw`(?:\S+\s+)?${NAME}\s*:`);
const SIGNAL = pattern(
  String.raw`${NAME}(?:\s+(m|m\d+m?))?\s*:\s*(\d+)\s*\|\s*(\d+)\s*@\s*([01])\s*([-+])\s*\(${N},${N}\)\s*\[${N}\|${N}\]\s*(?:"[^\n]*"|"[^"]*"|(?="))`,
);
/** What may follow a message or a signal: its sender, or its receivers. */
const NODES = /^[\p{L}\p{M}\p{N}_\s,;]*$/u;
const LOST_MESSAGE = /^[ \t]{0,20}\w{0,8}[ \t]{0,20}\d{1,10}[ \t]+\w+[ \t]*:[ \t]*\d+(?:\s|$)/m;
const VALUE_TYPE = pattern(String.raw`${WHOLE}\s+${NAME}(?:\s*:\s*|\s+)([012])\s*;?$`);
const FIRST_NUMBER = pattern(WHOLE);

/** Throws a RangeError that begins with the number of the line, where the file is no DBC file or too large. */
export function parseDbc(text: string): Database {
  const drafts = new Drafts();
  const later = new Map<string, Statement[]>(
    ["BA_DEF_", "VAL_TABLE_", "BA_DEF_DEF_", "BA_", "VAL_", "SIG_VALTYPE_", "SG_MUL_VAL_"].map((key) => [
      key,
      [],
    ]),
  );
  let current: MessageDraft | undefined;
  let count = 0;
  for (const statement of statements(text)) {
    const { keyword, body, line } = statement;
    if (++count > MOST_STATEMENTS)
      throw new RangeError(
        `${line}: there are over ${MOST_STATEMENTS} statements; keep only the messages that you need`,
      );
    // A keyword alone belongs to the list under NS_.
    if (body === "") continue;
    if (keyword === "BO_") current = readMessage(statement, drafts);
    else if (keyword === "SG_") readSignal(statement, current, drafts);
    else if (keyword === "CM_") checkComment(statement, drafts);
    else if (keyword === "") drafts.flaw(line, `${quote(body)} is not understood; correct or remove it`);
    else later.get(keyword)?.push(statement);
    // The signals after a misspelt BO_ must not go to the message before it.
    if (keyword !== "BO_" && keyword !== "CM_" && LOST_MESSAGE.test(body.slice(0, MOST_CHARACTERS)))
      current = undefined;
  }
  if (drafts.all.length === 0) throw new RangeError("1: there is no message (BO_) in it; name a DBC file");

  const attributes = new Attributes(drafts);
  const tables = new ValueTables(drafts);
  for (const statement of [...later.values()].flat()) {
    const { keyword } = statement;
    if (keyword === "BA_DEF_") attributes.define(statement);
    else if (keyword === "VAL_TABLE_") tables.define(statement);
    else if (keyword === "VAL_") tables.assign(statement);
    else if (keyword === "SIG_VALTYPE_") readValueType(statement, drafts);
    else if (keyword === "SG_MUL_VAL_") readExtendedMultiplexing(statement, drafts);
    else attributes.set(statement);
  }
  attributes.apply();
  for (const draft of drafts.all) {
    numberNamesakes(draft, drafts);
    resolveMultiplexing(draft, drafts);
  }
  return {
    messages: drafts.all.map(({ message }) => message).filter(({ name }) => !NO_MESSAGE.test(name)),
    flaws: drafts.flaws.sort((a, b) => a.line - b.line),
    flawCount: drafts.flawCount,
  };
}

/** One that cannot be read is kept under its name, so that its signals go to no other. */
function readMessage(statement: Statement, drafts: Drafts): MessageDraft {
  const { line } = statement;
  const body = statement.body.slice(0, MOST_CHARACTERS);
  const match = MESSAGE.exec(body);
  const message: DbcMessage = {
    name: match?.[2] ?? MESSAGE_NAME.exec(body)?.[1] ?? "",
    line,
    id: match ? toIdWord(match[1]) : -line,
    length: Number(match?.[3] ?? 0),
    signals: [],
    flaws: [],
  };
  const draft: MessageDraft = { message, signals: [], byName: new Map() };
  const earlier = drafts.add(draft)?.message;
  if (!match || Number(match[1]) > 0xffffffff) {
    drafts.unreadable(statement, "BO_ 256 Name: 8 Sender", message, "message");
  } else if (earlier && !NO_MESSAGE.test(earlier.name) && !NO_MESSAGE.test(message.name)) {
    const cause = `${message.name} has the identifier of ${earlier.name} on line ${earlier.line}, which gets the attributes`;
    drafts.flaw(line, `${cause}; remove one of them`, message, "output");
  }
  if (match) checkRest(statement, body.slice(match[0].length), message, drafts);
  return draft;
}

function readSignal(statement: Statement, draft: MessageDraft | undefined, drafts: Drafts): void {
  const { line } = statement;
  if (!draft) return drafts.flaw(line, "this signal belongs to no message; add or correct its BO_ line");
  const { message, signals, byName } = draft;
  const body = statement.body.slice(0, MOST_CHARACTERS);
  const match = SIGNAL.exec(body);
  if (!match)
    return drafts.unreadable(statement, 'SG_ Name : 0|16@1+ (0.1,0) [0|100] "V" Receiver', message, "output");
  const [, name, mark = "", bit, bits, order, sign] = match;
  const [scale, offset, min, max] = match.slice(7, 11).map(toNumber);
  const kind = sign === "-" ? "signed" : "unsigned";
  const limits = min < max ? { min, max } : {};
  const signal: DbcSignal = {
    name,
    bit: +bit,
    bits: +bits,
    bigEndian: order === "0",
    kind,
    scale,
    offset,
    ...limits,
  };
  if (mark === "m") drafts.flaw(line, `${name} is marked m, and is taken for a multiplexer; write M`);
  const selectedBy = mark.length > 1 ? parseInt(mark.slice(1)) : undefined;
  signals.push({ signal, line, isMultiplexer: /m$/i.test(mark), selectedBy });
  message.signals.push(signal);
  for (const key of [name, `~${name.toLowerCase()}`])
    byName.set(key, [...(byName.get(key) ?? []), signal].slice(0, MOST_NAMESAKES));
  checkRest(statement, body.slice(match[0].length), message, drafts);
}

/** Other text there may be a signal that has lost its keyword. */
function checkRest({ line, body }: Statement, rest: string, message: DbcMessage, drafts: Drafts): void {
  const lines = rest.split("\n");
  const strange = lines.findIndex((each) => !NODES.test(each));
  if (strange < 0) return;
  const at = line + body.slice(0, MOST_CHARACTERS).split("\n").length - lines.length + strange;
  drafts.flaw(
    at,
    `${quote(lines[strange].trim())} in ${message.name} is not understood; correct or remove it`,
  );
}

function checkComment(statement: Statement, drafts: Drafts): void {
  if (!/"\s*;?$/.test(statement.body.slice(-100))) drafts.unreadable(statement, 'CM_ BO_ 256 "Text";');
}

function readValueType(statement: Statement, drafts: Drafts): void {
  const body = statement.body.slice(0, MOST_CHARACTERS);
  const match = VALUE_TYPE.exec(body);
  if (!match) {
    const message = drafts.find(FIRST_NUMBER.exec(body)?.[1])?.message;
    return drafts.unreadable(statement, "SIG_VALTYPE_ 256 Name : 1;", message, "message");
  }
  if (match[3] !== "0")
    for (const signal of drafts.signals(statement, match[1], match[2])) signal.kind = "real";
}

function numberNamesakes({ message, signals }: MessageDraft, drafts: Drafts): void {
  const names = new Set(signals.map(({ signal }) => signal.name));
  const counts = new Map<string, number>();
  for (const { signal, line } of signals) {
    const { name } = signal;
    let count = (counts.get(name) ?? 0) + 1;
    while (count > 1 && names.has(`${name}_${count}`)) count++;
    counts.set(name, count);
    if (count === 1 || NO_MESSAGE.test(message.name)) continue;
    signal.name = `${name}_${count}`;
    drafts.flaw(line, `${message.name} has ${name} already, so this one is called ${signal.name}; rename it`);
  }
}
