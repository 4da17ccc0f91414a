// VAL_TABLE_ and VAL_: the names of a signal's raw values.
import { type Drafts, NAME, NUMBER, pattern, toNumber, WHOLE } from "./drafts.js";
import type { Statement } from "./statements.js";

const HEAD_CHARACTERS = 600;
const TABLE = pattern(NAME);
const OF_SIGNAL = pattern(String.raw`${WHOLE}\s+${NAME}`);
const OF_VARIABLE = pattern(String.raw`[\p{L}_]`);
const BY_NAME = pattern(String.raw`\s+${NAME}\s*;?$`);
/** A label may have quotes of its own, so it ends only where the next value begins. */
const BETWEEN = /(?:^|(?<!\\)")\s{0,80}([-+]?\d[\w.+-]{0,40})\s{0,80}"/;
const IS_NUMBER = pattern(`${NUMBER}$`);

function readLabels(text: string): Map<number, string> | undefined {
  const list = (text.endsWith(";") ? text.slice(0, -1) : text).trim();
  const labels = new Map<number, string>();
  if (list === "") return labels;
  const [before, ...parts] = list.slice(0, -1).split(BETWEEN);
  if (before !== "" || !list.endsWith('"')) return undefined;
  for (let i = 0; i < parts.length; i += 2) {
    if (!IS_NUMBER.test(parts[i])) return undefined;
    labels.set(toNumber(parts[i]), parts[i + 1].replaceAll('\\"', '"').trim());
  }
  return labels;
}

export class ValueTables {
  private readonly named = new Map<string, Map<number, string>>();

  constructor(private readonly drafts: Drafts) {}

  define(statement: Statement): void {
    const name = TABLE.exec(statement.body.slice(0, HEAD_CHARACTERS))?.[0];
    const labels = name && readLabels(statement.body.slice(name.length));
    if (labels) this.named.set(name.toLowerCase(), labels);
    else this.drafts.unreadable(statement, 'VAL_TABLE_ Name 0 "Off" 1 "On";');
  }

  assign(statement: Statement): void {
    const { body } = statement;
    if (OF_VARIABLE.test(body)) return;
    const head = OF_SIGNAL.exec(body.slice(0, HEAD_CHARACTERS));
    const rest = body.slice(head?.[0].length);
    const table = rest.length < HEAD_CHARACTERS ? BY_NAME.exec(rest)?.[1] : undefined;
    const labels = table === undefined ? readLabels(rest) : this.named.get(table.toLowerCase());
    if (!head || !labels) return this.drafts.unreadable(statement, 'VAL_ 256 Name 0 "Off" 1 "On";');
    if (labels.size > 0)
      for (const signal of this.drafts.signals(statement, head[1], head[2])) signal.labels = labels;
  }
}
