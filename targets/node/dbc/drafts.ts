import { Id } from "../../../src/base/id.js";
import { quote } from "../compiler/suggest.js";
import type { DbcFlaw, DbcMessage, DbcSignal } from "./database.js";
import type { Statement } from "./statements.js";

/** What follows in a statement, such as a long list of receivers, is not read. A value table is read whole. */
export const MOST_CHARACTERS = 4096;
const MOST_FLAWS = 1000;

export const NUMBER = String.raw`[-+]?(?:0x[\da-f]+|(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)`;
export const WHOLE = String.raw`(0x[\da-f]+|\d+)`;
export const NAME = String.raw`([\p{L}\p{M}\p{N}_]+)`;

export const pattern = (source: string): RegExp => new RegExp(`^${source}`, "iu");

export const toNumber = (text: string): number =>
  text.startsWith("-") ? -Number(text.slice(1)) : Number(text.replace("+", ""));

/** Bit 31 marks 29 bits. Some tools leave it out where the identifier needs them anyway. */
export function toIdWord(text: string): number {
  const number = Number(text);
  return (number & Id.ExtendedMask) | (number > Id.StandardMask ? Id.Extended : 0);
}

export interface SignalDraft {
  readonly signal: DbcSignal;
  readonly line: number;
  /** From its mark: `M`, `m3` or both, as `m3M`. */
  readonly isMultiplexer: boolean;
  readonly selectedBy?: number;
}

export interface MessageDraft {
  readonly message: DbcMessage;
  readonly signals: SignalDraft[];
  /** By the names that other statements use: as written, and after a `~` in lower case. */
  readonly byName: Map<string, DbcSignal[]>;
}

/** The messages that have been read, for the statements that refer to them, and the flaws found so far. */
export class Drafts {
  readonly all: MessageDraft[] = [];
  readonly flaws: DbcFlaw[] = [];
  flawCount = 0;
  private readonly byId = new Map<number, MessageDraft>();

  /** Returns the message that had its identifier before. */
  add(draft: MessageDraft): MessageDraft | undefined {
    const earlier = this.byId.get(draft.message.id);
    this.all.push(draft);
    if (!earlier) this.byId.set(draft.message.id, draft);
    return earlier;
  }

  flaw(line: number, text: string, message?: DbcMessage, spoils?: DbcFlaw["spoils"]): void {
    const flaw = { line, text, spoils };
    if (this.flawCount++ < MOST_FLAWS) this.flaws.push(flaw);
    if (spoils && message && !message.flaws.some((each) => each.spoils === spoils)) message.flaws.push(flaw);
  }

  unreadable(statement: Statement, example: string, message?: DbcMessage, spoils?: DbcFlaw["spoils"]): void {
    const shown = quote(`${statement.keyword} ${statement.body.slice(0, 100)}`);
    this.flaw(statement.line, `${shown} cannot be read; write it as in ${example}`, message, spoils);
  }

  /** Without a word where there is none. */
  find(id: string | undefined): MessageDraft | undefined {
    return id === undefined ? undefined : this.byId.get(toIdWord(id));
  }

  message({ keyword, line }: Statement, id: string): MessageDraft | undefined {
    const draft = this.find(id);
    if (!draft)
      this.flaw(line, `${keyword} is for message ${id}, which is not described; correct or remove it`);
    return draft;
  }

  /** More than one where a message has a name twice. */
  signals(statement: Statement, id: string, name: string): readonly DbcSignal[] {
    const draft = this.message(statement, id);
    const signals = draft?.byName.get(name) ?? draft?.byName.get(`~${name.toLowerCase()}`);
    if (draft && !signals) {
      const cause = `${statement.keyword} is for ${quote(name)}, which is no signal of ${draft.message.name}`;
      this.flaw(statement.line, `${cause}; correct or remove it`);
    }
    return signals ?? [];
  }
}
