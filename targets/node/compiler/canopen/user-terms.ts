// A signal's `scale`, `offset`, `unit` and `bits`.
import { z } from "zod";
import { isReal } from "../../../../src/canopen/wire/data-types.js";
import { SignalBit, SignalTerm } from "../../../../src/config/canopen-tables.js";
import { Table } from "../../../../src/config/format.js";
import { identifier, integer, real, unit } from "../fields.js";
import type { Location } from "../location.js";
import type { NetworkSignal } from "../network.js";
import type { ConfigWriter } from "../writer.js";
import type { Domain } from "./values.js";

export const termSchemas = {
  scale: real.optional().describe("The value is the device's times this, plus offset."),
  offset: real.optional().describe("Added after scale."),
  unit: unit.optional(),
  bits: z
    .record(identifier(), integer(0, 63))
    .optional()
    .describe("Names for single bits, each of which is then a signal, as in {fault: 3}."),
};

export type Terms = { readonly [Key in keyof typeof termSchemas]?: z.output<(typeof termSchemas)[Key]> };

export const isScaled = ({ scale = 1, offset = 0 }: Terms): boolean => scale !== 1 || offset !== 0;

/** What the device holds for a value in the user's terms. Anything but a number is left for `toBits` to refuse. */
export function toDeviceValue(value: unknown, terms: Terms, { type }: Domain): unknown {
  if (!isScaled(terms) || typeof value !== "number") return value;
  const steps = (value - (terms.offset ?? 0)) / (terms.scale || 1);
  return isReal(type) ? steps : Math.round(steps);
}

/** `raw` as the user sees it, and after it the bits that have names. */
export function inUserTerms(raw: NetworkSignal, terms: Terms, at: Location): NetworkSignal[] {
  const { scale = 1, offset = 0, bits = {} } = terms;
  if (scale === 0) at.at("scale").error("the scale cannot be 0; write another, such as 0.1");
  // As the firmware presents a scaled field.
  const scaled = isScaled(terms) && {
    type: raw.bits <= 20 ? "r32" : "r64",
    scaled: { type: raw.type, scale, offset },
  };
  const parts = Object.entries(bits).flatMap(([name, bit], i): NetworkSignal | [] => {
    const here = at.at("bits").at(name);
    if (raw.type[0] === "r") here.error(`${raw.id} is a real number; remove bits`);
    else if (bit >= raw.bits) here.error(`${raw.id} has the bits 0 to ${raw.bits - 1}; choose one of them`);
    else if (Object.values(bits).indexOf(bit) < i) here.error(`bit ${bit} has a name already; remove one`);
    else {
      const place = { bitOffset: raw.bitOffset + bit, bits: 1, partOf: raw.id };
      return {
        ...raw,
        id: `${raw.id}.${bit}`,
        name,
        type: "u1",
        ...place,
        safe: undefined,
        initial: undefined,
      };
    }
    return [];
  });
  return [{ ...raw, ...scaled, unit: terms.unit }, ...parts];
}

/** Returns the SignalRow.Terms of the row of Table.Signals that comes next. */
export function writeTerms(
  writer: ConfigWriter,
  report: NetworkSignal,
  parts: readonly NetworkSignal[],
): number {
  for (const { name, bitOffset } of parts) {
    writer.add(Table.SignalBits, {
      [SignalBit.Signal]: writer.rowCount(Table.Signals),
      [SignalBit.Bit]: bitOffset - report.bitOffset,
      [SignalBit.Name]: writer.blob(name),
    });
  }
  if (!report.scaled && report.unit === undefined) return 0;
  const text = (value: number | string = ""): number => writer.blob(String(value));
  const row = writer.add(Table.SignalTerms, {
    [SignalTerm.Scale]: text(report.scaled?.scale),
    [SignalTerm.Shift]: text(report.scaled?.offset),
    [SignalTerm.Unit]: text(report.unit),
  });
  return row + 1;
}
