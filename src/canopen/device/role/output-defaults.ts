import type { ConfigTable } from "../../../config/config.js";
import { ObjectSignal, Way } from "../../../config/dictionary-tables.js";
import type { CanopenDevice } from "../device.js";

/** Puts the outputs back to their defaults. There may be hundreds, so neighbours are found once and copied as one. */
export class OutputDefaults {
  /** Pairs of start and end in the dictionary's bytes. */
  private readonly spans: number[] = [];
  /** The words of ObjectSignal.Row that need a look of their own. */
  private readonly singles: number[] = [];

  constructor(
    signals: ConfigTable,
    private readonly device: CanopenDevice,
  ) {
    const { dictionary } = device;
    const { words, at, rows, columns } = signals;
    for (let i = at, end = at + rows * columns; i < end; i += columns) {
      const word = words[i + ObjectSignal.Row];
      if (!(word & Way.Output)) continue;
      const row = word & Way.RowMask;
      if (word & Way.Input || dictionary.isPerNode(row)) this.singles.push(word);
      else this.addSpan(dictionary.offset(row), dictionary.size(row));
    }
  }

  /** Of the objects that both sides write, only those that a TPDO carries. */
  restore(): void {
    const { spans } = this;
    const { dictionary, pdos, host } = this.device;
    for (let i = 0; i < spans.length; i += 2) {
      host.bytes.copy(dictionary.defaults, spans[i], spans[i + 1] - spans[i], dictionary.bytes, spans[i]);
    }
    const carried = (row: number): boolean =>
      pdos.tpdos.some((pdo) => pdo.mapping.coverage(dictionary.offset(row), dictionary.size(row)));
    for (const word of this.singles) {
      if (!(word & Way.Input) || carried(word & Way.RowMask)) dictionary.restore(word & Way.RowMask);
    }
  }

  private addSpan(start: number, size: number): void {
    const { spans } = this;
    const last = spans.length - 1;
    if (last < 0 || start < spans[last - 1] || start > spans[last]) spans.push(start, start + size);
    else spans[last] = Math.max(spans[last], start + size);
  }
}
