// Sorts an object's signals into pages, which src/config/page-tables.ts describes.
import { Time } from "../../../../src/base/timers.js";
import { Table } from "../../../../src/config/format.js";
import { ChoiceRow, MultiplexerRow, PageRow } from "../../../../src/config/page-tables.js";
import type { DbcSignal, RawRange } from "../../dbc/database.js";
import type { ConfigWriter, Row } from "../writer.js";
import { type PlannedSignal, startFrame, toWords } from "./signals.js";

export interface Page {
  readonly signals: PlannedSignal[];
  readonly byteAt: number;
  /** Undefined where it is in every frame. */
  readonly multiplexer?: PlannedSignal;
  readonly ranges: readonly RawRange[];
}

/** The bits of the message that decide on a signal's value and on whether it has one. */
const extent = ({ mask, bit, validity }: PlannedSignal): bigint =>
  validity ? ((1n << BigInt(validity.bits)) - 1n) << BigInt(bit) : mask;

function depth({ selection }: DbcSignal): number {
  return selection ? 1 + depth(selection.multiplexer) : 0;
}

/** The first page has no multiplexer, and each other comes after the page that holds its own. */
export function planPages(signals: readonly PlannedSignal[], output: boolean): Page[] {
  const planned = new Map(signals.map((signal) => [signal.described, signal]));
  const pages: Page[] = [{ signals: [], byteAt: 0, ranges: [] }];
  const groups = new Map([["", [pages[0]]]]);
  for (const signal of signals.toSorted((a, b) => depth(a.described) - depth(b.described))) {
    const { byteAt, described } = signal;
    const { multiplexer, ranges = [] } = described.selection ?? {};
    const key = multiplexer ? `${multiplexer.name} ${ranges.join(" ")}` : "";
    const group = groups.get(key) ?? [];
    groups.set(key, group);
    // A value that is held must not lie under one that goes on changing.
    const clashes = (other: PlannedSignal): boolean =>
      !output && (signal.validity ?? other.validity) !== undefined && (extent(signal) & extent(other)) !== 0n;
    let page = group.find((each) => each.byteAt === byteAt && !each.signals.some(clashes));
    if (!page) {
      page = { signals: [], byteAt, multiplexer: multiplexer && planned.get(multiplexer), ranges };
      group.push(page);
      pages.push(page);
    }
    page.signals.push(signal);
  }
  return pages;
}

/** The runs of a multiplexer's values that select the same pages, in rising order. */
function choicesOf(multiplexer: PlannedSignal, pages: readonly Page[]): { range: RawRange; pages: Page[] }[] {
  const own = pages.filter((page) => page.multiplexer === multiplexer);
  const edges = [...new Set(own.flatMap(({ ranges }) => ranges.flatMap(([low, high]) => [low, high + 1])))];
  edges.sort((a, b) => a - b);
  return edges.slice(0, -1).flatMap((low, i) => {
    const selected = own.filter(({ ranges }) => ranges.some((range) => range[0] <= low && low <= range[1]));
    return selected.length > 0 ? [{ range: [low, edges[i + 1] - 1] as const, pages: selected }] : [];
  });
}

/** Writes the pages with their multiplexers, and returns the row of the first. */
function write(
  writer: ConfigWriter,
  pages: readonly Page[],
  columns: (page: Page, turns: number) => Row,
): number {
  const first = writer.rowCount(Table.FramePages);
  const written = new Map<PlannedSignal | undefined, { row: number; turns: number }>([
    [undefined, { row: -1, turns: 1 }],
  ]);
  const multiplexers = new Set(pages.map((page) => page.multiplexer));
  pages.forEach((page, i) => {
    const { row, turns } = written.get(page.multiplexer) ?? { row: -1, turns: 1 };
    writer.add(Table.FramePages, { [PageRow.Multiplexer]: row + 1, ...columns(page, turns) });
    for (const signal of page.signals.filter((each) => multiplexers.has(each))) {
      const choices = choicesOf(signal, pages);
      const firstChoice = writer.rowCount(Table.PageChoices);
      for (const { range, pages: selected } of choices) {
        for (const each of selected) {
          writer.add(Table.PageChoices, {
            [ChoiceRow.Lowest]: range[0] | 0,
            [ChoiceRow.Highest]: range[1] | 0,
            [ChoiceRow.Page]: first + pages.indexOf(each),
          });
        }
      }
      const added = writer.add(Table.Multiplexers, {
        [MultiplexerRow.Page]: first + i,
        [MultiplexerRow.Offset]: signal.raw.offset,
        [MultiplexerRow.Bits]: signal.raw.bits,
        [MultiplexerRow.BigEndian]: signal.coding.bigEndian,
        [MultiplexerRow.FirstChoice]: firstChoice,
        [MultiplexerRow.Choices]: writer.rowCount(Table.PageChoices) - firstChoice,
      });
      written.set(signal, { row: added, turns: turns * choices.length });
    }
  });
  return first;
}

/** With `takeTurns`, the time-out is for a frame, and a page is due in one of so many frames. */
export function writeReceivePages(
  writer: ConfigWriter,
  pages: readonly Page[],
  timeoutUs: number,
  takeTurns: boolean,
): number {
  return write(writer, pages, ({ signals, byteAt }, turns) => {
    let [tested, tops, rooms] = [0n, 0n, 0n];
    for (const { validity, bit } of signals) {
      if (!validity) continue;
      const [shift, ones] = [BigInt(bit - 8 * byteAt), (1n << BigInt(validity.bits)) - 1n];
      tested |= ones << shift;
      tops |= (ones ^ (ones >> 1n)) << shift;
      rooms |= (ones - BigInt(validity.highest)) << shift;
    }
    return {
      [PageRow.TimeoutUs]: Math.min(timeoutUs * (takeTurns ? turns : 1), Time.LongestDelayUs),
      [PageRow.At]: byteAt,
      ...toWords(PageRow.Tested0, tested),
      ...toWords(PageRow.Top0, tops),
      ...toWords(PageRow.Room0, rooms),
    };
  });
}

/** `common` is the start of the first page. */
export function writeTransmitPages(
  writer: ConfigWriter,
  pages: readonly Page[],
  common: ReturnType<typeof startFrame>,
): number {
  const multiplexers = new Set(pages.map((page) => page.multiplexer));
  return write(writer, pages, ({ signals, multiplexer, ranges }) => {
    const { data, safeMask } = multiplexer ? startFrame(signals, false) : common;
    const preset = signals.filter((signal) => (signal.safe ?? signal.initial) !== undefined);
    return {
      [PageRow.Value]: (ranges.at(0)?.[0] ?? 0) | 0,
      [PageRow.Standing]: preset.some((signal) => multiplexer ?? multiplexers.has(signal)),
      ...toWords(PageRow.Mask0, multiplexer ? signals.reduce((all, { mask }) => all | mask, 0n) : -1n),
      ...toWords(PageRow.Data0, data),
      ...toWords(PageRow.SafeMask0, safeMask),
    };
  });
}
