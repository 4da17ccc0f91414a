// Mapped objects as the network file describes them: scaled, with a unit, and with names for their bits.
import { SignalBit, SignalTerm } from "../../../config/canopen-tables.js";
import type { Config } from "../../../config/config.js";
import { Table } from "../../../config/format.js";
import { visitNamed } from "../../../config/names.js";
import type { BitField } from "../../../image/bit-field.js";
import { withCoding } from "../../../image/coded-field.js";

/** In place of a bit's number: all of the object, in the user's terms or as the device has it. */
export const enum Part {
  Whole = -1,
  Raw = -2,
}

/** What follows the last dot of `6041:00.3` or `6064:00.raw`, or undefined for anything else. */
export function parsePart(text: string): number | undefined {
  if (text.toLowerCase() === "raw") return Part.Raw;
  return String(Number(text) >>> 0) === text ? Number(text) : undefined;
}

/** `terms` is a SignalRow.Terms. */
export function scaledField(config: Config, terms: number, raw: BitField, scratch: DataView): BitField {
  const number = (column: SignalTerm): string =>
    config.text(config.table(Table.SignalTerms).get(terms - 1, column));
  const [scale, offset] = [Number(number(SignalTerm.Scale) || 1), Number(number(SignalTerm.Shift))];
  return withCoding(raw, { bigEndian: false, scale, offset, lowest: -Infinity, highest: Infinity }, scratch);
}

export function unitOf(config: Config, terms: number): string {
  return config.text(config.table(Table.SignalTerms).get(terms - 1, SignalTerm.Unit));
}

export interface NamedBit {
  /** A row of Table.Signals. */
  readonly signal: number;
  readonly bit: number;
  readonly name: string;
}

export function namedBit(config: Config, row: number): NamedBit {
  const table = config.table(Table.SignalBits);
  const name = config.text(table.get(row, SignalBit.Name));
  return { signal: table.get(row, SignalBit.Signal), bit: table.get(row, SignalBit.Bit), name };
}

/** Those with this name, which is in lower case. */
export function findBits(config: Config, name: string): NamedBit[] {
  const found: NamedBit[] = [];
  const { rows } = config.table(Table.SignalBits);
  if (rows === 0) return found;
  visitNamed(config, Table.SignalBitNames, name, 0, rows, (row) => {
    const bit = namedBit(config, row);
    if (bit.name.toLowerCase() === name) found.push(bit);
    return true;
  });
  return found;
}
