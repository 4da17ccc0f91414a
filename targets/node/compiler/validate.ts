import { z } from "zod";
import type { Findings, Key, Outline } from "./location.js";
import type { Parsed } from "./parse.js";
import { nearest, quote } from "./suggest.js";

type Issue = z.core.$ZodIssue;
type Container = Record<Key, unknown>;

const SHAPES: Readonly<Record<string, string>> = {
  object: "keys and values",
  record: "keys and values",
  array: "a list, as in [a, b]",
  string: "text, in quotes if it looks like a number",
  boolean: "true or false",
};

/** Only here is the schema at hand that refused a key, so the message carries the keys that it knows. */
function listKnownKeys(issue: z.core.$ZodRawIssue): string | undefined {
  const known = issue.code === "unrecognized_keys" && issue.inst instanceof z.ZodObject;
  return known ? Object.keys((issue.inst as z.ZodObject).shape).join(", ") : undefined;
}

/** Of a union's alternatives, only the one that has the value's shape has anything useful to say. */
function unwrap(issue: Issue): Issue[] {
  if (issue.code !== "invalid_union" || issue.errors.length === 0) return [issue];
  const fits = (issues: Issue[]): boolean => !issues.some((i) => i.code === "invalid_type" && !i.path.length);
  const chosen = issue.errors.find(fits) ?? issue.errors[0];
  return chosen.flatMap((inner) => unwrap({ ...inner, path: [...issue.path, ...inner.path] }));
}

function explain(issue: Issue, value: unknown): string {
  const key = issue.path.findLast((part) => typeof part === "string") ?? "the file";
  if (issue.code === "invalid_key") return issue.issues[0].message;
  if (value === undefined) return `the key "${key}" is missing; add it`;
  if (value === null && issue.path.length === 0)
    return "the file is empty; begin with a line such as bitrate: 500k";
  if (value === null && typeof issue.path.at(-1) === "number")
    return `${key} has an empty item; fill it in or remove it`;
  if (value === null && issue.code === "invalid_type" && issue.expected === "object")
    return `"${key}" has nothing under it; indent its keys, write {} for the defaults, or remove it`;
  if (value === null) return `${key} has an empty value; fill it in or remove it`;
  if (issue.code === "invalid_type") {
    const subject = typeof issue.path.at(-1) === "number" ? `an item of ${key}` : key;
    return `${subject} cannot be ${quote(value)}; write ${SHAPES[issue.expected] ?? issue.expected}`;
  }
  if (issue.code === "invalid_value") {
    return `${key} cannot be ${quote(value)}; write one of ${issue.values.join(", ")}`;
  }
  return `${key}: ${issue.message}`;
}

/** Takes refused values out of the file, so that the rest can still be compiled and its errors reported. */
class Pruner {
  private readonly doomed = new Map<unknown[], { outline: Outline; indices: Set<Key> }>();

  constructor(private readonly root: Parsed) {}

  /** The value at `path`, which may be undefined, after its ancestors. */
  trail(path: readonly Key[]): Parsed[] {
    const trail = [this.root];
    for (const key of path) {
      const { value, outline } = trail[trail.length - 1];
      const part = outline.parts.get(key) ?? { line: outline.line, parts: new Map() };
      trail.push({ value: (value as Container | undefined)?.[key], outline: part });
    }
    return trail;
  }

  /** Marks the place, whether or not the file has a value there. */
  refuse(path: readonly Key[]): void {
    const trail = this.trail(path);
    const [parent, { outline }] = trail.slice(-2);
    for (const step of trail) step.outline.incomplete = true;
    outline.refused = true;
    parent.outline.parts.set(path[path.length - 1], outline);
  }

  remove(path: readonly Key[]): void {
    const key = path[path.length - 1];
    const { value, outline } = this.trail(path)[path.length - 1];
    this.refuse(path);
    if (Array.isArray(value)) {
      const list = this.doomed.get(value) ?? { outline, indices: new Set() };
      list.indices.add(key);
      this.doomed.set(value, list);
    } else if (value) {
      Reflect.deleteProperty(value, key);
    }
  }

  /** Items leave their lists last, since that changes the paths of the others. */
  closeGaps(): void {
    for (const [list, { outline, indices }] of this.doomed) {
      const kept = list
        .map((item, i) => ({ item, part: outline.parts.get(i) }))
        .filter((_, i) => !indices.has(i));
      list.length = 0;
      outline.parts.clear();
      for (const { item, part } of kept) {
        if (part) outline.parts.set(list.length, part);
        list.push(item);
      }
    }
  }
}

const FLAGS: Readonly<Record<string, boolean>> = {
  true: true,
  on: true,
  yes: true,
  false: false,
  off: false,
  no: false,
};

/** Words such as `Off`, `U16` or `yes` have one meaning. Puts it in their place wherever the schema then takes it. */
function respell(schema: z.ZodType, parsed: Parsed): void {
  const refusedPaths = (): Key[][] =>
    (schema.safeParse(parsed.value).error?.issues ?? []).flatMap(unwrap).map(({ path }) => path as Key[]);
  const pruner = new Pruner(parsed);
  const lower = (word: string): unknown => word.toLowerCase();
  const flag = (word: string): unknown =>
    Object.hasOwn(FLAGS, word.toLowerCase()) ? FLAGS[word.toLowerCase()] : word;
  let paths = refusedPaths();
  // Twice, since the keys beside a `role` are looked at only once that is known.
  for (const spell of [lower, lower, flag]) {
    const tried = paths.flatMap((path) => {
      const [parent, { value }] = path.length > 0 ? pruner.trail(path).slice(-2) : [parsed, parsed];
      if (typeof value !== "string" || path.length === 0 || spell(value) === value) return [];
      const put = (word: unknown): unknown => ((parent.value as Container)[path[path.length - 1]] = word);
      put(spell(value));
      return [{ path, undo: () => put(value) }];
    });
    if (tried.length === 0) continue;
    paths = refusedPaths();
    const refused = new Set(paths.map((path) => JSON.stringify(path)));
    for (const { path, undo } of tried) if (refused.has(JSON.stringify(path))) undo();
  }
}

/**
 * Reports all that `schema` refuses, and returns what is left of the file without it. `standIns` take the place
 * of required top-level values. Undefined where nothing is left.
 */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  parsed: Parsed,
  standIns: Readonly<Container>,
  findings: Findings,
): z.output<Schema> | undefined {
  respell(schema, parsed);
  for (let round = 0; ; round++) {
    const input = round === 0 ? parsed.value : { ...standIns, ...(parsed.value as Container) };
    const result = schema.safeParse(input, { error: listKnownKeys });
    if (result.success) return result.data;

    const pruner = new Pruner(parsed);
    const removals: Key[][] = [];
    // Later rounds find only the gaps that pruning has left.
    const report = (line: number, text: string): unknown =>
      round === 0 && findings.errors.push({ line, text });
    const issues = result.error.issues.flatMap(unwrap);
    const isUnknown = (issue: Issue): number => Number(issue.code === "unrecognized_keys");
    for (const issue of issues.sort((a, b) => isUnknown(b) - isUnknown(a))) {
      const path = issue.path as Key[];
      const { value, outline } = pruner.trail(path)[path.length];
      if (issue.code === "unrecognized_keys") {
        for (const key of issue.keys) {
          const meant = nearest(key, issue.message.split(", "));
          const remedy = meant ? `did you mean "${meant}"?` : `the keys here are ${issue.message}`;
          report((outline.parts.get(key) ?? outline).line, `unknown key ${quote(key)}; ${remedy}`);
          if (meant && !outline.parts.has(meant)) pruner.refuse([...path, meant]);
          removals.push([...path, key]);
        }
        continue;
      }
      if (!outline.refused) report(outline.line, explain(issue, value));
      if (path.length === 0) return undefined;
      const required = value === undefined && !(path.length === 1 && path[0] in standIns);
      if (required && path.length === 1) return undefined;
      removals.push(required ? path.slice(0, -1) : path);
    }
    for (const path of removals) pruner.remove(path);
    pruner.closeGaps();
  }
}
