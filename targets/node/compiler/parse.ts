import { isAlias, isMap, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import type { Alias, ParsedNode, YAMLError, YAMLMap } from "yaml";
import { warnOfAmbiguity } from "./ambiguous.js";
import type { Findings, Key, Outline } from "./location.js";
import { findExcess, MOST_LEVELS, MOST_VALUES, TOO_DEEP } from "./text-limits.js";

/** Plain data, in which integers beyond 2^53 are bigints, and the line of each value. */
export interface Parsed {
  readonly value: unknown;
  readonly outline: Outline;
}

class Refusal extends Error {
  constructor(
    readonly line: number,
    message: string,
  ) {
    super(message);
  }
}

function explain(error: YAMLError): string {
  if (error.code === "RESOURCE_EXHAUSTION") return TOO_DEEP;
  if (error.code === "MULTIPLE_DOCS") return "a second YAML document begins here; keep one network in a file";
  if (error.code === "TAB_AS_INDENT") return "YAML does not allow tabs as indentation; use spaces";
  return `${error.message.slice(0, 200)}; check the indentation, quotes and brackets here`;
}

/** What comes with text that was pasted from elsewhere. The parser stumbles later, and names something else. */
const PASTED: readonly (readonly [RegExp, string])[] = [
  [/^[ -]*([\w"]+:)?\u00a0/, "this line has a no-break space; type a plain space in its place"],
  [/^\s*\/[/*]/, "neither YAML nor JSON has such comments; remove it, or begin it with #"],
  [/^```/, "this line is part of Markdown; remove it"],
];

function findPasted(text: string): Refusal | undefined {
  for (const [i, line] of text.split("\n").entries()) {
    const found = PASTED.find(([pattern]) => pattern.test(line));
    if (found) return new Refusal(i + 1, found[1]);
  }
  return undefined;
}

/** Between braces, the comma of `period: 2,5ms` ends the value and makes a key of `5ms`. */
function joinDecimalCommas(map: YAMLMap.Parsed): YAMLMap.Parsed["items"] {
  const kept: YAMLMap.Parsed["items"] = [];
  for (const pair of map.items) {
    const { key, value } = pair;
    const before = kept.at(-1)?.value;
    const isRest = map.flow && value === null && isScalar(key) && /^\d+ ?[a-zµ][a-z/]*$/i.test(key.source);
    if (isRest && isScalar(before) && /^\d+$/.test(before.source) && before.range[1] + 1 === key.range[0])
      before.value = `${before.source},${key.source}`;
    else kept.push(pair);
  }
  return kept;
}

/** The library's own conversion keeps no lines, and takes `1` and `"1"` for different keys. */
class Converter {
  private values: number = 0;
  private readonly anchors = new Map<string, ParsedNode>();
  private readonly targets = new Map<Alias, ParsedNode>();

  constructor(
    private readonly lines: LineCounter,
    private readonly findings: Findings,
  ) {}

  convert(node: ParsedNode | null, line: number, level: number, aliased: boolean): Parsed {
    if (level > MOST_LEVELS) throw new Refusal(line, TOO_DEEP);
    if (++this.values > MOST_VALUES) {
      throw new Refusal(line, `the file expands to over ${MOST_VALUES} values; use fewer aliases of aliases`);
    }
    if (isAlias(node)) return this.convert(this.resolve(node, line), line, level + 1, true);
    if (node?.anchor && !aliased) this.anchors.set(node.anchor, node);
    if (isMap(node)) return this.convertMap(node, line, level, aliased);
    const outline: Outline = { line, parts: new Map() };
    if (isSeq(node)) {
      const value = node.items.map((item, i) => {
        const part = this.convert(item, this.lineOf(item), level + 1, aliased);
        outline.parts.set(i, part.outline);
        return part.value;
      });
      return { value, outline };
    }
    const value = node?.value ?? null;
    if (node?.type === "PLAIN" && /^[-+]?\d+\.\d/.test(node.source)) outline.written = node.source;
    const small = typeof value === "bigint" && Number.isSafeInteger(Number(value));
    return { value: small ? Number(value) : value, outline };
  }

  lineOf(node: ParsedNode | null): number {
    return this.lines.linePos(node?.range?.[0] ?? 0).line;
  }

  private resolve(alias: Alias, line: number): ParsedNode {
    const target = this.targets.get(alias) ?? this.anchors.get(alias.source);
    if (!target) throw new Refusal(line, `*${alias.source} has no anchor; put &${alias.source} before it`);
    this.targets.set(alias, target);
    return target;
  }

  private convertMap(node: YAMLMap.Parsed, line: number, level: number, aliased: boolean): Parsed {
    const own = new Map<string, Parsed>();
    for (const pair of joinDecimalCommas(node)) {
      const keyLine = this.lineOf(pair.key);
      if (!isScalar(pair.key)) throw new Refusal(keyLine, "a key must be plain text; write key: value");
      const key = String(pair.key.value);
      const first = own.get(key)?.outline.line;
      const part = this.convert(pair.value, keyLine, level + 1, aliased);
      if (first === undefined) own.set(key, part);
      else this.fail(keyLine, `the key "${key}" is already on line ${first}; remove one of them`);
    }
    const merge = own.get("<<");
    own.delete("<<");
    if (merge) this.merge(merge, own);
    if (own.delete("__proto__")) this.fail(line, `unknown key "__proto__"; remove it`);
    const parts = new Map<Key, Outline>([...own].map(([key, part]) => [key, part.outline]));
    const value = Object.fromEntries([...own].map(([key, part]) => [key, part.value]));
    return { value, outline: { line, parts } };
  }

  /** `<<: *anchor` supplies the keys that the mapping does not have itself. */
  private merge({ value, outline }: Parsed, own: Map<string, Parsed>): void {
    if (typeof value !== "object" || value === null) {
      return this.fail(outline.line, "<< takes the keys of another mapping; write <<: *anchor");
    }
    for (const [key, part] of outline.parts) {
      const item = { value: (value as Record<Key, unknown>)[key], outline: part };
      if (typeof key === "number") this.merge(item, own);
      else if (!own.has(key)) own.set(key, item);
    }
  }

  private fail(line: number, text: string): void {
    this.findings.errors.push({ line, text });
  }
}

/** Reads YAML or JSON. Returns undefined, having reported why, where the text is neither. */
export function parseNetworkText(text: string, findings: Findings): Parsed | undefined {
  const source = text.replace(/\r\n?/g, "\n");
  const excess = findExcess(source);
  if (excess) {
    findings.errors.push(excess);
    return undefined;
  }
  const lines = new LineCounter();
  // The core schema holds even under %YAML 1.1, where 6041:00 would be a number in base 60 and `off` a boolean.
  const document = parseDocument(source, {
    schema: "core",
    merge: false,
    resolveKnownTags: false,
    intAsBigInt: true,
    uniqueKeys: false,
    prettyErrors: false,
    lineCounter: lines,
  });
  try {
    // What follows a syntax error is mostly its echo.
    const [error] = document.errors;
    if (error) throw findPasted(text) ?? new Refusal(lines.linePos(error.pos[0]).line, explain(error));
    const converter = new Converter(lines, findings);
    const parsed = converter.convert(document.contents, converter.lineOf(document.contents) || 1, 0, false);
    warnOfAmbiguity(parsed.outline, findings);
    return parsed;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    findings.errors.push({ line: error.line, text: error.message });
    return undefined;
  }
}
