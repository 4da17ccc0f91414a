import { Id } from "../base/id.js";
import { Time } from "../base/timers.js";
import { type Config, ConfigError, type ConfigTable } from "./config.js";
import { Table } from "./format.js";

/** Rules for the columns of one table. Each throws a ConfigError at the first row that breaks it. */
export class TableCheck {
  readonly table: ConfigTable;

  constructor(
    private readonly config: Config,
    private readonly number: Table,
    mostRows: number = Infinity,
  ) {
    const { rows, columns } = (this.table = config.table(number));
    // Rows without columns take no room in the file, but each may take some on the heap.
    if (rows > (columns === 0 ? 1 : mostRows)) this.refuse(`has ${rows} rows`);
  }

  each(column: number, holds: (value: number, row: number) => boolean): this {
    const table = this.table;
    for (let row = 0; row < table.rows; row++) {
      const value = table.get(row, column);
      if (!holds(value, row)) this.refuse(`cannot have ${value} in row ${row}, column ${column}`);
    }
    return this;
  }

  range(lowest: number, highest: number, ...columns: number[]): this {
    for (const column of columns) this.each(column, (value) => value >= lowest && value <= highest);
    return this;
  }

  /** In microseconds. */
  times(...columns: number[]): this {
    return this.range(0, Time.LongestDelayUs, ...columns);
  }

  /** Times that may be 0 for none. */
  periods(leastUs: number, ...columns: number[]): this {
    for (const column of columns) this.each(column, (us) => us === 0 || us >= leastUs);
    return this.times(...columns);
  }

  /** Id words. */
  ids(...columns: number[]): this {
    for (const column of columns)
      this.each(
        column,
        (id) =>
          (id & ~Id.Remote) >>> 0 <= (id & Id.Extended ? Id.Extended | Id.ExtendedMask : Id.StandardMask),
      );
    return this;
  }

  rowsOf(table: Table, column: number): this {
    return this.range(0, this.config.table(table).rows - 1, column);
  }

  /** Two columns, a start and a length, that must stay within `room`. */
  span(first: number, count: number, room: number): this {
    this.range(0, room, first);
    return this.each(count, (value, row) => value >= 0 && value <= room - this.table.get(row, first));
  }

  blobs(...columns: number[]): this {
    for (const column of columns) this.each(column, (blob) => this.isBlob(blob));
    return this;
  }

  isBlob(row: number): boolean {
    const blobs = this.config.table(Table.Blobs);
    const length = blobs.get(row, 0);
    return row >= 0 && length >= 0 && length <= 4 * Math.max(blobs.rows - row - 1, -row);
  }

  refuse(flaw: string): never {
    throw new ConfigError(`the configuration is damaged: table ${this.number} ${flaw}; build it again`);
  }
}
