import type { Config, ConfigTable } from "../config/config.js";
import { VariableRow, Writer } from "../config/variable-tables.js";
import type { InputSignal, OutputSignal, Signal } from "../image/signal.js";
import type { Variable } from "./api.js";
import { type NumberArray, type TypeFacts, typeFacts } from "./types.js";

/** What the variables of one network share. */
export interface VariableContext {
  readonly config: Config;
  readonly table: ConfigTable;
  readonly retainedBytes: number;
  readonly uptimeUs: number;
  numbers(type: TypeFacts): NumberArray;
  /** A retained value of `size` bytes has changed. */
  retain(offset: number, size: number): void;
  /** A PLC or the master has written an element. */
  received(variable: DeclaredVariable, index: number): void;
  subscribe(variable: DeclaredVariable, index: number, handler: (value: number) => unknown): () => void;
  log(text: string): void;
}

/** A copy of a variable, in the PLC's image or the device's dictionary. */
export interface Mirror {
  changed(index: number, value: number): void;
}

/** What is known of a writer other than the app. */
interface Supply {
  /** A 1 for each element that is stale. */
  readonly stale: Uint8Array;
  staleCount: number;
  writtenUs: number;
  /** A PLC sends the same wrong value again and again. */
  refused: number | undefined;
}

/** One row of Table.Variables. Reading and writing allocate nothing. */
export class DeclaredVariable implements Variable {
  readonly type: TypeFacts;
  readonly values: NumberArray;
  /** Its first element in `values`. */
  readonly at: number;
  readonly length: number;
  readonly isArray: boolean;
  readonly retained: boolean;
  private readonly whole: boolean;
  private readonly lowest: number;
  private readonly highest: number;
  private readonly supply: Supply | undefined = undefined;
  private mirrors: readonly Mirror[] | undefined = undefined;

  constructor(
    private readonly context: VariableContext,
    private readonly row: number,
  ) {
    const type = typeFacts(this.column(VariableRow.Type));
    if (!type) throw new RangeError(`this firmware does not have the type of ${this.name}`);
    const offset = this.column(VariableRow.Offset);
    this.type = type;
    this.values = context.numbers(type);
    this.at = (offset / type.bytes) | 0;
    this.isArray = this.column(VariableRow.Length) > 0;
    this.length = this.column(VariableRow.Length) || 1;
    this.retained = offset < context.retainedBytes;
    this.whole = type.kind !== "real";
    this.lowest = this.limit(VariableRow.Lowest, type.lowest, Math.min);
    this.highest = this.limit(VariableRow.Highest, type.highest, Math.max);
    if (this.column(VariableRow.Writer) === Writer.App) return;
    this.supply = {
      stale: new Uint8Array(this.length),
      staleCount: 0,
      writtenUs: -Infinity,
      refused: undefined,
    };
  }

  get id(): string {
    return this.name;
  }

  get name(): string {
    return this.context.config.text(this.column(VariableRow.Name));
  }

  get unit(): string {
    return this.context.config.text(this.column(VariableRow.Unit));
  }

  get direction(): Signal["direction"] {
    return this.supply ? "input" : "output";
  }

  get kind(): Signal["kind"] {
    return this.type.kind;
  }

  get bits(): number {
    return this.type.bits;
  }

  get writer(): Variable["writer"] {
    return !this.supply ? "app" : this.column(VariableRow.Writer) === Writer.Plc ? "plc" : "master";
  }

  /** Its writer, in words. */
  get owner(): string {
    return `the ${this.writer === "plc" ? "PLC" : this.writer}`;
  }

  get stale(): boolean {
    return this.supply !== undefined && this.supply.staleCount > 0;
  }

  get ageUs(): number {
    return this.context.uptimeUs - (this.supply?.writtenUs ?? -Infinity);
  }

  read(index?: number): number {
    return this.values[index === undefined && !this.isArray ? this.at : this.at + this.checkIndex(index)];
  }

  readBigInt(): bigint {
    return this.exact(this.read());
  }

  write(value: number | bigint, index?: number): boolean {
    if (this.supply)
      throw new RangeError(`${this.name} belongs to ${this.owner}; remove its writer to write it here`);
    const place = index === undefined && !this.isArray ? 0 : this.checkIndex(index);
    const number = typeof value === "bigint" ? Number(value) : value;
    if (!this.fits(number))
      throw new RangeError(this.refusal(typeof value === "string" ? `the text '${value}'` : value, place));
    this.store(number, place);
    return true;
  }

  onReceive(handler: (value: number) => void): () => void {
    return this.context.subscribe(this, this.isArray ? this.checkIndex(undefined) : 0, handler);
  }

  /** The signal of an element, which for a single value is the variable itself. */
  signal(index: number): InputSignal | OutputSignal {
    return (this.isArray ? new ArrayElement(this.context, this, index) : this) as InputSignal | OutputSignal;
  }

  elementName(index: number): string {
    return this.isArray ? `${this.name}[${index}]` : this.name;
  }

  isStale(index: number): boolean {
    return this.supply?.stale[index] === 1;
  }

  exact(value: number): bigint {
    if (!this.whole) throw new TypeError("a real number cannot be read as a bigint");
    return BigInt(value);
  }

  fits(value: number): boolean {
    if (typeof value !== "number" || !(value >= this.lowest && value <= this.highest)) return false;
    return (value | 0) === value || !this.whole || value % 1 === 0;
  }

  refusal(value: unknown, index: number): string {
    const limit = (column: VariableRow, otherwise: number): string =>
      this.context.config.text(this.column(column)) || String(otherwise);
    const { lowest, highest, bits } = this.type;
    const range =
      !this.whole && this.lowest === lowest && this.highest === highest
        ? `${bits}-bit real number`
        : `${this.whole ? "whole " : ""}number from ${limit(VariableRow.Lowest, lowest)} to ${limit(VariableRow.Highest, highest)}`;
    return `${this.elementName(index)} takes a ${range}, not ${String(value)}`;
  }

  /** A value from its writer, the PLC or the master. Returns false where it does not fit. */
  accept(value: number, index: number): boolean {
    const { supply, context } = this;
    const fits = this.fits(value);
    if (fits) this.store(value, index);
    if (!supply) return fits;
    const stale = fits ? 0 : 1;
    supply.staleCount += stale - supply.stale[index];
    if (fits) {
      supply.writtenUs = context.uptimeUs;
      context.received(this, index);
    } else if (!supply.stale[index] || (!this.isArray && !Object.is(value, supply.refused))) {
      supply.refused = value;
      context.log(`${this.refusal(value, index)}; it stays ${this.values[this.at + index]}`);
    }
    supply.stale[index] = stale;
    return fits;
  }

  /** Its writer has gone. */
  markStale(): void {
    if (!this.supply || this.supply.writtenUs === -Infinity) return;
    this.supply.stale.fill(1);
    this.supply.staleCount = this.length;
  }

  /** It is told of the present values at once. */
  addMirror(mirror: Mirror): void {
    this.mirrors = [...(this.mirrors ?? []), mirror];
    for (let index = 0; index < this.length; index++) mirror.changed(index, this.values[this.at + index]);
  }

  /** Of a value that fits. */
  store(value: number, index: number): void {
    const { values, mirrors } = this;
    const place = this.at + index;
    const old = values[place];
    if (old === value) return;
    values[place] = value;
    // It may have been rounded to what was there.
    if (!this.whole && values[place] === old) return;
    if (this.retained) this.context.retain(place * this.type.bytes, this.type.bytes);
    if (mirrors) for (let i = 0; i < mirrors.length; i++) mirrors[i].changed(index, value);
  }

  private checkIndex(index: number | undefined): number {
    if (index !== undefined && (index | 0) === index && index >= 0 && index < this.length) return index;
    throw new RangeError(`${this.name} takes an index from 0 to ${this.length - 1}, not ${String(index)}`);
  }

  /** A limit such as 0.1 must also let through what a 32-bit real makes of it. */
  private limit(column: VariableRow, otherwise: number, wider: (a: number, b: number) => number): number {
    if (this.column(column) === 0) return otherwise;
    const limit = Number(this.context.config.text(this.column(column)));
    if (!this.whole && this.type.bits === 32) return wider(limit, Math.fround(limit));
    // XS compares two integers many times faster than an integer and a float.
    return (limit | 0) === limit ? limit | 0 : limit;
  }

  private column(column: VariableRow): number {
    return this.context.table.get(this.row, column);
  }
}

/** One element of an array, as a signal. */
export class ArrayElement implements Signal {
  constructor(
    private readonly context: VariableContext,
    readonly variable: DeclaredVariable,
    readonly index: number,
  ) {}

  get id(): string {
    return this.variable.elementName(this.index);
  }

  get name(): string {
    return this.id;
  }

  get unit(): string {
    return this.variable.unit;
  }

  get direction(): Signal["direction"] {
    return this.variable.direction;
  }

  get kind(): Signal["kind"] {
    return this.variable.kind;
  }

  get bits(): number {
    return this.variable.bits;
  }

  get stale(): boolean {
    return this.variable.isStale(this.index);
  }

  get ageUs(): number {
    return this.variable.ageUs;
  }

  read(): number {
    return this.variable.read(this.index);
  }

  readBigInt(): bigint {
    return this.variable.exact(this.read());
  }

  write(value: number | bigint): boolean {
    return this.variable.write(value, this.index);
  }

  onReceive(handler: (value: number) => void): () => void {
    return this.context.subscribe(this.variable, this.index, handler);
  }
}
