// Cuts a DBC file into statements. Real files have quotes inside texts, and lack closing quotes and semicolons,
// so the keywords that begin lines count for more than the quotes do.

export interface Statement {
  /** In capitals. Empty for text that begins with no keyword. */
  readonly keyword: string;
  /** What follows the keyword, trimmed and without `//` comments. */
  readonly body: string;
  readonly line: number;
}

const KEYWORDS = String.raw`VERSION|FILTER|SIG_TYPE_REF_|NS_DESC_|ENVVAR_DATA_|EV_DATA_|CAT_DEF_|BA_DEF_DEF_REL_|BA_DEF_DEF_|BA_DEF_REL_|BA_DEF_SGTYPE_|BA_DEF_|BA_REL_|BA_SGTYPE_|BO_TX_BU_|BU_(?:SG|EV|BO)_REL_|SG_MUL_VAL_|SGTYPE_VAL_|SIGTYPE_VALTYPE_|SIG_VALTYPE_|SIG_GROUP_|VAL_TABLE_|(?:NS|BS|BU|BO|SG|EV|CM|BA|VAL|CAT|SGTYPE)_`;
const KEYWORD = new RegExp(String.raw`[^\S\n]*(${KEYWORDS})(?=[\s:"]|$)`, "iy");
const TEXT_END = new RegExp(String.raw`"\s{0,80};[^\S\n]{0,80}(?:\n|$|//|${KEYWORDS})`, "iy");
/** After such a beginning, a keyword names the kind of thing that is meant, unless it has a colon. */
const AWAITS_KIND = /^(?:CM_|BA_DEF_|BA_\s*"\w+")\s*$/i;
const KIND = /^\s*(?:BO|SG|BU|EV)_\s[^:\n";]*[";\n]/i;
const LOOK_AHEAD = 300;

function keywordAt(text: string, at: number): RegExpExecArray | null {
  KEYWORD.lastIndex = at;
  return KEYWORD.exec(text);
}

/** Tells whether the next quote ends a statement. The places that it is asked about must not go back. */
function textEndFinder(text: string): (from: number) => boolean {
  const quotes = /(?<!\\)"/g;
  let next = -1;
  let ends = false;
  return (from) => {
    if (next < from) {
      quotes.lastIndex = from;
      next = TEXT_END.lastIndex = quotes.exec(text)?.index ?? Infinity;
      ends = next < Infinity && TEXT_END.test(text);
    }
    return ends;
  };
}

export function* statements(text: string): Generator<Statement> {
  const textEndsAfter = textEndFinder(text);
  const visible = /\S/g;
  const marks = /\\"|\/\/|["\n;]/g;
  let line = 1;
  let counted = 0;
  for (let first; (first = visible.exec(text));) {
    const start = first.index;
    for (; counted < start; counted++) if (text[counted] === "\n") line++;
    const keyword = keywordAt(text, start)?.[1] ?? "";
    let from = start + keyword.length;
    let body = "";
    let quotes = 0;
    let end = text.length;
    marks.lastIndex = from;
    for (let mark; (mark = marks.exec(text));) {
      const [at, after, inText] = [mark.index, marks.lastIndex, quotes % 2 === 1];
      let ends = false;
      if (mark[0] === '"') {
        quotes++;
      } else if (mark[0] === "//" && !inText) {
        body += text.slice(from, at);
        const lineEnd = text.indexOf("\n", at);
        from = marks.lastIndex = lineEnd < 0 ? text.length : lineEnd;
      } else if (mark[0] === ";") {
        // A text with a quote in it, or with a backslash at its end, seems still open here.
        TEXT_END.lastIndex = at - 1;
        const closed = TEXT_END.test(text);
        ends = (closed && !inText) || ((closed || !inText) && !(quotes > 0 && textEndsAfter(after)));
      } else if (mark[0] === "\n") {
        const next = keywordAt(text, after);
        if (keyword === "") ends = true;
        else if (quotes > 0 && textEndsAfter(after)) ends = false;
        else if (next) ends = !awaitsKind(text, start, after);
      }
      if (ends) {
        end = after;
        break;
      }
    }
    body = (body + text.slice(from, end)).trim();
    if (keyword || (body !== "" && body !== ";")) yield { keyword: keyword.toUpperCase(), body, line };
    visible.lastIndex = end;
  }
}

function awaitsKind(text: string, start: number, lineStart: number): boolean {
  const short = lineStart - start < LOOK_AHEAD;
  return (
    short &&
    AWAITS_KIND.test(text.slice(start, lineStart)) &&
    KIND.test(text.slice(lineStart, lineStart + LOOK_AHEAD))
  );
}
