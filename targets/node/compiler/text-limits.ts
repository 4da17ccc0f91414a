// The limits of a network file. The parser needs far more time and memory than its lexer, so that goes first.
import { CST, Lexer } from "yaml";

export const MOST_LEVELS = 32;
/** Far more than 126 devices need, and few enough to stop an alias bomb at once. */
export const MOST_VALUES = 500_000;
const MOST_LINES = 1_000_000;
/** A key, a colon, a value and a comma, with room for tags, anchors and brackets. */
const MARKS_PER_VALUE = 8;
const SPARE_MARKS = 1000;
/** So few characters cannot take long. */
const HARMLESS_LENGTH = 20_000;

export const TOO_DEEP = `values are nested more than ${MOST_LEVELS} deep; look for unclosed brackets or an alias inside its own anchor`;

const TOO_MANY = `the file has over ${MOST_VALUES} values; check that it is a network file`;

export interface Excess {
  readonly line: number;
  readonly text: string;
}

/** Counts no more values and levels than the parser will find. */
class Gauge {
  private values = 0;
  private marks = 0;
  /** The brackets that are open, and the columns of the lists and mappings around them. */
  private readonly brackets: string[] = [];
  private readonly columns: number[] = [];
  private itemDue = false;
  private keyColumn: number | undefined;

  endLine(): void {
    this.keyColumn = undefined;
  }

  /** Returns what is too much with this token. */
  take(type: CST.TokenType | null, column: number): string | undefined {
    const { brackets, columns } = this;
    const closes = type === "flow-seq-end" || type === "flow-map-end";
    if (this.itemDue && !closes && type !== "comma") this.values++;
    this.itemDue = brackets.length > 0 && type === "comma";
    this.keyColumn ??= column;
    if (type === "flow-seq-start" || type === "flow-map-start") {
      brackets.push(type);
      this.itemDue = true;
    } else if (closes) {
      brackets.pop();
    } else if (
      brackets.length === 0 &&
      (type === "seq-item-ind" || type === "map-value-ind" || type === "explicit-key-ind")
    ) {
      while (columns.length > 0 && columns[columns.length - 1] >= this.keyColumn) columns.pop();
      columns.push(this.keyColumn);
      this.keyColumn = undefined;
      if (type !== "explicit-key-ind") this.values++;
    }
    if (brackets.length + columns.length > MOST_LEVELS + 1) return TOO_DEEP;
    if (this.values > MOST_VALUES) return TOO_MANY;
    if (++this.marks > MARKS_PER_VALUE * this.values + SPARE_MARKS)
      return "this is not made of keys and values; check that it is a network file";
    return undefined;
  }
}

function lineAt(text: string, offset: number): number {
  let line = 1;
  for (
    let at = text.indexOf("\n");
    at >= 0 && at < offset && line <= MOST_LINES;
    at = text.indexOf("\n", at + 1)
  )
    line++;
  return line;
}

/** Where JSON has had too many values, or -1. This is several times as fast as the lexer. */
function jsonExcessAt(text: string): number {
  if (!/^\s*[[{]/.test(text)) return -1;
  let [commas, quoted] = [0, false];
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') quoted = !quoted;
    else if (quoted) at += character === "\\" ? 1 : 0;
    else if (character === "#" || character === "'") break;
    else if (character === "," && ++commas > MOST_VALUES) return at;
  }
  return -1;
}

/** Lines must end in `\n`. */
export function findExcess(text: string): Excess | undefined {
  if (text.length < HARMLESS_LENGTH) return undefined;
  const lines = lineAt(text, text.length - 1);
  if (lines > MOST_LINES)
    return { line: lines, text: `the file has over ${MOST_LINES} lines; check that it is a network file` };
  const excessAt = jsonExcessAt(text);
  if (excessAt >= 0) return { line: lineAt(text, excessAt), text: TOO_MANY };
  const gauge = new Gauge();
  let [offset, lineStart, scalarDue] = [0, 0, false];
  for (const token of new Lexer().lex(text)) {
    if (!scalarDue && (token === CST.SCALAR || token === CST.DOCUMENT || token === CST.FLOW_END)) {
      scalarDue = token === CST.SCALAR;
      continue;
    }
    const type = scalarDue ? "scalar" : CST.tokenType(token);
    scalarDue = false;
    if (type !== "space" && type !== "newline" && type !== "comment") {
      const cause = gauge.take(type, offset - lineStart);
      if (cause) return { line: lineAt(text, offset), text: cause };
    }
    offset += token.length;
    if (token.endsWith("\n")) {
      lineStart = offset;
      gauge.endLine();
    }
  }
  return undefined;
}
