import { Id } from "../../../../src/base/id.js";
import { Route } from "../../../../src/block/layout.js";
import { Table } from "../../../../src/config/format.js";
import { FilterRow, Verdict } from "../../../../src/config/layer2-tables.js";
import { type ChipFilter, chipFilterBits } from "../../../../src/ports/can.js";
import type { ConfigWriter } from "../writer.js";
import { type FilterInput, toIdWord } from "./schema.js";

const NODE_MASK = 0x7f;

/** Matches the Id words from `first` to `last` whose bits of `mask` are `code`. */
export interface Filter {
  readonly first: number;
  readonly last: number;
  readonly mask: number;
  readonly code: number;
  readonly verdict: Verdict;
}

export function rangeFilter(first: number, last: number, verdict: Verdict): Filter {
  return { first, last, mask: 0, code: 0, verdict };
}

export function readFilter(input: FilterInput): Filter[] {
  const { id, from, to, mask, code, node, high, reject } = input;
  const verdict = reject ? Verdict.Reject : high ? Verdict.High : Verdict.Accept;
  const keys = Object.entries({ id, from, to, mask, code, node }).filter(([, value]) => value !== undefined);
  const form = keys.map(([key]) => key).join();
  if (!["id", "from,to", "mask,code", "node"].includes(form))
    throw new RangeError("this is not a filter; write id, or from and to, or mask and code, or node");
  if (high && reject) throw new RangeError("a rejected frame has no priority; remove high or reject");
  if (node !== undefined) {
    if (input.extended) throw new RangeError("the node filter is for 11-bit identifiers; use mask and code");
    return [0, node].map((code) => ({ first: 0, last: Id.StandardMask, mask: NODE_MASK, code, verdict }));
  }
  const highest = Math.max(...keys.map(([, value]) => Number(value)));
  const kind = toIdWord(highest, input.extended) & Id.Extended;
  if (mask !== undefined && code !== undefined) {
    return [
      {
        first: kind,
        last: kind | (kind ? Id.ExtendedMask : Id.StandardMask),
        mask,
        code: code & mask,
        verdict,
      },
    ];
  }
  const [first, last] = [from ?? highest, to ?? highest];
  if (last < first) throw new RangeError("the range ends before it begins; swap from and to");
  return [rangeFilter(first | kind, last | kind, verdict)];
}

/** The last filter that matches decides. */
export function verdictOf(filters: readonly Filter[], id: number): Verdict {
  const matches = (each: Filter): boolean =>
    id >= each.first && id <= each.last && (id & each.mask) === each.code;
  return filters.findLast(matches)?.verdict ?? Verdict.Reject;
}

/** The board needs only ranges for 11-bit identifiers, so their filters are worked out here. */
export function flatten(filters: readonly Filter[]): Filter[] {
  const ranges: Filter[] = [];
  for (let first = 0, last = 0; first < Route.StandardCount; first = ++last) {
    const verdict = verdictOf(filters, first);
    while (last < Id.StandardMask && verdictOf(filters, last + 1) === verdict) last++;
    if (verdict !== Verdict.Reject) ranges.push(rangeFilter(first, last, verdict));
  }
  return [...ranges, ...filters.filter((each) => each.first & Id.Extended)];
}

export function writeFilter(writer: ConfigWriter, filter: Filter): void {
  writer.add(Table.Filters, {
    [FilterRow.First]: filter.first,
    [FilterRow.Last]: filter.last,
    [FilterRow.Verdict]: filter.verdict,
    [FilterRow.Mask]: filter.mask,
    [FilterRow.Code]: filter.code,
  });
}

/** The bits that a set of identifiers has in common, as the chip's filters count them. */
interface Pattern {
  readonly mask: number;
  readonly code: number;
}

function patternOf({ first, last, mask, code }: Filter): Pattern {
  const common = first === last ? -1 : -1 << (32 - Math.clz32(first ^ last));
  const kind = first & Id.Extended;
  const all = kind ? Id.ExtendedMask : Id.StandardMask;
  return {
    mask: chipFilterBits(kind | ((common | mask) & all)) | Id.Extended,
    code: chipFilterBits(first | code),
  };
}

function merge(patterns: readonly Pattern[]): Pattern {
  const code = patterns[0].code;
  return { code, mask: patterns.reduce((mask, each) => mask & each.mask & ~(each.code ^ code), -1) };
}

/**
 * The narrowest mask with two codes that lets all of `wanted` through, trying each bit as the one that parts them.
 * The chip has four more codes, but those would take frames past the first buffer, and so out of order.
 */
export function planChipFilter(wanted: readonly Filter[]): ChipFilter | undefined {
  const patterns = wanted.filter((each) => each.verdict !== Verdict.Reject).map(patternOf);
  const countBits = (mask: number): number => mask.toString(2).replaceAll("0", "").length;
  let best: ChipFilter | undefined;
  for (let bit = Id.Extended; bit > 0 && patterns.length > 0; bit >>= 1) {
    const halves = [0, bit].map((value) => patterns.filter((each) => (each.code & bit) === value));
    const [one, other = one] = halves.filter((half) => half.length > 0).map(merge);
    const common = one.mask & other.mask;
    const mask = common & Id.ExtendedMask;
    // A code is for one kind of frame.
    if (common & Id.Extended && countBits(mask) > countBits(best?.mask ?? 0))
      best = { mask, codes: [one.code, other.code] };
  }
  return best;
}
