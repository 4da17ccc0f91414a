import { packWord } from "../../../src/base/frame.js";
import { CobId } from "../../../src/canopen/wire/codes.js";
import { DataType, typeBits } from "../../../src/canopen/wire/data-types.js";
import { CobIdBit, Index, isMappingIndex, isPdoIndex, PdoSub } from "../../../src/canopen/wire/objects.js";
import { ConfigTable } from "../../../src/config/config.js";
import {
  Attribute,
  type DictionaryTables,
  LimitRow,
  ObjectRow,
} from "../../../src/config/dictionary-tables.js";
import { UserError } from "../user-error.js";
import { type DescribedObject, type DeviceDescription, isWritable, type Value } from "./description.js";
import { typeRange, valueToBytes } from "./value-bytes.js";
import { isBasicType } from "./values.js";

/** A PDO's mapping addresses the values by a 16-bit word number. */
const MOST_VALUE_BYTES = 4 * 0x10000;

export interface DictionaryOptions {
  /** The room in each string and each domain, which a file does not tell. A longer default gets what it needs. */
  readonly stringBytes: number;
  readonly domainBytes: number;
  /** For objects that share their bytes: the place in an area that follows all other values, and starts as zeros. */
  sharedOffset?(object: DictionaryObject): number | undefined;
}

export const USUAL_ROOM: DictionaryOptions = { stringBytes: 64, domainBytes: 1024 };

export type DictionaryObject = Omit<DescribedObject, "name" | "parentName" | "line">;
export type DictionarySource = Pick<DeviceDescription, "path" | "dummyTypes"> &
  Partial<Pick<DeviceDescription, "declaredIdentity">> & {
    readonly objects: readonly DictionaryObject[];
  };

/** The tables from which the device stack plays the described device, flaws and all. */
export function buildDictionaryTables(
  source: DictionarySource,
  nodeId: number,
  options: DictionaryOptions = USUAL_ROOM,
): DictionaryTables {
  const mapped = mappedByFile(source.objects);
  const rows: number[] = [];
  const limits: number[] = [];
  const perNode: number[] = [];
  const shared: [at: number, offset: number, size: number][] = [];
  const memory = Buffer.alloc(MOST_VALUE_BYTES);
  let end = 0;
  for (const object of withMandatory(source)) {
    const key = keyOf(object);
    // Some files give the identity in [DeviceInfo] only.
    const declared = object.index === Index.Identity ? source.declaredIdentity?.[object.sub - 1] : undefined;
    const value = initialValue(object, nodeId) ?? declared;
    const type = isBasicType(object.type) ? object.type : typeFor(value);
    const variable = typeBits(type) === 0;
    const bytes = (value === undefined ? undefined : valueToBytes(type, value)) ?? new Uint8Array(0);
    const room = type === DataType.Domain ? options.domainBytes : options.stringBytes;
    const size = variable ? Math.max(bytes.length, room) : Math.ceil(typeBits(type) / 8);
    const alignment = !variable && size <= 2 ? size : 4;
    const offset = Math.ceil(end / alignment) * alignment;
    const sharedOffset = options.sharedOffset?.(object);
    if (sharedOffset === undefined) end = offset + (variable ? 4 : 0) + size;
    else shared.push([rows.length + ObjectRow.Offset, sharedOffset, size]);
    if (end > MOST_VALUE_BYTES)
      throw new UserError(
        `${source.path}: the values take more than 256 kB. Remove objects that are not needed.`,
      );
    if (variable) memory.writeInt32LE(bytes.length, offset);
    if (sharedOffset === undefined) memory.set(bytes, end - size);

    const limit = variable ? [] : limitWords(object, type);
    limits.push(...limit);
    let attributes = type | (variable ? Attribute.Variable : 0) | rights(object, source, mapped);
    if (isParameter(object, mapped)) attributes |= Attribute.Stored;
    if (!variable && (object.perNode || (value !== givenValue(object) && value !== CobIdBit.Invalid >>> 0))) {
      attributes |= Attribute.PerNode;
      perNode.push(rows.length / ObjectRow.Columns);
    }
    rows.push(key, attributes, offset, size, limit.length && limits.length / LimitRow.Columns);
  }
  const sharedAt = Math.ceil(end / 4) * 4;
  for (const [at, offset, size] of shared) end = Math.max(end, (rows[at] = sharedAt + offset) + size);
  const defaults = Array.from({ length: Math.ceil(end / 4) }, (_, word) => memory.readInt32LE(word * 4));
  return {
    objects: table(rows, ObjectRow.Columns),
    defaults: table(defaults, 1),
    limits: table(limits, LimitRow.Columns),
    perNode: table(perNode, 1),
    nodeId,
  };
}

function table(words: number[], columns: number): ConfigTable {
  return new ConfigTable(Int32Array.from(words), 0, words.length / columns, columns);
}

function keyOf({ index, sub }: DictionaryObject): number {
  return (index << 8) | sub;
}

function isMappingEntry({ index, sub }: DictionaryObject): boolean {
  return isMappingIndex(index) && sub > 0;
}

function isPdoCobId({ index, sub }: DictionaryObject): boolean {
  return isPdoIndex(index) && !isMappingIndex(index) && sub === PdoSub.CobId;
}

/** The file's objects, the dummies, and the two that no device lacks. */
function withMandatory({ objects, dummyTypes }: DictionarySource): DictionaryObject[] {
  const plain = { sub: 0, access: "ro", mappable: false } as const;
  const all: DictionaryObject[] = [
    ...dummyTypes.map((type) => ({ ...plain, index: type, type })),
    { ...plain, index: Index.DeviceType, type: DataType.Unsigned32 },
    { ...plain, index: Index.ErrorRegister, type: DataType.Unsigned8 },
    ...objects,
  ];
  return [...new Map(all.map((object) => [keyOf(object), object])).values()].sort(
    (a, b) => keyOf(a) - keyOf(b),
  );
}

/** What the file's own mappings hold can be mapped, whatever the object's section says. */
function mappedByFile(objects: readonly DictionaryObject[]): Set<number> {
  const entries = objects
    .filter(isMappingEntry)
    .flatMap((entry) => [entry.defaultValue, entry.parameterValue]);
  return new Set(entries.filter((entry) => typeof entry === "number").map((entry) => entry >>> 8));
}

function rights(object: DictionaryObject, source: DictionarySource, mapped: Set<number>): number {
  const inFile = mapped.has(keyOf(object));
  const dummy = object.sub === 0 && source.dummyTypes.includes(object.index);
  if (dummy) return Attribute.InRpdo | (source.objects.includes(object) ? Attribute.Readable : 0);
  if (inFile) return access(object) | Attribute.InRpdo | Attribute.InTpdo;
  const direction =
    (object.access === "wo" ? 0 : Attribute.InTpdo) | (isWritable(object) ? Attribute.InRpdo : 0);
  return access(object) | (object.mappable ? direction : 0);
}

function access(object: DictionaryObject): number {
  return (object.access === "wo" ? 0 : Attribute.Readable) | (isWritable(object) ? Attribute.Writable : 0);
}

/** Not process data, since an old set-point must not come back, and not a command. */
function isParameter(object: DictionaryObject, mapped: Set<number>): boolean {
  const { index, access } = object;
  const command = index === Index.ErrorHistory || index === Index.Store || index === Index.Restore;
  return access === "rw" && !command && !mapped.has(keyOf(object));
}

function givenValue(object: DictionaryObject): Value | undefined {
  const { defaultValue, parameterValue } = object;
  return isWritable(object) ? (defaultValue ?? parameterValue) : (parameterValue ?? defaultValue);
}

function initialValue(object: DictionaryObject, nodeId: number): Value | undefined {
  const value = givenValue(object);
  // Without its node number an EMCY would be taken for a SYNC.
  if (object.index === Index.EmcyCobId && (!value || value === CobId.Emcy)) return CobId.Emcy + nodeId;
  if (value !== undefined || !isPdoCobId(object)) return value;
  const number = object.index & (Index.MappingBit - 1);
  const first = object.index < Index.TpdoCommunication ? CobId.Rpdo1 : CobId.Tpdo1;
  return number < 4 ? first + number * 0x100 + nodeId : CobIdBit.Invalid >>> 0;
}

/** For an object whose type the file does not give. */
function typeFor(value: Value | undefined): DataType {
  if (typeof value === "string") return DataType.VisibleString;
  if (value instanceof Uint8Array) return DataType.Domain;
  const candidates = [DataType.Unsigned32, DataType.Integer32, DataType.Unsigned64];
  return candidates.find((type) => valueToBytes(type, value ?? 0)) ?? DataType.Integer64;
}

/** A row of Table.ObjectLimits, or nothing where the limits say nothing or cannot be meant. */
function limitWords(object: DictionaryObject, type: number): number[] {
  // These are bit fields with rules of their own. Files limit them as if they had no flags.
  const { index, parameterValue } = object;
  if (isPdoCobId(object) || isMappingEntry(object) || index === Index.EmcyCobId || !isWritable(object))
    return [];
  if (object.lowLimit === undefined && object.highLimit === undefined) return [];
  const [lowest, highest] = typeRange(type);
  let low = object.lowLimit ?? lowest;
  let high = object.highLimit ?? highest;
  if (low > high || (Number(low) === 0 && Number(high) === 0)) return [];
  // Remapping begins with a count of 0.
  if (isMappingIndex(index) && object.sub === 0) low = 0;
  // The real device took the value in its DCF.
  if (typeof parameterValue === "number" || typeof parameterValue === "bigint") {
    if (parameterValue < low) low = parameterValue;
    if (parameterValue > high) high = parameterValue;
  }
  const words = (limit: Value, otherwise: Value): number[] => {
    const bytes = valueToBytes(type, limit) ?? valueToBytes(type, otherwise) ?? new Uint8Array(0);
    return [packWord(bytes, 0), packWord(bytes, 4)];
  };
  return [...words(low, lowest), ...words(high, highest)];
}
