import { Id } from "../../../../src/base/id.js";
import type { Dictionary } from "../../../../src/canopen/device/dictionary.js";
import { objectText } from "../../../../src/canopen/sdo-error.js";
import { typeBits } from "../../../../src/canopen/wire/data-types.js";
import {
  CobIdBit,
  idOf,
  Index,
  isMappingIndex,
  MapEntry,
  PdoSub,
} from "../../../../src/canopen/wire/objects.js";
import { Attribute, nameHash, ObjectSignal, Way } from "../../../../src/config/dictionary-tables.js";
import { Table } from "../../../../src/config/format.js";
import type { DescribedObject } from "../../eds/description.js";
import { typeName } from "../canopen/values.js";
import { writeSignalIndex } from "../name-index.js";
import type { Build } from "../section.js";
import { isVariable } from "./variable-objects.js";

/** An object in one of the dictionary's default mappings. */
interface Place {
  readonly key: number;
  readonly way: Way;
  readonly cobId: number;
  readonly bitOffset: number;
}

function defaultPlaces(dictionary: Dictionary, objects: readonly DescribedObject[]): Place[] {
  const places: Place[] = [];
  for (const { index } of objects.filter(({ index, sub }) => isMappingIndex(index) && sub === 0)) {
    const cobId = dictionary.get(index & ~Index.MappingBit, PdoSub.CobId, CobIdBit.Invalid);
    const way = index < Index.TpdoCommunication ? Way.Input : Way.Output;
    for (let sub = 1, bitOffset = 0; sub <= Math.min(dictionary.get(index, 0), MapEntry.MostBits); sub++) {
      const entry = dictionary.get(index, sub);
      places.push({ key: entry >>> 8, way, cobId, bitOffset });
      bitOffset += entry & MapEntry.BitsMask;
    }
  }
  return places;
}

/** The access type tells who writes an object. For plain `rw` the default mappings do, and else both may. */
function waysOf({ access }: DescribedObject, places: readonly Place[]): number {
  if (access === "wo" || access === "rww") return Way.Input;
  if (access !== "rw") return Way.Output;
  return places.reduce((ways, place) => ways | place.way, 0) || Way.Input | Way.Output;
}

/** Makes a signal of each number from 2000h on that a PDO can carry. */
export function addSignals(dictionary: Dictionary, objects: readonly DescribedObject[], build: Build): void {
  const all = defaultPlaces(dictionary, objects);
  const named: { name: string; way: number }[] = [];
  for (const object of objects) {
    const { index, sub, name } = object;
    const row = dictionary.find(index, sub);
    const attributes = dictionary.attributes(row);
    const type = attributes & Attribute.TypeMask;
    const bits = typeBits(type);
    if (index < Index.Application || bits === 0 || !(attributes & (Attribute.InRpdo | Attribute.InTpdo)))
      continue;
    if (isVariable(build.variables?.list ?? [], object)) continue;
    const places = all.filter((place) => place.key === dictionary.key(row));
    const ways = waysOf(object, places);
    (build.dictionaryOffsets ??= new Map()).set(objectText(index, sub), dictionary.offset(row));
    build.writer.add(Table.ObjectSignals, {
      [ObjectSignal.Row]: row | ways,
      [ObjectSignal.Name]: build.writer.blob(name),
      [ObjectSignal.NameHash]: nameHash(name),
    });
    named.push({ name, way: ways });
    for (const way of [Way.Input, Way.Output].filter((each) => ways & each)) {
      const place = places.find((each) => each.way === way && !(each.cobId & CobIdBit.Invalid));
      const id = place ? idOf(place.cobId) : 0;
      build.signals.push({
        id: objectText(index, sub),
        name,
        direction: way === Way.Input ? "input" : "output",
        type: typeName(type) ?? `u${bits}`,
        canId: id & Id.ExtendedMask,
        extended: (id & Id.Extended) !== 0,
        bitOffset: place?.bitOffset ?? 0,
        bits,
        ...(!place && { unmapped: true }),
      });
    }
  }
  writeSignalIndex(build.writer, Table.ObjectSignalNames, named);
}
