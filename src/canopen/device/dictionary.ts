import { packWord } from "../../base/frame.js";
import { Attribute, type DictionaryTables, LimitRow, ObjectRow } from "../../config/dictionary-tables.js";
import { Abort } from "../wire/abort-codes.js";
import { DataType, isSigned, typeBits } from "../wire/data-types.js";
import { Index } from "../wire/objects.js";

const enum Near {
  /** A search tries this many rows after the last one found before it tries all. */
  Rows = 9,
}

/** The value that these bits have in a type of fixed size. Integers come as bigints. */
export function decodeNumber(type: number, word0: number, word1: number): number | bigint {
  const view = new DataView(new ArrayBuffer(8));
  view.setInt32(0, word0, true);
  view.setInt32(4, word1, true);
  if (type === DataType.Real32) return view.getFloat32(0, true);
  if (type === DataType.Real64) return view.getFloat64(0, true);
  const raw = view.getBigUint64(0, true);
  return isSigned(type) ? BigInt.asIntN(typeBits(type), raw) : raw;
}

/** An object dictionary: read-only tables, and one array of values. An object is known by its row. */
export class Dictionary {
  readonly bytes: Uint8Array;
  /** The same memory as `bytes`. */
  readonly words: Int32Array;
  /** Laid out as `bytes`, for the node number of the tables. */
  readonly defaults: Uint8Array;
  /** What the defaults in `tables.perNode` lack for the present node number. */
  private nodeShift: number = 0;
  /** The last row found. The next wanted is mostly that one or the one after, and a search costs ten times more. */
  private hint: number = 0;

  constructor(readonly tables: DictionaryTables) {
    const { words, at, rows } = tables.defaults;
    this.defaults = new Uint8Array(words.buffer, words.byteOffset + at * 4, rows * 4);
    this.words = new Int32Array(rows);
    this.bytes = new Uint8Array(this.words.buffer);
    this.bytes.set(this.defaults);
  }

  /** Returns the row, or -1. */
  find(index: number, sub: number): number {
    const key = (index << 8) | sub;
    const row = this.firstFrom(key);
    const { words, at, rows, columns } = this.tables.objects;
    return row < rows && words[at + row * columns + ObjectRow.Key] === key ? row : -1;
  }

  /** The lowest index from `index` on that exists, or 0x10000. */
  nextIndex(index: number): number {
    const row = this.firstFrom(index << 8);
    return row < this.tables.objects.rows ? this.key(row) >> 8 : 0x10000;
  }

  key(row: number): number {
    return this.tables.objects.get(row, ObjectRow.Key);
  }

  attributes(row: number): number {
    return this.tables.objects.get(row, ObjectRow.Attributes);
  }

  /** The most bytes that the value can have. */
  size(row: number): number {
    return this.tables.objects.get(row, ObjectRow.Size);
  }

  /** Where the value is in `bytes`. */
  offset(row: number): number {
    const offset = this.tables.objects.get(row, ObjectRow.Offset);
    return this.attributes(row) & Attribute.Variable ? offset + 4 : offset;
  }

  isWritable(index: number, sub: number): boolean {
    const row = this.find(index, sub);
    return row >= 0 && (this.attributes(row) & Attribute.Writable) !== 0;
  }

  /** The first four bytes of a value, without sign extension; `absent` where there is no such object. */
  get(index: number, sub: number, absent: number = 0): number {
    const row = this.find(index, sub);
    if (row < 0) return absent;
    const { words, at, columns } = this.tables.objects;
    const rowAt = at + row * columns;
    const size = words[rowAt + ObjectRow.Size];
    const variable = words[rowAt + ObjectRow.Attributes] & Attribute.Variable;
    const offset = words[rowAt + ObjectRow.Offset] + (variable ? 4 : 0);
    if (size === 1) return this.bytes[offset];
    // Whatever has four bytes or more begins a word.
    return size >= 4 ? this.words[offset >> 2] : packWord(this.bytes, offset, offset + size);
  }

  /** Stores an integer of up to four bytes, unchecked. Returns the row, or -1 where there is none. */
  put(index: number, sub: number, value: number): number {
    const row = this.find(index, sub);
    if (row >= 0) this.putRow(row, value);
    return row;
  }

  putRow(row: number, value: number): void {
    const offset = this.offset(row);
    for (let i = Math.min(this.size(row), 4) - 1; i >= 0; i--) this.bytes[offset + i] = value >> (i << 3);
  }

  /** A copy of the value. */
  read(row: number): Uint8Array {
    const offset = this.offset(row);
    const variable = this.attributes(row) & Attribute.Variable;
    return this.bytes.slice(offset, offset + (variable ? this.words[(offset >> 2) - 1] : this.size(row)));
  }

  /** Stores a value whose length is right. */
  write(row: number, value: Uint8Array): void {
    const offset = this.offset(row);
    if (this.attributes(row) & Attribute.Variable) {
      this.words[(offset >> 2) - 1] = value.length;
      this.bytes.fill(0, offset, offset + this.size(row));
    }
    this.bytes.set(value, offset);
  }

  /** The defaults that are written with `$NODEID` follow at the next reset. */
  setNodeId(nodeId: number): void {
    this.nodeShift = nodeId - this.tables.nodeId;
  }

  isPerNode(row: number): boolean {
    return (this.attributes(row) & Attribute.PerNode) !== 0;
  }

  /** The first four bytes of the object's default. */
  defaultWord(row: number): number {
    const offset = this.offset(row);
    const word = packWord(this.defaults, offset, offset + this.size(row));
    return this.isPerNode(row) ? (word + this.nodeShift) | 0 : word;
  }

  isDefault(row: number, value: number): boolean {
    return this.defaultWord(row) === value;
  }

  hasDefault(row: number): boolean {
    const offset = this.offset(row);
    const end = offset + this.size(row);
    if (this.isPerNode(row)) return packWord(this.bytes, offset, end) === this.defaultWord(row);
    // From the length of a string on.
    for (let at = this.tables.objects.get(row, ObjectRow.Offset); at < end; at++)
      if (this.bytes[at] !== this.defaults[at]) return false;
    return true;
  }

  /** Back to its default, for an object of a fixed size. */
  restore(row: number): void {
    const offset = this.offset(row);
    for (let at = offset + this.size(row) - 1; at >= offset; at--) this.bytes[at] = this.defaults[at];
    if (this.isPerNode(row)) this.putRow(row, this.defaultWord(row));
  }

  checkLength(row: number, length: number): Abort {
    const size = this.size(row);
    if (length > size) return Abort.TooLong;
    return length < size && !(this.attributes(row) & Attribute.Variable) ? Abort.TooShort : Abort.None;
  }

  checkLimits(row: number, value: Uint8Array): Abort {
    const { objects, limits } = this.tables;
    const at = objects.get(row, ObjectRow.Limits) - 1;
    if (at < 0) return Abort.None;
    const offset = this.offset(row);
    if (value.every((byte, i) => byte === this.defaults[offset + i])) return Abort.None;
    const type = this.attributes(row) & Attribute.TypeMask;
    const number = decodeNumber(type, packWord(value, 0), packWord(value, 4));
    if (number !== number) return Abort.InvalidValue;
    if (number > decodeNumber(type, limits.get(at, LimitRow.High0), limits.get(at, LimitRow.High1)))
      return Abort.ValueTooHigh;
    if (number < decodeNumber(type, limits.get(at, LimitRow.Low0), limits.get(at, LimitRow.Low1)))
      return Abort.ValueTooLow;
    return Abort.None;
  }

  /** Back to the defaults: the communication profile's objects, or all. */
  reset(communicationOnly: boolean): void {
    const { objects, perNode } = this.tables;
    const row = communicationOnly ? this.firstFrom(Index.Application << 8) : objects.rows;
    const end = row < objects.rows ? objects.get(row, ObjectRow.Offset) : this.defaults.length;
    this.bytes.set(this.defaults.subarray(0, end));
    for (let i = 0; this.nodeShift !== 0 && i < perNode.rows; i++)
      if (perNode.get(i, 0) < row) this.restore(perNode.get(i, 0));
  }

  private firstFrom(key: number): number {
    const { words, at, rows, columns } = this.tables.objects;
    const hint = this.hint;
    const near = at + hint * columns + ObjectRow.Key;
    let low = 0;
    let high = rows;
    if (hint + 1 < rows && words[near] <= key) {
      if (words[near + columns] >= key) return (this.hint = words[near] === key ? hint : hint + 1);
      low = hint + 2;
      if (hint + Near.Rows < rows && words[near + Near.Rows * columns] >= key) high = hint + Near.Rows;
    }
    while (low < high) {
      const middle = (low + high) >> 1;
      if (words[at + middle * columns + ObjectRow.Key] < key) low = middle + 1;
      else high = middle;
    }
    return (this.hint = low);
  }
}
