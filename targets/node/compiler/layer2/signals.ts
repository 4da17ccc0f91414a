import { Table } from "../../../../src/config/format.js";
import { FieldFlag, FieldRow } from "../../../../src/config/layer2-tables.js";
import { BitField, type FrameData } from "../../../../src/image/bit-field.js";
import { type Coding, withCoding } from "../../../../src/layer2/coded-field.js";
import type { DbcMessage, DbcSignal } from "../../dbc/database.js";
import { identifier } from "../fields.js";
import type { Location } from "../location.js";
import { nearest, quote } from "../suggest.js";
import type { ConfigWriter } from "../writer.js";
import type { SignalInput } from "./schema.js";

/** Inputs may overlap, so there can be more signals than bits. */
const MOST_SIGNALS = 256;

const scratch = new DataView(new ArrayBuffer(8));

export interface PlannedSignal {
  readonly name: string;
  readonly at: Location;
  /** As the file gives it. */
  readonly bit: number;
  readonly raw: BitField;
  readonly coding: Coding;
  /** As the user's code sees it. */
  readonly field: BitField;
  /** The bits of the frame that it takes: bit 8n + i is bit i of byte n. */
  readonly mask: bigint;
  readonly rawStart?: number | bigint;
  readonly safe?: number | bigint;
  readonly initial?: number | bigint;
}

/** Between a DBC start bit and its place in the order on the wire, either way. */
const mirror = (bit: number): number => bit ^ 7;

function place(signal: DbcSignal, input: SignalInput, at: Location): PlannedSignal {
  const { name, bit, bits, kind, bigEndian, scale, offset } = signal;
  const first = bigEndian ? mirror(bit) : bit;
  if (bits < 1 || first + bits > 64)
    throw new RangeError(`${name} does not lie within 8 bytes; correct its start bit or its width`);
  if (kind === "real" && bits !== 32 && bits !== 64)
    throw new RangeError(`${name} is a real of ${bits} bits; make it 32 or 64`);
  if (scale === 0 || !Number.isFinite(scale + offset))
    throw new RangeError(`${name} has a scale of ${scale}; correct it`);
  const [lowest, highest] = [
    Number(input.min ?? signal.min ?? -Infinity),
    Number(input.max ?? signal.max ?? Infinity),
  ];
  if (lowest > highest) throw new RangeError(`the min of ${name} is above its max; swap them`);
  const raw = new BitField(bigEndian ? 64 - first - bits : bit, bits, kind, scratch);
  const coding = { bigEndian, scale, offset, lowest, highest };
  let mask = 0n;
  for (let i = first; i < first + bits; i++) mask |= 1n << BigInt(bigEndian ? mirror(i) : i);
  const { safe, initial } = input;
  return {
    name,
    at,
    bit,
    raw,
    coding,
    field: withCoding(raw, coding, scratch),
    mask,
    rawStart: signal.rawStart,
    safe,
    initial,
  };
}

export function bytesTaken(signals: readonly PlannedSignal[]): number {
  const mask = signals.reduce((all, signal) => all | signal.mask, 0n);
  return mask === 0n ? 0 : Math.ceil(mask.toString(2).length / 8);
}

/** The signals that the network file describes in full. */
export function ownSignals(inputs: Readonly<Record<string, SignalInput>>, at: Location): PlannedSignal[] {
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
      signals.push(place({ name, bit, ...input.type, bigEndian, scale, offset }, input, here));
    });
  }
  return signals;
}

/** The signals of a DBC message, to which the network file may add limits and start values. */
export function messageSignals(
  message: DbcMessage,
  inputs: Readonly<Record<string, SignalInput>>,
  at: Location,
): PlannedSignal[] {
  const usable = message.signals.filter((signal) => !signal.selection);
  if (usable.length < message.signals.length) {
    const count = message.signals.length - usable.length;
    at.warn(
      `${count} multiplexed signals of ${message.name} are left out; handle its frames in your own code to use them`,
    );
  }
  if (usable.length > MOST_SIGNALS) {
    at.error(`${message.name} has over ${MOST_SIGNALS} signals in its 64 bits; check the DBC file`);
    return [];
  }
  const names = usable.map((signal) => signal.name);
  for (const [key, { type, bit, order, scale, offset }] of Object.entries(inputs)) {
    const meant = nearest(key, names);
    if (!names.includes(key))
      at.at(key).error(
        `${message.name} has no signal ${quote(key)}; ${meant ? `did you mean "${meant}"?` : "remove it"}`,
      );
    else if ((type ?? bit ?? order ?? scale ?? offset) !== undefined)
      at.at(key).error(`the DBC file describes ${key}; remove its type, bit, order, scale and offset`);
  }
  return usable.flatMap((signal) => {
    const here = at.at(signal.name);
    const input = Object.hasOwn(inputs, signal.name) ? inputs[signal.name] : {};
    return here.attempt(() => place(signal, input, here)) ?? [];
  });
}

/** The frame that outputs start from, and the bits in it that have a safe value. */
export function startFrame(signals: readonly PlannedSignal[]): { frame: FrameData; safeMask: bigint } {
  const frame = { data0: 0, data1: 0 };
  let safeMask = 0n;
  for (const signal of signals) {
    const { name, at, raw, coding, field, mask, rawStart, safe, initial } = signal;
    const other = signals.find((each) => each.mask & mask);
    if (other && other !== signal) at.error(`${name} overlaps ${other.name}; move one of them`);
    const value = safe ?? initial;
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
  return { frame, safeMask };
}

export function writeSignal(
  writer: ConfigWriter,
  signal: PlannedSignal,
  object: number,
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
      (coding.bigEndian ? FieldFlag.BigEndian : 0),
    [FieldRow.Scale]: text(coding.scale, 1),
    [FieldRow.Shift]: text(coding.offset, 0),
    [FieldRow.Lowest]: output && text(coding.lowest, -Infinity),
    [FieldRow.Highest]: output && text(coding.highest, Infinity),
  });
}
