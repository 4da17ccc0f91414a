import type { Config, ConfigTable } from "../config/config.js";
import { Table } from "../config/format.js";
import { LabelRow } from "../config/page-tables.js";
import type { Signal } from "../image/signal.js";
import type { Coding } from "../image/coded-field.js";

/** A signal's value table, read in place. Values are scaled, as the signal's are. */
export class ValueLabels {
  private readonly table: ConfigTable;

  constructor(
    private readonly config: Config,
    private readonly first: number,
    readonly count: number,
    private readonly signed: boolean,
    private readonly coding: Pick<Coding, "scale" | "offset">,
  ) {
    this.table = config.table(Table.ValueLabels);
  }

  value(index: number): number {
    const raw = this.table.get(this.first + index, LabelRow.Raw);
    return (this.signed ? raw : raw >>> 0) * this.coding.scale + this.coding.offset;
  }

  text(index: number): string {
    return this.config.text(this.table.get(this.first + index, LabelRow.Text));
  }

  labelOf(value: number): string | undefined {
    const raw = Math.round((value - this.coding.offset) / this.coding.scale) | 0;
    let low = 0;
    for (let high = this.count; low < high;) {
      const middle = (low + high) >> 1;
      if (this.table.get(this.first + middle, LabelRow.Raw) < raw) low = middle + 1;
      else high = middle;
    }
    return low < this.count && this.value(low) === value ? this.text(low) : undefined;
  }
}

export function labelsOf(signal: Signal): ValueLabels | undefined {
  return (signal as { labels?: ValueLabels }).labels;
}
