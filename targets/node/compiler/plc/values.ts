import type { Location } from "../location.js";
import type { NetworkSignal } from "../network.js";
import type { Build } from "../section.js";
import { nearest, quote } from "../suggest.js";
import type { Area } from "./layout.js";
import type { PlcInput } from "./schema.js";

/** A signal in the image. */
export interface Value extends Area {
  readonly signal: NetworkSignal;
  /** Of IEC 61131-3. */
  readonly type: string;
}

const INTEGERS: Readonly<Record<number, string>> = { 1: "SINT", 2: "INT", 4: "DINT", 8: "LINT" };

/** The part of a signal's id before the dot or an array's bracket, or nothing where it has neither. */
export const ownerOf = ({ id }: NetworkSignal): string => id.slice(0, Math.max(id.search(/[.[]/), 0));

/** A PLC reads the variables that it does not write, whichever way the app sees them. */
const plcDirection = ({ writer, direction }: NetworkSignal): Area["direction"] =>
  writer === undefined ? direction : writer === "plc" ? "output" : "input";

function toValue(signal: NetworkSignal): Value {
  const { id, type } = signal;
  const direction = plcDirection(signal);
  // A scaled signal is a real number, whatever it takes in its frame.
  const bits = type[0] === "r" ? Number(type.slice(1)) : signal.bits;
  const bytes = bits === 1 ? 0 : 2 ** Math.ceil(Math.log2(Math.ceil(bits / 8)));
  const integer = `${type[0] === "i" ? "" : "U"}${INTEGERS[bytes]}`;
  const plcType = bytes === 0 ? "BOOL" : type[0] !== "r" ? integer : bytes === 4 ? "REAL" : "LREAL";
  return { label: id, direction, bytes, anywhere: bytes < 2, bit: 0, signal, type: plcType };
}

/** By id, by `device.name` or by a name that only one signal has, in any case. */
function find(values: readonly Value[], reference: string, what: string): Value[] {
  const wanted = reference.toLowerCase().replace(/\.([0-9a-f]{4})$/, ".$1:00");
  const named = ({ signal }: Value): boolean =>
    [signal.name, `${ownerOf(signal)}.${signal.name}`].some(
      (name) => name.toLowerCase() === reference.toLowerCase(),
    );
  const byId = values.filter(({ label }) => label.toLowerCase() === wanted);
  const fitting = byId.length > 0 ? byId : values.filter(named);
  // A DBC file may have names that differ only in case.
  const exact = fitting.filter(({ label, signal }) => label === reference || signal.name === reference);
  const found =
    exact.length > 0 && fitting.every(({ label }) => label.toLowerCase() === exact[0].label.toLowerCase())
      ? exact
      : fitting;
  const ids = [...new Set(found.map(({ label }) => label))];
  if (ids.length > 1)
    throw new RangeError(`${quote(reference)} could be ${ids.slice(0, 4).join(" or ")}; write one of these`);
  if (ids.length === 1) return found;
  const near = nearest(
    reference,
    values.flatMap(({ signal }) => [signal.id, signal.name || signal.id]),
  );
  throw new RangeError(
    `there is no ${what} ${quote(reference)}; ${near ? `did you mean ${near}?` : "`canductor check` lists the signals"}`,
  );
}

/** One value for each signal that is not omitted, however many frames carry it. */
export function planValues(input: PlcInput, at: Location, build: Build): Value[] {
  const all = new Map<string, Value>();
  // A PLC has a named bit within its signal.
  for (const signal of build.signals.filter(({ partOf }) => partOf === undefined)) {
    const key = `${signal.direction} ${signal.id}`;
    const known = all.get(key);
    // An input comes from its first frame. An output must be able to fill the widest of its places.
    if (!known || (signal.direction === "output" && signal.bits > known.signal.bits))
      all.set(key, toValue(signal));
  }
  const values = [...all.values()];

  const omitted = new Set<Value>();
  input.omit.forEach((reference, i) => {
    const owned = values.filter(({ signal }) => ownerOf(signal).toLowerCase() === reference.toLowerCase());
    const found =
      owned.length > 0 && reference
        ? owned
        : at
            .at("omit")
            .at(i)
            .attempt(() => find(values, reference, "signal or device"));
    for (const value of found ?? []) omitted.add(value);
  });

  for (const direction of ["input", "output"] as const) {
    const half = values.filter((value) => value.direction === direction);
    for (const [reference, bit] of Object.entries(input[`${direction}s`])) {
      const here = at.at(`${direction}s`).at(reference);
      const value = here.attempt(() => find(half, reference, direction))?.[0];
      if (!value) continue;
      if (omitted.has(value)) here.error(`${value.label} is omitted; remove it here or under omit`);
      else if (value.fixed)
        here.error(`${value.label} has an address on line ${value.fixed.at.line}; remove one`);
      else value.fixed = { bit, at: here };
    }
  }
  return chooseViews(
    values.filter((value) => !omitted.has(value) && (value.fixed || !value.signal.multiplexed)),
    build,
  );
}

/**
 * The device role has far more signals than frames carry. Those in no default PDO are in the image only where they
 * have an address, and then take the place of any that share their bytes.
 */
function chooseViews(values: readonly Value[], { dictionaryOffsets: offsets }: Build): Value[] {
  if (!offsets) return [...values];
  const span = ({ signal }: Value): number[] => {
    const offset = offsets.get(signal.id) ?? NaN;
    return [offset, offset + Math.ceil(signal.bits / 8)];
  };
  const share = (a: Value, b: Value): boolean =>
    a !== b && a.direction === b.direction && span(a)[0] < span(b)[1] && span(b)[0] < span(a)[1];
  const fixed = values.filter((value) => value.fixed);
  return values.flatMap((value) => {
    const rival = fixed.find((other) => share(value, other));
    if (!value.fixed) return rival || value.signal.unmapped ? [] : value;
    if (rival && value.direction === "output" && fixed.indexOf(rival) < fixed.indexOf(value))
      value.fixed.at.error(`${value.label} shares its bytes with ${rival.label}; remove one`);
    const carried =
      value.signal.unmapped && values.find((other) => !other.signal.unmapped && share(value, other));
    if (!carried) return value;
    return {
      ...value,
      signal: { ...value.signal, canId: carried.signal.canId, extended: carried.signal.extended },
    };
  });
}

/** Whether the engine converts it, where the native copy cannot. */
export function isConverted({ signal }: Value, { devices, objects = [], codedObjects }: Build): boolean {
  const owner = ownerOf(signal);
  if (signal.writer) return signal.writer === "plc";
  return codedObjects?.has(owner) || ![...devices, ...objects].some(({ name }) => name === owner);
}
