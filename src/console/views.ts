// What the views share: columns for people, and JSON for programs.
import { freezeGenerators } from "../base/frozen.js";
import { encodeUtf8, hex } from "../base/text.js";
import type { Words } from "./words.js";

/** Cells of at least these widths, two spaces apart. A negative width aligns to the right. */
export function row(widths: readonly number[], ...cells: (string | number)[]): string {
  let text = "";
  for (let i = 0; i < cells.length; i++) {
    const cell = `${cells[i]}`;
    const width = widths[i] ?? 0;
    text += `${width < 0 ? cell.padStart(-width) : cell.padEnd(width)}  `;
  }
  return text.trimEnd();
}

/** `ringFull` as `ring full`. */
export function spaced(name: string): string {
  return name.replace(/[A-Z]/g, " $&").toLowerCase();
}

/** Seconds since power-on. */
export function secondsText(uptimeUs: number, digits: number): string {
  return (uptimeUs / 1e6).toFixed(digits);
}

/** In its two largest units, as in `3 h 20 min`. */
export function durationText(durationUs: number): string {
  const seconds = Math.floor(durationUs / 1e6);
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(minutes / 60);
  if (minutes === 0) return `${seconds} s`;
  if (hours === 0) return `${minutes} min ${seconds % 60} s`;
  return hours < 24 ? `${hours} h ${minutes % 60} min` : `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

/** Takes the rest of the line, which is `json` or nothing. */
export function wantsJson(words: Words): boolean {
  const wanted = words.peek() === "json" && words.next("json") !== "";
  words.end();
  return wanted;
}

/** With the control characters escaped that JSON allows and the console does not. */
export function json(value: unknown): string {
  const text = JSON.stringify(value);
  if (encodeUtf8(text).length === text.length && !text.includes("\x7f")) return text;
  return text.replace(/[\x7f-\x9f]/g, (control) => `\\u${hex(control.charCodeAt(0), 4)}`);
}

/** An object, a member at a time. */
export function* memberPieces(...parts: object[]): Generator<string> {
  let separator = "{";
  for (const part of parts) {
    for (const key in part) {
      const value: unknown = part[key as keyof object];
      if (value === undefined) continue;
      yield `${separator}"${key}":${json(value)}`;
      separator = ",";
    }
  }
  yield "}";
}
freezeGenerators(memberPieces);

/** An array, an element at a time. */
export function* jsonPieces<T>(items: Iterable<T>, describe: (item: T) => object): Generator<string | null> {
  let separator = "";
  yield '{"items":[';
  for (const item of items) {
    yield null;
    yield separator + json(describe(item));
    separator = ",";
  }
  yield "]}";
}
freezeGenerators(jsonPieces);
