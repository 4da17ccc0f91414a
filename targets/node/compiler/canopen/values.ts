import { DataType, isReal, isSigned, typeBits } from "../../../../src/canopen/wire/data-types.js";
import type { Value } from "../../eds/description.js";
import { toInteger } from "../fields.js";
import { quote } from "../suggest.js";

/** The console's names for the data types. */
// prettier-ignore
export const TYPES: Readonly<Record<string, DataType>> = {
  b: DataType.Boolean,
  i8: DataType.Integer8, i16: DataType.Integer16, i24: DataType.Integer24, i32: DataType.Integer32,
  i40: DataType.Integer40, i48: DataType.Integer48, i56: DataType.Integer56, i64: DataType.Integer64,
  u8: DataType.Unsigned8, u16: DataType.Unsigned16, u24: DataType.Unsigned24, u32: DataType.Unsigned32,
  u40: DataType.Unsigned40, u48: DataType.Unsigned48, u56: DataType.Unsigned56, u64: DataType.Unsigned64,
  r32: DataType.Real32, r64: DataType.Real64,
  vs: DataType.VisibleString, os: DataType.OctetString, us: DataType.UnicodeString, d: DataType.Domain,
};

export function typeName(type: number): string | undefined {
  return Object.keys(TYPES).find((name) => TYPES[name] === type);
}

/** What a value has to fit. */
export interface Domain {
  readonly type: number;
  readonly lowLimit?: number | bigint;
  readonly highLimit?: number | bigint;
}

export function withinLimits(value: number | bigint, { lowLimit, highLimit }: Domain): boolean {
  return value >= (lowLimit ?? value) && value <= (highLimit ?? value);
}

function checkLimits(value: number | bigint, domain: Domain): void {
  if (withinLimits(value, domain)) return;
  const { lowLimit, highLimit } = domain;
  const range = [
    lowLimit !== undefined && `at least ${lowLimit}`,
    highLimit !== undefined && `at most ${highLimit}`,
  ];
  throw new RangeError(
    `${value} is outside the object's limits; write ${range.filter(Boolean).join(" and ")}`,
  );
}

function realBits(value: unknown, domain: Domain): bigint {
  const single = domain.type === DataType.Real32;
  const numeric =
    typeof value === "number" ||
    typeof value === "bigint" ||
    /^[-+]?[\d.]+(e[-+]?\d+)?$/i.test(String(value));
  const number = numeric ? Number(value) : NaN;
  if (!Number.isFinite(single ? Math.fround(number) : number)) {
    throw new RangeError(`${quote(value)} does not fit ${typeName(domain.type)}; write a number such as 1.5`);
  }
  // A limit may have been rounded to single precision, or not.
  if (!single || !withinLimits(Math.fround(number), domain)) checkLimits(number, domain);
  const view = new DataView(new ArrayBuffer(8));
  if (single) view.setFloat32(0, number, true);
  else view.setFloat64(0, number, true);
  return view.getBigUint64(0, true);
}

/** The bits of a number, as an unsigned integer. Throws a RangeError where it does not fit. */
export function toBits(value: unknown, domain: Domain, bits: number): bigint {
  if (isReal(domain.type)) return realBits(value, domain);
  const signed = isSigned(domain.type);
  const highest = (1n << BigInt(signed ? bits - 1 : bits)) - 1n;
  const lowest = signed ? -highest - 1n : 0n;
  const number = typeof value === "boolean" && bits === 1 ? BigInt(value) : toInteger(value);
  if (number === undefined || number < lowest || number > highest) {
    const type = `${signed ? "i" : "u"}${bits}`;
    throw new RangeError(
      `${quote(value)} does not fit ${type}; write a whole number from ${lowest} to ${highest}`,
    );
  }
  checkLimits(number, domain);
  return BigInt.asUintN(bits, number);
}

/** The bytes that an SDO transfer carries. Throws a RangeError where the value does not fit. */
export function toBytes(value: Value | boolean, domain: Domain): Uint8Array {
  if (value instanceof Uint8Array) return value;
  const bits = typeBits(domain.type);
  if (bits > 0) {
    const bytes = Buffer.alloc(8);
    bytes.writeBigUInt64LE(toBits(value, domain, bits));
    return bytes.subarray(0, Math.ceil(bits / 8));
  }
  if (!typeName(domain.type))
    throw new RangeError("the object's type is not known; add one, as in type: u16");
  if (typeof value !== "string")
    throw new RangeError(`the object holds a string, not ${value}; put the value in quotes`);
  if (domain.type === DataType.VisibleString) return Buffer.from(value, "utf8");
  if (domain.type === DataType.UnicodeString) return Buffer.from(value, "utf16le");
  const digits = value.replace(/\s/g, "");
  if (digits.length % 2 !== 0 || /[^0-9a-f]/i.test(digits)) {
    throw new RangeError(
      `${quote(value)} is not a string of bytes; write pairs of hex digits, as in "01 A0"`,
    );
  }
  return Buffer.from(digits, "hex");
}
