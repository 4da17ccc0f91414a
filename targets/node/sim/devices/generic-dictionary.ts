import { Dictionary } from "../../../../src/canopen/device/dictionary.js";
import { Block } from "../../../../src/canopen/device/sdo-block.js";
import { CobId, Sdo } from "../../../../src/canopen/wire/codes.js";
import { DataType, typeBits } from "../../../../src/canopen/wire/data-types.js";
import { Index, isMappingIndex, MapEntry, PdoSub } from "../../../../src/canopen/wire/objects.js";
import { ConfigTable } from "../../../../src/config/config.js";
import { Attribute } from "../../../../src/config/dictionary-tables.js";
import type { Access, Value } from "../../eds/description.js";
import { buildDictionaryTables, type DictionaryObject } from "../../eds/dictionary-tables.js";
import { valueToBytes } from "../../eds/value-bytes.js";

/** The room for the objects that come into being, and for each one that is not a number. */
const SPARE_BYTES = 32 * 1024;
const DOMAIN_BYTES = 1024;
const RIGHTS = Attribute.Readable | Attribute.Writable | Attribute.InRpdo | Attribute.InTpdo;
const U8 = DataType.Unsigned8;
const U16 = DataType.Unsigned16;
const U32 = DataType.Unsigned32;
/** By their size in bytes, less one. */
// prettier-ignore
const UNSIGNED = [
  U8, U16, DataType.Unsigned24, U32, DataType.Unsigned40, DataType.Unsigned48, DataType.Unsigned56, DataType.Unsigned64,
];
// prettier-ignore
const SIGNED = [
  DataType.Integer8, DataType.Integer16, DataType.Integer24, DataType.Integer32,
  DataType.Integer40, DataType.Integer48, DataType.Integer56, DataType.Integer64,
];

function communicationObjects(nodeId: number, producesSync: boolean): DictionaryObject[] {
  const objects: DictionaryObject[] = [];
  const add = (
    index: number,
    sub: number,
    type: DataType,
    defaultValue?: number,
    access: Access = "rw",
  ): void =>
    void objects.push({ index, sub, type, access, defaultValue, mappable: index === Index.ErrorRegister });
  add(Index.ErrorRegister, 0, U8, 0, "ro");
  for (const index of [Index.GuardTime, Index.ProducerHeartbeat]) add(index, 0, U16);
  if (producesSync) {
    add(Index.SyncCobId, 0, U32, CobId.Sync);
    add(Index.CyclePeriod, 0, U32);
    add(Index.SyncCounterOverflow, 0, U8);
  }
  add(Index.LifeTimeFactor, 0, U8);
  add(Index.EmcyCobId, 0, U32);
  add(Index.ConsumerHeartbeat, 0, U8, 4, "ro");
  add(Index.Identity, 0, U8, 4, "ro");
  for (let n = 0; n < 4; n++) {
    add(Index.ConsumerHeartbeat, n + 1, U32);
    // The serial number tells the devices apart.
    add(Index.Identity, n + 1, U32, n === 3 ? nodeId : 0, "ro");
    for (const index of [Index.RpdoCommunication + n, Index.TpdoCommunication + n]) {
      add(index, 0, U8, PdoSub.SyncStart, "ro");
      add(index, PdoSub.CobId, U32);
      add(index, PdoSub.Type, U8, 255);
      add(index, PdoSub.InhibitTime, U16);
      add(index, PdoSub.EventTimer, U16);
      add(index, PdoSub.SyncStart, U8);
      for (let sub = 0; sub <= MapEntry.MostBits; sub++) add(index | Index.MappingBit, sub, sub ? U32 : U8);
    }
  }
  return objects;
}

interface Grown {
  readonly key: number;
  readonly offset: number;
  type: DataType;
}

/** For a device without a description. Objects from 2000h on come into being, with the size of their last use. */
export class GenericDictionary extends Dictionary {
  private readonly grown: Grown[] = [];
  private readonly rowsByKey = new Map<number, number>();
  private readonly fixedRows: number;
  private end: number;

  constructor(nodeId: number, producesSync: boolean = false) {
    const source = {
      path: "",
      dummyTypes: [1, 2, 3, 4, 5, 6, 7],
      objects: communicationObjects(nodeId, producesSync),
    };
    const tables = buildDictionaryTables(source, nodeId);
    const words = new Int32Array(tables.defaults.rows + SPARE_BYTES / 4);
    words.set(tables.defaults.words);
    super({ ...tables, defaults: new ConfigTable(words, 0, words.length, 1) });
    this.fixedRows = tables.objects.rows;
    this.end = tables.defaults.rows * 4;
  }

  /** Looks at an SDO request before the server does, and provides the object that it writes or maps. */
  prepareRequest(data0: number, data1: number): void {
    const index = (data0 >> 8) & 0xffff;
    const sub = data0 >>> 24;
    const specifier = data0 & Sdo.SpecifierMask;
    const expedited = specifier === Sdo.CcsInitiateDownload && data0 & Sdo.Expedited;
    if (!expedited) {
      if (
        specifier !== Sdo.CcsInitiateDownload &&
        (data0 & (Sdo.SpecifierMask | Block.End)) !== Sdo.CcsBlockDownload
      )
        return;
      this.provide(index, sub, UNSIGNED[data1 - 1] ?? DataType.Domain);
    } else if (isMappingIndex(index) && sub > 0) {
      const type = UNSIGNED[((data1 & MapEntry.BitsMask) - 1) >> 3];
      if (type) this.provide(data1 >>> 16, (data1 >> 8) & 0xff, type);
    } else if (data0 & Sdo.SizeIndicated || this.find(index, sub) < 0) {
      this.provide(index, sub, UNSIGNED[3 - ((data0 >> Sdo.UnusedShift) & Sdo.UnusedMask)]);
    }
  }

  /** Provides an object for this value. One that exists keeps its size, and takes the value's sign. */
  prepareValue(index: number, sub: number, value: Value): void {
    const row = this.find(index, sub);
    const sizes = row < 0 ? [4, 8] : [this.size(row)];
    const types = sizes.flatMap((size) => [UNSIGNED[size - 1], SIGNED[size - 1]]);
    if (sizes[0] === 4 || sizes[0] === 8) types.push(sizes[0] === 4 ? DataType.Real32 : DataType.Real64);
    if (row < 0) types.push(typeof value === "string" ? DataType.VisibleString : DataType.Domain);
    const fitting = types.filter((type) => type && valueToBytes(type, value));
    // A whole number that is too wide for the object is a mistake, not a real.
    const whole = typeof value === "bigint" || Number.isInteger(value);
    const type = fitting.find((type) => !whole || (type !== DataType.Real32 && type !== DataType.Real64));
    const grown = type && this.provide(index, sub, type);
    if (grown) grown.type = type;
  }

  override find(index: number, sub: number): number {
    return this.rowsByKey.get((index << 8) | sub) ?? super.find(index, sub);
  }

  override key(row: number): number {
    return row < this.fixedRows ? super.key(row) : this.grown[row - this.fixedRows].key;
  }

  override attributes(row: number): number {
    if (row < this.fixedRows) return super.attributes(row);
    const type = this.grown[row - this.fixedRows].type;
    return type | RIGHTS | (typeBits(type) ? 0 : Attribute.Variable);
  }

  override size(row: number): number {
    return row < this.fixedRows
      ? super.size(row)
      : typeBits(this.grown[row - this.fixedRows].type) / 8 || DOMAIN_BYTES;
  }

  override offset(row: number): number {
    return row < this.fixedRows ? super.offset(row) : this.grown[row - this.fixedRows].offset;
  }

  override reset(communicationOnly: boolean): void {
    const first = this.bytes.length - SPARE_BYTES;
    const values = this.bytes.slice(first, communicationOnly ? this.end : first);
    super.reset(communicationOnly);
    this.bytes.set(values, first);
  }

  private provide(index: number, sub: number, type: DataType): Grown | undefined {
    if (index < Index.Application) return undefined;
    const key = (index << 8) | sub;
    const old: Grown | undefined = this.grown[this.find(index, sub) - this.fixedRows];
    if (old && (typeBits(old.type) === 0 || typeBits(old.type) === typeBits(type))) return old;
    if (old && typeBits(type)) return Object.assign(old, { type });
    const bytes = typeBits(type) ? 8 : 4 + DOMAIN_BYTES;
    if (this.end + bytes > this.bytes.length) return undefined;
    const grown = { key, type, offset: this.end + (typeBits(type) ? 0 : 4) };
    this.end += bytes;
    this.rowsByKey.set(key, this.fixedRows + this.grown.push(grown) - 1);
    return grown;
  }
}
