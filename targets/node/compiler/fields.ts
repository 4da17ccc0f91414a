// The kinds of value that the sections' schemas are made of.
import { z } from "zod";
import { Time } from "../../../src/base/timers.js";
import { formatDuration, parseDurationUs, withDecimalPoint } from "../duration.js";
import { quote } from "./suggest.js";

export type Field<T> = z.ZodType<T, unknown>;
type JsonSchema = Record<string, unknown>;

/** A single value. `parse` throws a RangeError that reads `cause; remedy`; `json` tells editors what it takes. */
export function scalar<T>(json: JsonSchema, parse: (value: unknown) => T): Field<T> {
  return z
    .unknown()
    .meta(json)
    .transform((value, context) => {
      try {
        return parse(value);
      } catch (error) {
        if (!(error instanceof RangeError)) throw error;
        context.addIssue({ code: "custom", message: error.message });
        return z.NEVER;
      }
    });
}

/** JSON has neither hex nor 64-bit numbers, so an integer may also be text. */
export function toInteger(value: unknown): bigint | undefined {
  if (typeof value === "bigint") return value;
  if (typeof value === "number") return Number.isSafeInteger(value) ? BigInt(value) : undefined;
  const match = typeof value === "string" ? /^([-+]?)(0x[0-9a-f]{1,32}|\d{1,40})$/i.exec(value.trim()) : null;
  return match ? BigInt(match[2]) * (match[1] === "-" ? -1n : 1n) : undefined;
}

export function integer(lowest: number, highest: number): Field<number> {
  const json = {
    type: ["integer", "string"],
    minimum: lowest,
    maximum: highest,
    pattern: "^(0[xX][0-9a-fA-F]+|\\d+)$",
  };
  return scalar(json, (value) => {
    const number = toInteger(value);
    if (number !== undefined && number >= lowest && number <= highest) return Number(number);
    throw new RangeError(`${quote(value)} is not allowed; write a whole number from ${lowest} to ${highest}`);
  });
}

export function toNumber(value: unknown): number {
  const number = typeof value === "number" ? value : toInteger(value);
  if (Number.isFinite(Number(number))) return Number(number);
  throw new RangeError(`${quote(value)} is not a number; write one such as 12 or 0.5`);
}

export const real: Field<number> = scalar({ type: ["number", "string"] }, toNumber);

export interface TimeRange {
  readonly leastUs?: number;
  readonly mostUs?: number;
  /** The unit in which a device stores it. */
  readonly stepUs?: number;
}

const TIME_PATTERN = "\\d+(\\.\\d+)? ?(us|µs|ms|s)";

function toTimeUs(
  value: unknown,
  { leastUs = 0, mostUs = Time.LongestDelayUs, stepUs = 1 }: TimeRange,
): number {
  if (typeof value === "number" && value !== 0) {
    throw new RangeError(`${value} has no unit; add us, ms or s, as in ${value}ms`);
  }
  if (typeof value !== "string" && value !== 0)
    throw new RangeError(`${quote(value)} is not a time; write one such as 10ms`);
  const us = value === 0 ? 0 : parseDurationUs(value);
  if (us < leastUs || us > mostUs) {
    const range = `${formatDuration(leastUs)} to ${formatDuration(mostUs)}`;
    throw new RangeError(`${formatDuration(us)} is out of range; write a time from ${range}`);
  }
  if (us % stepUs !== 0) {
    throw new RangeError(
      `${formatDuration(us)} cannot be stored; write a multiple of ${formatDuration(stepUs)}`,
    );
  }
  return us;
}

/** In microseconds. */
export function time(range: TimeRange = {}): Field<number> {
  return scalar({ type: "string", pattern: `^${TIME_PATTERN}$` }, (value) => toTimeUs(value, range));
}

/** In microseconds, and 0 for `off`. Tools that speak YAML 1.1 turn `off` into `false`. */
export function timeOrOff(range: TimeRange): Field<number> {
  const json = { type: "string", pattern: `^(off|${TIME_PATTERN})$` };
  return scalar(json, (value) => (value === "off" || value === false ? 0 : toTimeUs(value, range)));
}

/** A plain number, or one with k or M and perhaps a unit. `range` says in words what is allowed. */
export function rate(unit: string, lowest: number, highest: number, range: string): Field<number> {
  const pattern = `^(\\d+(?:\\.\\d+)?) ?([kKM]?)(?:${unit})?$`;
  const spelling = new RegExp(pattern.replace(" ?", "\\s*"), "i");
  return scalar({ type: ["string", "integer"], pattern }, (value) => {
    const match = typeof value === "object" ? null : spelling.exec(withDecimalPoint(String(value).trim()));
    const number = match
      ? Math.round(Number(match[1]) * (/m/i.test(match[2]) ? 1e6 : match[2] ? 1e3 : 1))
      : NaN;
    if (number >= lowest && number <= highest) return number;
    throw new RangeError(`${quote(value)} is not allowed; write ${range}`);
  });
}

export const unit: Field<string> = scalar({ type: "string", maxLength: 32 }, (value) => {
  if (typeof value === "string" && /^\P{C}{1,32}$/u.test(value)) return value.normalize();
  throw new RangeError(`${quote(value)} is not a unit; write up to 32 characters, as in mm/s`);
}).describe("Its unit, such as mm. It is shown, and changes no value.");

/** One word, so that the console can take it as an argument. */
export function identifier(): Field<string> {
  return scalar({ type: "string", maxLength: 64 }, (value) => {
    if (typeof value === "string" && /^[\p{L}_][\p{L}\p{M}\p{N}_-]{0,63}$/u.test(value))
      return value.normalize();
    throw new RangeError(
      `${quote(value)} is not a name; write one word of up to 64 letters, digits, _ and -, and begin with a letter`,
    );
  });
}
