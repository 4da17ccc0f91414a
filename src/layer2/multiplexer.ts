import type { Config, ConfigTable } from "../config/config.js";
import { Table } from "../config/format.js";
import { ChoiceRow, MultiplexerRow } from "../config/page-tables.js";
import { BitField } from "../image/bit-field.js";
import { withCoding } from "../image/coded-field.js";

/** A signal whose value says which pages a frame has. */
export class Multiplexer {
  /** Raw and unsigned. */
  readonly field: BitField;
  /** The choices that `choose` has found: from this one to before `end`. */
  first: number = 0;
  end: number = 0;
  private readonly choices: ConfigTable;
  private readonly firstChoice: number;
  private readonly endChoice: number;

  /** Pages are counted from `firstPage`. `next` is another multiplexer of the same page. */
  constructor(
    config: Config,
    readonly row: number,
    private readonly firstPage: number,
    readonly next: Multiplexer | undefined,
    scratch: DataView,
  ) {
    const table = config.table(Table.Multiplexers);
    const get = (column: MultiplexerRow): number => table.get(row, column);
    const raw = new BitField(get(MultiplexerRow.Offset), get(MultiplexerRow.Bits), "unsigned", scratch);
    const bigEndian = get(MultiplexerRow.BigEndian) !== 0;
    this.field = withCoding(
      raw,
      { bigEndian, scale: 1, offset: 0, lowest: -Infinity, highest: Infinity },
      scratch,
    );
    this.choices = config.table(Table.PageChoices);
    this.firstChoice = get(MultiplexerRow.FirstChoice);
    this.endChoice = this.firstChoice + get(MultiplexerRow.Choices);
  }

  /** A choice always has its page's column, since no multiplexer selects page 0. So its words can be read in place. */
  choose(data0: number, data1: number): void {
    const value = this.field.get(data0, data1);
    const { words, at, columns } = this.choices;
    let low = this.firstChoice;
    let high = this.endChoice;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (words[at + middle * columns + ChoiceRow.Highest] >>> 0 < value) low = middle + 1;
      else high = middle;
    }
    while (high < this.endChoice && words[at + high * columns + ChoiceRow.Lowest] >>> 0 <= value) high++;
    this.first = low;
    this.end = high;
  }

  pageOf(choice: number): number {
    return this.choices.get(choice, ChoiceRow.Page) - this.firstPage;
  }
}

export interface Multiplexed {
  multiplexers: Multiplexer | undefined;
}

/** Gives each of an object's pages the multiplexers that are among its signals. */
export function addMultiplexers(
  config: Config,
  firstPage: number,
  pages: readonly Multiplexed[],
  scratch: DataView,
): void {
  const table = config.table(Table.Multiplexers);
  for (let row = 0; row < table.rows; row++) {
    const index = table.get(row, MultiplexerRow.Page) - firstPage;
    if (index < 0 || index >= pages.length) continue;
    pages[index].multiplexers = new Multiplexer(config, row, firstPage, pages[index].multiplexers, scratch);
  }
}
