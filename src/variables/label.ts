// The journal's label, by which retained values follow their names into another network file.
//
// It is a row of entries, ended by a zero byte or the label's end. An entry is its VariableType, the bytes of its
// name, two bytes for its elements and two for its offset in the content, then the name in UTF-8. An entry that is
// set aside has its values after its name, and in place of the offset the CRC-16 of those that stood in for them.
import { decodeUtf8, encodeUtf8 } from "../base/text.js";
import type { BytesPort } from "../ports/bytes.js";
import { type JournalContent, JournalFormat } from "../storage/journal.js";
import { numbersOf, type TypeFacts, typeFacts } from "./types.js";
import type { DeclaredVariable } from "./variable.js";

export const enum Entry {
  HeadBytes = 6,
  /** In its first byte. */
  SetAside = 0x80,
}

interface Saved {
  readonly name: string;
  readonly type: TypeFacts;
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** Only where it is set aside. */
  readonly standIn: number | undefined;
}

function readLabel({ label, words }: JournalContent): Saved[] {
  const content = new Uint8Array(words.buffer, words.byteOffset, words.byteLength);
  const saved: Saved[] = [];
  for (let at = 0; at + Entry.HeadBytes <= label.length;) {
    const type = typeFacts(label[at] & ~Entry.SetAside);
    if (!type) break;
    const aside = (label[at] & Entry.SetAside) !== 0;
    const size = (label[at + 2] | (label[at + 3] << 8)) * type.bytes;
    const place = label[at + 4] | (label[at + 5] << 8);
    const end = at + Entry.HeadBytes + label[at + 1];
    const bytes = aside ? label.slice(end, end + size) : content.slice(place, place + size);
    if (bytes.length !== size) break;
    saved.push({
      name: decodeUtf8(label, at + Entry.HeadBytes, end),
      type,
      bytes,
      standIn: aside ? place : undefined,
    });
    at = aside ? end + size : end;
  }
  return saved;
}

function entry(first: number, name: string, count: number, place: number, values?: Uint8Array): Uint8Array {
  const text = encodeUtf8(name);
  const bytes = new Uint8Array(Entry.HeadBytes + text.length + (values?.length ?? 0));
  bytes.set([first, text.length, count, count >> 8, place, place >> 8]);
  bytes.set(text, Entry.HeadBytes);
  if (values) bytes.set(values, Entry.HeadBytes + text.length);
  return bytes;
}

const countOf = ({ bytes, type }: Saved): number => bytes.length / type.bytes;

/** Gives `variable` the saved values where they all fit. Returns whether nothing is lost. */
function convert(saved: Saved, variable: DeclaredVariable, report: (text: string) => void): boolean {
  const { name, type, length } = variable;
  const all = numbersOf(saved.type, saved.bytes.buffer);
  const values = all.subarray(0, length);
  // A 32-bit real may round a measurement, but not a count.
  const rounds = type.name === "r32" && saved.type.kind !== "real";
  const misfit = values.findIndex(
    (value) => !variable.fits(value) || (rounds && Math.fround(value) !== value),
  );
  if (misfit >= 0) {
    const value = `${variable.elementName(misfit)} was saved as ${values[misfit]}`;
    report(`${value}, which does not fit its new type or limits; ${name} starts from its initial value`);
    return false;
  }
  variable.values.set(values, variable.at);
  if (saved.type !== type)
    report(`${name} was saved as ${saved.type.name}, and is converted to ${type.name}`);
  if (all.length > length)
    report(`${name} was saved with ${all.length} elements, and keeps the first ${length}`);
  return all.length <= length;
}

/**
 * Gives the retained variables their values from `found`, and returns the label for the journal from now on. It
 * carries along what has no place in this network file, so that going back to the old file brings it back.
 */
export function adopt(
  found: JournalContent | undefined,
  variables: readonly DeclaredVariable[],
  contentBytes: number,
  port: BytesPort,
  report: (text: string) => void,
): Uint8Array {
  const crc = (bytes: Uint8Array): number => port.crc16(bytes, 0, bytes.length);
  const byName = new Map<string, Saved>();
  for (const saved of found ? readLabel(found) : []) {
    const key = saved.name.toLowerCase();
    const later = byName.get(key);
    // What was set aside counts until somebody changes the values that stood in for it.
    if (!later || crc(later.bytes) === saved.standIn) byName.set(key, saved);
  }

  const entries: Uint8Array[] = [];
  const standIns = new Map<Saved, number>();
  for (const variable of variables) {
    const { name, type, length, at, values } = variable;
    entries.push(entry(type.code, name, length, at * type.bytes));
    const saved = byName.get(name.toLowerCase());
    if (!saved || convert(saved, variable, report)) byName.delete(name.toLowerCase());
    else standIns.set(saved, crc(new Uint8Array(values.buffer, at * type.bytes, length * type.bytes)));
  }

  let size = entries.reduce((sum, each) => sum + each.length, 0);
  for (const saved of byName.values()) {
    const { name, type, bytes } = saved;
    const aside = entry(type.code | Entry.SetAside, name, countOf(saved), standIns.get(saved) ?? 0, bytes);
    if (size + aside.length + contentBytes > JournalFormat.MostBytes) {
      report(`there is no room to keep the old value of ${name}; it goes with the next save`);
      continue;
    }
    entries.push(aside);
    size += aside.length;
  }
  const label = new Uint8Array(size);
  entries.reduce((at, each) => (label.set(each, at), at + each.length), 0);
  return label;
}
