import type { Config } from "./config.js";
import { Table } from "./format.js";
import { FieldFlag, FieldRow, FrameRow } from "./layer2-tables.js";
import { ChoiceRow, LabelRow, MultiplexerRow, PageRow } from "./page-tables.js";
import { TableCheck } from "./table-check.js";

export const enum PageLimit {
  Pages = 1024,
  /** A J1939 message ends there. */
  At = 1784,
}

/** The part of checkConfig for pages and value tables. */
export function checkPages(config: Config): void {
  const pages = new TableCheck(config, Table.FramePages, PageLimit.Pages);
  const multiplexers = new TableCheck(config, Table.Multiplexers, PageLimit.Pages);
  const choices = config.table(Table.PageChoices);
  const holderOf = (multiplexer: number): number => multiplexers.table.get(multiplexer, MultiplexerRow.Page);
  pages.range(0, multiplexers.table.rows, PageRow.Multiplexer);
  multiplexers
    .rowsOf(Table.FramePages, MultiplexerRow.Page)
    .range(1, 64, MultiplexerRow.Bits)
    .span(MultiplexerRow.Offset, MultiplexerRow.Bits, 64)
    .span(MultiplexerRow.FirstChoice, MultiplexerRow.Choices, choices.rows)
    .each(MultiplexerRow.FirstChoice, (first, row) => {
      for (let at = first + multiplexers.table.get(row, MultiplexerRow.Choices); at-- > first;) {
        const page = choices.get(at, ChoiceRow.Page);
        if (page < 0 || pages.table.get(page, PageRow.Multiplexer) !== row + 1) return false;
      }
      return true;
    });

  // The objects take the pages in turn, and none is left over.
  let next = 0;
  for (const table of [Table.ReceiveObjects, Table.TransmitObjects]) {
    const objects = new TableCheck(config, table).span(FrameRow.FirstPage, FrameRow.Pages, pages.table.rows);
    objects.each(FrameRow.FirstPage, (first, row) => {
      const count = objects.table.get(row, FrameRow.Pages);
      if (count > 0 && first !== next) return false;
      for (; count > 0 && next < first + count; next++) {
        const multiplexer = pages.table.get(next, PageRow.Multiplexer) - 1;
        if (multiplexer >= 0 && (holderOf(multiplexer) < first || holderOf(multiplexer) >= next))
          return false;
        if (table === Table.TransmitObjects && multiplexer < 0 && next > first) return false;
        const [at, timeoutUs] = [pages.table.get(next, PageRow.At), pages.table.get(next, PageRow.TimeoutUs)];
        if (table === Table.ReceiveObjects && (at >>> 0 > PageLimit.At || timeoutUs < 0)) return false;
      }
      return true;
    });
  }
  if (next !== pages.table.rows) pages.refuse("has rows of no object");

  const labels = new TableCheck(config, Table.ValueLabels).blobs(LabelRow.Text);
  const fields = new TableCheck(config, Table.FrameSignals);
  fields.span(FieldRow.FirstLabel, FieldRow.Labels, labels.table.rows).each(FieldRow.Page, (page, row) => {
    const output = fields.table.get(row, FieldRow.Flags) & FieldFlag.Output;
    const objects = config.table(output ? Table.TransmitObjects : Table.ReceiveObjects);
    return (
      page === 0 || (page > 0 && page < objects.get(fields.table.get(row, FieldRow.Object), FrameRow.Pages))
    );
  });
}
