// Between the dictionary and the records that are stored.
import { packWord, unpackWords } from "../../../base/frame.js";
import { Attribute, ObjectRow } from "../../../config/dictionary-tables.js";
import type { BytesPort } from "../../../ports/bytes.js";
import { CobIdBit, idOf, Index, isMappingIndex, PdoSub } from "../../wire/objects.js";
import type { CanopenDevice } from "../device.js";
import type { Dictionary } from "../dictionary.js";
import { checkCount } from "../pdo-rules.js";
import type { StoredValue } from "./stored-format.js";

/** From the first index to before the second. */
export type Area = readonly [number, number];

const enum Group {
  Rows = 48,
}

const enum Start {
  Profile = 0x6000,
  End = 0x10000,
}

/** By the sub-index of 1010h and 1011h: all, communication, application, and from 4 on the manufacturer's. */
export function areaOf(sub: number): Area {
  if (sub <= 2) return [Index.DeviceType, sub === 2 ? Index.Application : Start.End];
  return sub === 3 ? [Start.Profile, Start.End] : [Index.Application, Start.Profile];
}

export function isIn({ key }: StoredValue, area: Area): boolean {
  return key >> 8 >= area[0] && key >> 8 < area[1];
}

/** The parameters in `area` that differ from their defaults. */
export function collect({ dictionary, pdos }: CanopenDevice, area: Area, port: BytesPort): StoredValue[] {
  const rows = new Set<number>();
  for (const row of changedRows(dictionary, port)) {
    const index = dictionary.key(row) >> 8;
    if (index < area[0] || index >= area[1]) continue;
    const [offset, size] = [dictionary.offset(row), dictionary.size(row)];
    // What an RPDO writes is a set-point.
    if (index >= Index.Application && pdos.rpdos.some((pdo) => pdo.mapping.coverage(offset, size))) continue;
    if (isMappingIndex(index) && !rows.has(row)) {
      // A mapping is kept whole: half of it would mean something else among other defaults.
      for (let sub = 0, count = dictionary.get(index, 0); sub <= count; sub++)
        rows.add(dictionary.find(index, sub));
    }
    rows.add(row);
  }
  return [...rows].filter((row) => isStored(dictionary, row)).map((row) => toRecord(dictionary, row));
}

/** Loads the records of `area`. Returns how many no longer fit the dictionary, and have been passed over. */
export function apply(dictionary: Dictionary, values: Iterable<StoredValue>, area: Area): number {
  let misfits = 0;
  const mappings = new Set<number>();
  for (const record of values) {
    if (!isIn(record, area)) continue;
    if (isMappingIndex(record.key >> 8)) mappings.add(record.key >> 8);
    if (!load(dictionary, record)) misfits++;
  }
  for (const index of mappings) {
    if (!checkCount(dictionary, index, dictionary.get(index, 0), false)) continue;
    // Its objects are gone or have changed. Off is safer than a frame with other contents.
    const communication = index & ~Index.MappingBit;
    dictionary.put(
      communication,
      PdoSub.CobId,
      dictionary.get(communication, PdoSub.CobId) | CobIdBit.Invalid,
    );
    dictionary.put(index, 0, 0);
    misfits++;
  }
  return misfits;
}

function isStored(dictionary: Dictionary, row: number): boolean {
  return row >= 0 && (dictionary.attributes(row) & Attribute.Stored) !== 0;
}

/**
 * There are thousands of rows and few changes, so checksums rule out most of them, a group at a time. Values lie in
 * the order of their rows, but for the network variables, which come after all parameters.
 */
function changedRows(dictionary: Dictionary, port: BytesPort): number[] {
  const { objects, perNode } = dictionary.tables;
  const changed: number[] = [];
  for (let first = 0; first < objects.rows; first += Group.Rows) {
    const last = Math.min(first + Group.Rows, objects.rows) - 1;
    const start = objects.get(first, ObjectRow.Offset);
    const length = dictionary.offset(last) + dictionary.size(last) - start;
    const same =
      length >= 0 &&
      port.crc32(dictionary.bytes, start, length) === port.crc32(dictionary.defaults, start, length);
    if (!same) addChangedRows(dictionary, first, last, changed);
  }
  // Their defaults follow the node number.
  for (let i = 0; i < perNode.rows; i++) {
    const row = perNode.get(i, 0);
    if (isStored(dictionary, row) && !dictionary.hasDefault(row)) changed.push(row);
  }
  return changed;
}

function addChangedRows(dictionary: Dictionary, first: number, last: number, changed: number[]): void {
  const { objects, defaults } = dictionary.tables;
  const { words: table, columns } = objects;
  for (let row = first, at = objects.at + first * columns; row <= last; row++, at += columns) {
    const attributes = table[at + ObjectRow.Attributes];
    if ((attributes & (Attribute.Stored | Attribute.PerNode)) !== Attribute.Stored) continue;
    const word = table[at + ObjectRow.Offset] >> 2;
    const plain = !(attributes & Attribute.Variable) && table[at + ObjectRow.Size] <= 4;
    if (plain && dictionary.words[word] === defaults.words[defaults.at + word]) continue;
    if (!dictionary.hasDefault(row)) changed.push(row);
  }
}

function toRecord(dictionary: Dictionary, row: number): StoredValue {
  const key = dictionary.key(row);
  const attributes = dictionary.attributes(row);
  const type = attributes & Attribute.TypeMask;
  const bytes = dictionary.read(row);
  if (attributes & Attribute.Variable || bytes.length > 4)
    return { key, type, relative: false, value: bytes };
  const value = packWord(bytes, 0);
  const initial = dictionary.defaultWord(row);
  const relative = dictionary.isPerNode(row) && idOf(value) === idOf(initial);
  return { key, type, relative, value: relative ? value ^ initial : value };
}

function load(dictionary: Dictionary, { key, type, relative, value }: StoredValue): boolean {
  const row = dictionary.find(key >> 8, key & 0xff);
  if (!isStored(dictionary, row) || (dictionary.attributes(row) & Attribute.TypeMask) !== type) return false;
  const bytes =
    typeof value === "number"
      ? unpackWords(relative ? value ^ dictionary.defaultWord(row) : value, 0, dictionary.size(row))
      : value;
  if (dictionary.checkLength(row, bytes.length) || dictionary.checkLimits(row, bytes)) return false;
  dictionary.write(row, bytes);
  return true;
}
