// The signals of a DBC message, to which the network file may add limits and start values.
import type { DbcMessage, DbcSignal, RawRange } from "../../dbc/database.js";
import type { Location } from "../location.js";
import { nearest, quote } from "../suggest.js";
import type { SignalInput } from "./schema.js";
import { bytesTaken, place, type PlannedSignal, type Use } from "./signals.js";

/** Inputs may overlap, so there can be more signals than bits. */
const MOST_COMMON_SIGNALS = 256;
const MOST_SIGNALS = 2048;
/** Different ranges of multiplexers' values. */
const MOST_RANGES = 512;
const HIGHEST_VALUE = 0xffffffff;

function* selections(signal: DbcSignal): Generator<NonNullable<DbcSignal["selection"]>> {
  for (let each = signal.selection; each; each = each.multiplexer.selection) yield each;
}

const meet = (a: readonly RawRange[], b: readonly RawRange[]): boolean =>
  a.some(([low, high]) => b.some((other) => low <= other[1] && other[0] <= high));

/** Whether one frame can hold both. */
function coexist(a: DbcSignal, b: DbcSignal): boolean {
  for (const first of selections(a))
    for (const second of selections(b))
      if (first.multiplexer === second.multiplexer && !meet(first.ranges, second.ranges)) return false;
  return true;
}

/** Copies whose ranges are sorted, and hold only values that the multiplexer can have. */
function withPossibleRanges(signals: readonly DbcSignal[]): DbcSignal[] {
  const copies = new Map(signals.map((signal) => [signal, { ...signal }]));
  for (const copy of copies.values()) {
    if (!copy.selection) continue;
    const { multiplexer, ranges } = copy.selection;
    const highest = Math.min(2 ** multiplexer.bits - 1, HIGHEST_VALUE);
    const possible = ranges
      .map(([low, high]) => [low, Math.min(high, highest)] as const)
      .filter(([low, high]) => low <= high);
    copy.selection = {
      multiplexer: copies.get(multiplexer) ?? multiplexer,
      ranges: possible.sort((a, b) => a[0] - b[0]),
    };
  }
  return [...copies.values()];
}

function checkKeys(message: DbcMessage, inputs: Readonly<Record<string, SignalInput>>, at: Location): void {
  const names = message.signals.map((signal) => signal.name);
  for (const [key, { type, bit, order, scale, offset }] of Object.entries(inputs)) {
    const meant = names.includes(key) ? key : nearest(key, names);
    if (meant !== key)
      at.at(key).error(
        `${message.name} has no signal ${quote(key)}; ${meant ? `did you mean "${meant}"?` : "remove it"}`,
      );
    else if ((type ?? bit ?? order ?? scale ?? offset) !== undefined)
      at.at(key).error(`the DBC file describes ${key}; remove its type, bit, order, scale and offset`);
  }
}

/**
 * A signal that cannot be is left out with a warning, unless the network file names it or every frame that we send
 * would have it. `length` is the object's.
 */
export function messageSignals(
  message: DbcMessage,
  inputs: Readonly<Record<string, SignalInput>>,
  length: number,
  use: Use,
  at: Location,
): PlannedSignal[] {
  const common = message.signals.filter((signal) => !signal.selection);
  const mostCommon = length > 8 ? MOST_SIGNALS : MOST_COMMON_SIGNALS;
  if (common.length > mostCommon) {
    at.error(`${message.name} has over ${mostCommon} signals in its ${length} bytes; check the DBC file`);
    return [];
  }
  checkKeys(message, inputs, at);
  const sets = new Map(
    message.signals.map(({ selection }) => [
      `${selection?.multiplexer.name} ${selection?.ranges.join()}`,
      selection,
    ]),
  );
  const ranges = [...sets.values()].reduce((sum, selection) => sum + (selection?.ranges.length ?? 0), 0);
  const tooMany = message.signals.length > MOST_SIGNALS || ranges > MOST_RANGES;
  if (tooMany) {
    const cause = `${message.name} has over ${MOST_SIGNALS} signals or ${MOST_RANGES} ranges of multiplexer values`;
    at.warn(
      `${cause}, so the multiplexed ones are left out; remove those that you do not need from the DBC file`,
    );
  }

  const all = withPossibleRanges(tooMany ? common : message.signals);
  const multiplexers = new Set(all.map(({ selection }) => selection?.multiplexer));
  const planned = new Map<DbcSignal, PlannedSignal>();
  const plan = (signal: DbcSignal, input: SignalInput, here: Location): PlannedSignal => {
    const { name, selection } = signal;
    const placed = place(
      signal,
      multiplexers.has(signal) ? { ...input, notAvailable: false } : input,
      use,
      here,
    );
    if (bytesTaken([placed]) > length)
      throw new RangeError(
        `${name} lies beyond the ${length} bytes of ${message.name}; move it, or raise length`,
      );
    if (!selection) return placed;
    if (!planned.has(selection.multiplexer))
      throw new RangeError(`its multiplexer ${selection.multiplexer.name} is; correct that`);
    if (selection.ranges.length === 0)
      throw new RangeError(
        `${selection.multiplexer.name} cannot have the value that selects it; correct the DBC file`,
      );
    const other =
      use.output &&
      [...planned.values()].find((each) => each.mask & placed.mask && coexist(each.described, signal));
    if (other) throw new RangeError(`${name} overlaps ${other.name}; move one of them`);
    return placed;
  };
  // Multiplexers first.
  for (const signal of all.toSorted((a, b) => [...selections(a)].length - [...selections(b)].length)) {
    const here = at.at(signal.name);
    const named = Object.hasOwn(inputs, signal.name);
    try {
      planned.set(signal, plan(signal, named ? inputs[signal.name] : {}, here));
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      if (named || (use.output && !signal.selection)) here.error(error.message);
      else here.warn(`${message.name}.${signal.name} is left out: ${error.message}`);
    }
  }
  return all.flatMap((signal) => planned.get(signal) ?? []);
}
