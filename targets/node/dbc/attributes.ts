// BA_DEF_, BA_DEF_DEF_ and BA_: cycle times, start values, long names and the mark of J1939.
import { Id } from "../../../src/base/id.js";
import type { DbcMessage, DbcSignal } from "./database.js";
import { type Drafts, MOST_CHARACTERS, NAME, NUMBER, pattern, toNumber, WHOLE } from "./drafts.js";
import type { Statement } from "./statements.js";

const CYCLE = "genmsgcycletime";
const START = "gensigstartvalue";
const FORMAT = "vframeformat";
const PROTOCOL = "protocoltype";
const MESSAGE_NAME = "systemmessagelongsymbol";
const SIGNAL_NAME = "systemsignallongsymbol";
const USED = [CYCLE, START, FORMAT, PROTOCOL, MESSAGE_NAME, SIGNAL_NAME];
/** The place of J1939PG in Vector's list, for files that define the frame format as a number. */
const J1939_FORMAT = "3";

const KEY = String.raw`(?:"\s*([^"\n]*?)\s*"|(\w+)\s)\s*`;
const TARGET = String.raw`(?:BO_\s+${WHOLE}(?![\w.])|SG_\s+${WHOLE}\s+${NAME}(?![\p{L}\p{N}_])|(?:BU|EV)_\s+\S+)?`;
const DEFINITION = pattern(String.raw`(?:(?:BO|SG|BU|EV)_\s*)?${KEY}(ENUM\b)?`);
const SETTING = pattern(KEY + TARGET);
const VALUE = pattern(String.raw`\s*(?:"([^]*)"|(${NUMBER}))\s*;?$`);
const WORD = /^\s*\w+\s*;?$/;
const IS_NUMBER = pattern(`${NUMBER}$`);
const EXAMPLE = 'BA_ "GenMsgCycleTime" BO_ 256 100;';

/** Start values of 64 bits must not be rounded. */
function toRaw(text: string): number | bigint {
  const number = toNumber(text);
  return Number.isSafeInteger(number) || !/^(-?\d+|0x[\da-f]+)$/i.test(text) ? number : BigInt(text);
}

export class Attributes {
  private readonly choices = new Map<string, string[]>();
  /** Defaults, and what is set for the whole file. */
  private readonly general = new Map<string, string>();
  private readonly longNames = new Map<DbcMessage | DbcSignal, string>();

  constructor(private readonly drafts: Drafts) {}

  define(statement: Statement): void {
    const body = statement.body.slice(0, MOST_CHARACTERS);
    const match = DEFINITION.exec(body);
    if (!match) return this.drafts.unreadable(statement, 'BA_DEF_ BO_ "GenMsgCycleTime" INT 0 1000;');
    if (!match[3]) return;
    const choices = Array.from(body.slice(match[0].length).matchAll(/"([^"]*)"/g), ([, text]) => text);
    this.choices.set((match[1] ?? match[2]).toLowerCase(), choices);
  }

  /** A BA_DEF_DEF_ or a BA_. */
  set(statement: Statement): void {
    const { drafts } = this;
    const body = statement.body.slice(0, MOST_CHARACTERS);
    const match = SETTING.exec(body);
    if (!match) return drafts.unreadable(statement, EXAMPLE);
    const [head, quotedKey, bareKey, messageId, signalId, signalName] = match;
    const key = (quotedKey ?? bareKey).toLowerCase();
    const rest = body.slice(head.length);
    const found = VALUE.exec(rest);
    if (!USED.includes(key)) {
      if (!found && !WORD.test(rest) && body.length < MOST_CHARACTERS) drafts.unreadable(statement, EXAMPLE);
      return;
    }

    // A number stands for that item of an enumeration.
    const listed = found?.[2] === undefined ? undefined : this.choices.get(key);
    const value = (listed ? listed[Number(found?.[2])] : (found?.[1] ?? found?.[2]))?.trim();
    const forSignal = key === START || key === SIGNAL_NAME;
    const misplaced = (forSignal ? messageId : signalId) !== undefined;
    const form = key === CYCLE || key === START ? IS_NUMBER : /^/;
    if (value === "" && !misplaced) return;
    if (value === undefined || !form.test(value) || misplaced) {
      const spoils = key === CYCLE ? "cycle" : key === START ? "output" : undefined;
      return drafts.unreadable(statement, EXAMPLE, drafts.find(messageId ?? signalId)?.message, spoils);
    }

    if (signalId !== undefined) {
      for (const signal of drafts.signals(statement, signalId, signalName)) {
        if (key === START) signal.rawStart = toRaw(value);
        else this.longNames.set(signal, value);
      }
    } else if (messageId !== undefined) {
      const message = drafts.message(statement, messageId)?.message;
      if (message && key === CYCLE) message.cycleMs = toNumber(value);
      else if (message && key === FORMAT) message.j1939 = isJ1939Format(value);
      else if (message && key === MESSAGE_NAME) this.longNames.set(message, value);
    } else if (statement.keyword === "BA_" || !this.general.has(key)) {
      this.general.set(key, value);
    }
  }

  /** Once no statement needs the short names any more. */
  apply(): void {
    const [cycle, start, format, protocol] = [CYCLE, START, FORMAT, PROTOCOL].map((key) =>
      this.general.get(key),
    );
    const byProtocol = protocol === undefined ? undefined : /J1939|ISO\s?11783|NMEA\s?2000/i.test(protocol);
    const j1939 = format !== undefined && isJ1939Format(format) ? true : byProtocol;
    // The console takes a name as one word.
    for (const [target, name] of this.longNames) target.name = name.replace(/[^\p{L}\p{M}\p{N}_]+/gu, "_");
    for (const { message } of this.drafts.all) {
      if (cycle !== undefined) message.cycleMs ??= toNumber(cycle);
      if (!(message.id & Id.Extended)) message.j1939 = false;
      else if (j1939 !== undefined) message.j1939 ??= j1939;
      if (start !== undefined && toNumber(start) !== 0)
        for (const signal of message.signals) signal.rawStart ??= toRaw(start);
    }
  }
}

function isJ1939Format(format: string): boolean {
  return format === J1939_FORMAT || /J1939/i.test(format);
}
