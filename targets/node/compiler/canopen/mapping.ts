// A PDO's mapping. The functions throw a RangeError for one that cannot work.
import { DataType, isReal, typeBits } from "../../../../src/canopen/wire/data-types.js";
import { isWritable } from "../../eds/description.js";
import { type Address, type DeviceDictionary, formatAddress } from "./dictionary.js";
import { type MapEntry, mappingIndex, type PdoSlot } from "./model.js";
import type { MapEntryInput } from "./schema.js";

/** Some devices set bit 7 of the length. */
export const ENTRY_MASK = 0xffffff7f;
const MOST_ENTRIES = 64;

const isDummy = ({ index, sub }: Address): boolean => sub === 0 && typeBits(index) > 0;

export function entryWord({ index, sub, bits }: MapEntry): number {
  return ((index << 16) | (sub << 8) | bits) >>> 0;
}

/** The entries that count, after a reset or as a DCF asks. */
export function mappingWords(
  dictionary: DeviceDictionary,
  slot: PdoSlot,
  which: "initial" | "configured",
): number[] {
  const index = mappingIndex(slot);
  const length = Math.min(dictionary[which](index, 0) ?? 0, MOST_ENTRIES);
  const words = Array.from({ length }, (_, i) => ((dictionary[which](index, i + 1) ?? 0) & ENTRY_MASK) >>> 0);
  return words.filter((word) => (word & 0xff) !== 0);
}

export function isInitialMapping(
  dictionary: DeviceDictionary,
  slot: PdoSlot,
  entries: readonly MapEntry[],
): boolean {
  return mappingWords(dictionary, slot, "initial").join() === entries.map(entryWord).join();
}

function checked(dictionary: DeviceDictionary, slot: PdoSlot, entry: Required<MapEntry>): MapEntry {
  const { bits, domain } = entry;
  const name = formatAddress(entry);
  const object = dictionary.find(entry.index, entry.sub);
  if (object && slot.direction === "output" && !isWritable(object)) {
    throw new RangeError(`${name} is read-only, so an RPDO cannot write it; map it in a TPDO`);
  }
  if (object?.access === "wo" && slot.direction === "input") {
    throw new RangeError(`${name} is write-only, so a TPDO cannot read it; map it in an RPDO`);
  }
  const whole = typeBits(domain.type);
  if (bits === 0)
    throw new RangeError(`${name} has no fixed size; write {object: "${name}", bits: 32} or the like`);
  // A BOOLEAN is often mapped as a whole byte.
  const most = domain.type === DataType.Boolean ? 8 : whole || 64;
  if (bits > most || (isReal(domain.type) && bits !== whole)) {
    throw new RangeError(`${name} has ${whole} bits, and ${bits} are mapped; map it with ${whole}`);
  }
  return entry;
}

export function entryFromFile(dictionary: DeviceDictionary, slot: PdoSlot, word: number): MapEntry {
  const entry = { index: word >>> 16, sub: (word >> 8) & 0xff, bits: word & 0xff };
  if (isDummy(entry)) return entry;
  const domain = dictionary.find(entry.index, entry.sub);
  if (!domain)
    throw new RangeError(`its file maps ${formatAddress(entry)} but has no such object; give it a map`);
  return checked(dictionary, slot, { ...entry, domain });
}

export function entryFromInput(dictionary: DeviceDictionary, slot: PdoSlot, input: MapEntryInput): MapEntry {
  const address = dictionary.resolve(input.object);
  if (isDummy(address)) return { ...address, bits: input.bits ?? typeBits(address.index) };
  const domain = dictionary.domain(address, input.type);
  return checked(dictionary, slot, { ...address, bits: input.bits ?? typeBits(domain.type), domain });
}

/** Why the device would refuse to be given this entry. */
export function entryObstacle(
  dictionary: DeviceDictionary,
  slot: PdoSlot,
  entry: MapEntry,
): string | undefined {
  const { description } = dictionary;
  if (!description || dictionary.find(entry.index, entry.sub)?.mappable) return undefined;
  const name = formatAddress(entry);
  if (entry.domain)
    return `the EDS does not allow ${name} in a PDO; map another object, or use SDO for this one`;
  if (slot.direction === "input") return `${name} is a dummy, which only an RPDO can hold; remove it`;
  if (description.dummyTypes.includes(entry.index)) return undefined;
  return `the EDS does not allow the dummy ${name}; pad with a type under its [DummyUsage], or with an object`;
}

/** Why the mapping record would refuse to hold these entries. */
export function recordObstacle(
  dictionary: DeviceDictionary,
  slot: PdoSlot,
  entries: readonly MapEntry[],
): string | undefined {
  const index = mappingIndex(slot);
  let room = 0;
  while (room < MOST_ENTRIES && dictionary.has(index, room + 1)) room++;
  if (entries.length > room) {
    return `${entries.length} objects are mapped, and the device has room for ${room}; move some to another PDO`;
  }
  const fixed = entries.findIndex((entry, i) => {
    const held = ((dictionary.initial(index, i + 1) ?? 0) & ENTRY_MASK) >>> 0;
    return held !== entryWord(entry) && !dictionary.accepts(index, i + 1, entryWord(entry));
  });
  if (fixed < 0 && !dictionary.obstacle(index, 0, entries.length)) return undefined;
  const own = mappingWords(dictionary, slot, "initial").map((word) =>
    formatAddress({ index: word >>> 16, sub: (word >> 8) & 0xff }),
  );
  const part = formatAddress({ index, sub: fixed + 1 });
  return `${part} is read-only or does not take this mapping; leave map out to use the device's own: ${own.join(", ") || "none"}`;
}
