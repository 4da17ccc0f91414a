import { Table } from "../../../../src/config/format.js";
import { FieldFlag, FieldRow } from "../../../../src/config/layer2-tables.js";
import { LabelRow } from "../../../../src/config/page-tables.js";
import { BitField } from "../../../../src/image/bit-field.js";
import { Tp } from "../../../../src/j1939/wire.js";
import { type Coding, withCoding } from "../../../../src/image/coded-field.js";
import { identifier } from "../fields.js";
import type { Location } from "../location.js";
import type { ConfigWriter, Row } from "../writer.js";
import { type DescribedSignal, highestValid, type Validity } from "./j1939.js";
import type { SignalInput } from "./schema.js";

const MOST_LABEL_CHARACTERS = 100;

const scratch = new DataView(new ArrayBuffer(8));

/** What an object does with its signals. */
export interface Use {
  readonly output: boolean;
  /** As Group.marksValues. */
  readonly marksValues: boolean;
  /** It may have more than 8 bytes. */
  readonly long: boolean;
}

export interface PlannedSignal {
  readonly described: DescribedSignal;
  readonly name: string;
  readonly at: Location;
  /** As the file gives it. */
  readonly bit: number;
  /** `raw` and `field` count their bits from this byte of a long message. */
  readonly byteAt: number;
  readonly raw: BitField;
  readonly coding: Coding;
  /** As the user's code sees it. */
  readonly field: BitField;
  /** The bits of the frame that it takes: bit 8n + i is bit i of byte n. */
  readonly mask: bigint;
  readonly validity?: Validity;
  readonly safe?: number | bigint;
  readonly initial?: number | bigint;
}

/** Between a DBC start bit and its place in the order on the wire, either way. */
const mirror = (bit: number): number => bit ^ 7;

/** Throws a RangeError where the signal cannot be. */
export function place(signal: DescribedSignal, input: SignalInput, use: Use, at: Location): PlannedSignal {
  const { name, bit, bits, kind, bigEndian, scale, offset } = signal;
  const first = bigEndian ? mirror(bit) : bit;
  const byteAt = !use.long ? 0 : (first & 63) + bits <= 64 ? 8 * (first >> 6) : first >> 3;
  const local = first - 8 * byteAt;
  if (bits < 1 || local + bits > 64 || first >= 8 * Tp.MostBytes)
    throw new RangeError(`${name} does not lie within 8 bytes; correct its start bit or its width`);
  if (kind === "real" && bits !== 32 && bits !== 64)
    throw new RangeError(`${name} is a real of ${bits} bits; make it 32 or 64`);
  // An input of a DBC file may be a constant.
  if ((scale === 0 && (use.output || input.scale !== undefined)) || !Number.isFinite(scale + offset))
    throw new RangeError(`${name} has a scale of ${scale}; correct it`);
  const [lowest, highest] = [
    Number(input.min ?? signal.min ?? -Infinity),
    Number(input.max ?? signal.max ?? Infinity),
  ];
  if (lowest > highest) throw new RangeError(`the min of ${name} is above its max; swap them`);
  const raw = new BitField(bigEndian ? 64 - local - bits : local, bits, kind, scratch);
  const coding = { bigEndian, scale, offset, lowest, highest };
  let mask = 0n;
  for (let i = first; i < first + bits; i++) mask |= 1n << BigInt(bigEndian ? mirror(i) : i);
  const { safe, initial } = input;
  const lastValid = use.marksValues && input.notAvailable !== false ? highestValid(signal) : undefined;
  const usual = lastValid === undefined ? undefined : { bits, highest: lastValid };
  return {
    described: signal,
    name,
    at,
    bit,
    byteAt,
    raw,
    coding,
    field: withCoding(raw, coding, scratch),
    mask,
    validity: signal.validity === undefined ? usual : (signal.validity ?? undefined),
    safe,
    initial,
  };
}

export function bytesTaken(signals: readonly PlannedSignal[]): number {
  const mask = signals.reduce((all, signal) => all | signal.mask, 0n);
  return mask === 0n ? 0 : Math.ceil(mask.toString(2).length / 8);
}

/** The signals that the network file describes in full. */
export function ownSignals(
  inputs: Readonly<Record<string, SignalInput>>,
  use: Use,
  at: Location,
): PlannedSignal[] {
  const signals: PlannedSignal[] = [];
  for (const [key, input] of Object.entries(inputs)) {
    const here = at.at(key);
    if (here.flawed) continue;
    here.attempt(() => {
      const { data: name, error } = identifier().safeParse(key);
      if (name === undefined) throw new RangeError(error?.issues[0].message);
      if (!input.type) throw new RangeError(`${name} has no type; add one, as in type: u16`);
      const bigEndian = input.order === "big";
      const before = signals.at(-1);
      const next = !before
        ? 0
        : before.coding.bigEndian !== bigEndian
          ? 8 * bytesTaken([before])
          : (bigEndian ? mirror(before.bit) : before.bit) + before.raw.bits;
      const bit = input.bit ?? (bigEndian ? mirror(next) : next);
      const [scale, offset] = [Number(input.scale ?? 1), Number(input.offset ?? 0)];
      signals.push(place({ name, bit, ...input.type, bigEndian, scale, offset }, input, use, here));
    });
  }
  return signals;
}

/** Two columns of a row, from this one on. */
export function toWords(column: number, bits: bigint): Row {
  return { [column]: Number(BigInt.asIntN(32, bits)), [column + 1]: Number(BigInt.asIntN(32, bits >> 32n)) };
}

/** The frame that outputs start from, and the bits in it that have a safe value. `padded` makes the unused bits ones. */
export function startFrame(
  signals: readonly PlannedSignal[],
  padded: boolean,
): { data: bigint; safeMask: bigint } {
  const frame = { data0: 0, data1: 0 };
  let safeMask = 0n;
  let ones = padded ? -1n : 0n;
  for (const signal of signals) {
    const { name, at, raw, coding, field, mask, validity, safe, initial } = signal;
    const { rawStart } = signal.described;
    const other = signals.find((each) => each.mask & mask);
    if (other && other !== signal) at.error(`${name} overlaps ${other.name}; move one of them`);
    const value = safe ?? initial;
    // A parameter of J1939 is "not available" until it has been given a value.
    ones = validity && (value ?? rawStart) === undefined ? ones | mask : ones & ~mask;
    if (safe !== undefined) safeMask |= mask;
    if (safe !== undefined && initial !== undefined && safe !== initial)
      at.at("initial").warn("an output starts from its safe value where it has one; remove initial");
    if (value !== undefined) {
      if (!field.set(frame, value)) at.error(`${name} cannot be ${value}; write ${field.describeRange()}`);
    } else if (rawStart) {
      const unscaled = withCoding(
        raw,
        { ...coding, scale: 1, offset: 0, lowest: -Infinity, highest: Infinity },
        scratch,
      );
      if (!unscaled.set(frame, rawStart))
        at.warn(`the DBC file's start value of ${name} does not fit; set initial`);
    }
  }
  return { data: ones | BigInt(frame.data0 >>> 0) | (BigInt(frame.data1 >>> 0) << 32n), safeMask };
}

/** Those of values that the signal can have, in 32 bits. */
function writeLabels(writer: ConfigWriter, { described, raw }: PlannedSignal): Row {
  const bits = Math.min(raw.bits, 32);
  const lowest = raw.kind === "unsigned" ? 0 : -(2 ** (bits - 1));
  const labels = [...(described.labels ?? [])]
    .filter(
      ([value, text]) =>
        Number.isInteger(value) && value >= lowest && value < lowest + 2 ** bits && text !== "",
    )
    .sort(([a], [b]) => (a | 0) - (b | 0));
  const first = writer.rowCount(Table.ValueLabels);
  for (const [value, text] of labels)
    writer.add(Table.ValueLabels, {
      [LabelRow.Raw]: value | 0,
      [LabelRow.Text]: writer.blob(text.slice(0, MOST_LABEL_CHARACTERS)),
    });
  return { [FieldRow.FirstLabel]: labels.length > 0 && first, [FieldRow.Labels]: labels.length };
}

export function writeSignal(
  writer: ConfigWriter,
  signal: PlannedSignal,
  object: number,
  page: number,
  output: boolean,
): void {
  const { raw, coding } = signal;
  const text = (value: number, usual: number): number => (value === usual ? 0 : writer.blob(String(value)));
  writer.add(Table.FrameSignals, {
    [FieldRow.Object]: object,
    [FieldRow.Name]: writer.blob(signal.name),
    [FieldRow.Offset]: raw.offset,
    [FieldRow.Bits]: raw.bits,
    [FieldRow.Flags]:
      (output ? FieldFlag.Output : 0) |
      (raw.signed ? FieldFlag.Signed : 0) |
      (raw.kind === "real" ? FieldFlag.Real : 0) |
      (coding.bigEndian ? FieldFlag.BigEndian : 0) |
      (page > 0 && signal.safe !== undefined ? FieldFlag.Safe : 0),
    [FieldRow.Scale]: text(coding.scale, 1),
    [FieldRow.Shift]: text(coding.offset, 0),
    [FieldRow.Lowest]: output && text(coding.lowest, -Infinity),
    [FieldRow.Highest]: output && text(coding.highest, Infinity),
    [FieldRow.Page]: page,
    ...writeLabels(writer, signal),
  });
}
