import { Id } from "../base/id.js";
import { Route } from "../block/layout.js";
import type { Routes } from "../block/routes.js";
import type { Config, ConfigTable } from "../config/config.js";
import { Table } from "../config/format.js";
import { FilterRow, Layer2Setting, Verdict } from "../config/layer2-tables.js";
import { chipFilterBits } from "../ports/can.js";
import type { IdFilter } from "./api.js";

const MOST_RULES = 128;

/** For 29-bit identifiers. `first` and `last` are Id words. */
interface Rule {
  readonly first: number;
  readonly last: number;
  readonly verdict: Verdict;
  readonly mask: number;
  readonly code: number;
}

/** Which of the unclaimed identifiers are received. The pump judges those of 11 bits, the engine those of 29. */
export class Filters {
  private readonly settings: ConfigTable;
  /** The latest first. */
  private rules: Rule[] = [];
  private otherwise: Verdict = Verdict.Reject;

  /** `route` brings a frame to the receiver. In its slot, 1 stands for high priority. */
  constructor(
    private readonly routes: Routes,
    private readonly route: number,
    config: Config,
  ) {
    this.settings = config.table(Table.Layer2);
    if (!this.settings.get(0, Layer2Setting.Filtered)) this.acceptAll();
    const table = config.table(Table.Filters);
    for (let row = 0; row < table.rows; row++) {
      this.apply({
        first: table.get(row, FilterRow.First),
        last: table.get(row, FilterRow.Last),
        verdict: table.get(row, FilterRow.Verdict),
        mask: table.get(row, FilterRow.Mask),
        code: table.get(row, FilterRow.Code),
      });
    }
  }

  change(filter: number | IdFilter, accept: boolean): void {
    const given = typeof filter === "number" ? { from: filter } : filter;
    const { from, to = from, extended = to > Id.StandardMask, high } = given;
    const all = extended ? Id.ExtendedMask : Id.StandardMask;
    for (const id of [from, to]) {
      if ((id & all) !== id) throw new RangeError(`${id} is not an identifier of ${extended ? 29 : 11} bits`);
    }
    if (to < from) throw new RangeError("the range ends before it begins");
    const kind = extended ? Id.Extended : 0;
    if (accept && !this.passesChip(from | kind, to | kind)) {
      throw new RangeError(
        "the chip's own filters keep that out; add it to the filters, or remove chipFilters",
      );
    }
    const verdict = !accept ? Verdict.Reject : high ? Verdict.High : Verdict.Accept;
    this.apply({ first: from | kind, last: to | kind, verdict, mask: 0, code: 0 });
  }

  judgeExtended(id: number): Verdict {
    const rules = this.rules;
    for (let i = 0, count = rules.length; i < count; i++) {
      const rule = rules[i];
      if (id >= rule.first && id <= rule.last && (id & rule.mask) === rule.code) return rule.verdict;
    }
    return this.otherwise;
  }

  private acceptAll(): void {
    this.apply({ first: 0, last: Id.StandardMask, verdict: Verdict.Accept, mask: 0, code: 0 });
    this.otherwise = Verdict.Accept;
    this.routes.setExtendedDefault(this.route);
  }

  private apply(rule: Rule): void {
    const { first, last, verdict } = rule;
    if (!(first & Id.Extended)) {
      const high = verdict === Verdict.High ? Route.High | (1 << Route.SlotShift) : 0;
      this.routes.setUnclaimed(first, last, verdict === Verdict.Reject ? 0 : this.route | high);
      return;
    }
    const rules = this.rules.filter((old) => rule.mask !== 0 || old.first < first || old.last > last);
    // A rule that changes nothing is left out, so that switching identifiers on and off never fills the list.
    const overlaps = rules.some((old) => old.first <= last && old.last >= first);
    if (overlaps || verdict !== this.otherwise) rules.unshift(rule);
    if (rules.length > MOST_RULES) throw new RangeError(`there are ${MOST_RULES} 29-bit filters already`);
    this.rules = rules;
    const wanted = this.otherwise !== Verdict.Reject || rules.some((each) => each.verdict !== Verdict.Reject);
    this.routes.setExtendedDefault(wanted ? this.route : 0);
  }

  private passesChip(first: number, last: number): boolean {
    const mask = this.settings.get(0, Layer2Setting.ChipMask);
    if (mask === 0) return true;
    // The range is tried in aligned blocks, in each of which the low bits take every value.
    for (let id = first, size: number; id <= last; id += size) {
      for (size = 1; !(id & size) && id + 2 * size - 1 <= last;) size *= 2;
      const bits = chipFilterBits(id);
      const passes = (column: Layer2Setting): boolean =>
        ((bits ^ this.settings.get(0, column)) & (mask | Id.Extended)) === 0;
      const varying = bits ^ chipFilterBits(id + size - 1);
      if (varying & mask) {
        if (!this.passesChip(id, id + size / 2 - 1) || !this.passesChip(id + size / 2, id + size - 1))
          return false;
      } else if (!passes(Layer2Setting.ChipCode0) && !passes(Layer2Setting.ChipCode1)) return false;
    }
    return true;
  }
}
