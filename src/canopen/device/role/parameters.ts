// Between the dictionary and the records that are stored.
import { packWord, unpackWords } from "../../../base/frame.js";
import { freezeGenerators } from "../../../base/frozen.js";
import { Attribute, ObjectRow } from "../../../config/dictionary-tables.js";
import { CobIdBit, idOf, Index, isMappingIndex, PdoSub } from "../../wire/objects.js";
import type { CanopenDevice } from "../device.js";
import type { Dictionary } from "../dictionary.js";
import { checkCount } from "../pdo-rules.js";
import type { StoredValue } from "./stored-format.js";

/** From the first index to before the second. */
export type Area = readonly [number, number];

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
export function collect({ dictionary, pdos }: CanopenDevice, area: Area): StoredValue[] {
  const rows = new Set<number>();
  for (const row of changedRows(dictionary)) {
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

/** There are thousands of rows and few changes, so whole words rule most of them out without a call. */
function* changedRows(dictionary: Dictionary): Generator<number> {
  const { objects, defaults } = dictionary.tables;
  const { words: table, rows, columns } = objects;
  const { words: initial, at: initialAt } = defaults;
  const values = dictionary.words;
  for (let row = 0, at = objects.at; row < rows; row++, at += columns) {
    const attributes = table[at + ObjectRow.Attributes];
    if (!(attributes & Attribute.Stored)) continue;
    const word = table[at + ObjectRow.Offset] >> 2;
    const plain = !(attributes & (Attribute.Variable | Attribute.PerNode)) && table[at + ObjectRow.Size] <= 4;
    if ((!plain || values[word] !== initial[initialAt + word]) && !dictionary.hasDefault(row)) yield row;
  }
}
freezeGenerators(changedRows);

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
