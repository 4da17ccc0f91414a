import { decodeUtf8, encodeUtf8 } from "../base/text.js";
import type { SdoType, SdoValues } from "./api.js";

/** Whether it is one of `letters` and then 8, 16 and so on to 64. */
export function isIntegerType(type: string, letters: string): boolean {
  if (typeof type !== "string") return false;
  const bits = Number(type.slice(1));
  return bits >= 8 && bits <= 64 && bits % 8 === 0 && type === type[0] + bits && letters.includes(type[0]);
}

/** The size of a type in bytes, or 0 where it has none. Throws a RangeError for an unknown type. */
export function valueSize(type: SdoType): number {
  if (type === "vs" || type === "bytes") return 0;
  if (type === "b") return 1;
  if (type !== "r32" && type !== "r64" && !isIntegerType(type, "iu")) {
    throw new RangeError(`unknown type ${type}; use b, i8 to i64, u8 to u64, r32, r64, vs or bytes`);
  }
  return Number(type.slice(1)) >> 3;
}

/** Throws a RangeError where the value does not fit the type. */
export function encodeValue(type: SdoType, value: SdoValues[SdoType]): Uint8Array {
  const size = valueSize(type);
  if (type === "vs" && typeof value === "string") return encodeUtf8(value);
  if (type === "bytes" && value instanceof Uint8Array) return value.slice();
  if (type === "b" && (typeof value === "boolean" || value === 0 || value === 1))
    return Uint8Array.of(+value);

  const view = new DataView(new ArrayBuffer(8));
  if (type === "r64" && typeof value === "number") {
    view.setFloat64(0, value, true);
  } else if (
    type === "r32" &&
    typeof value === "number" &&
    isFinite(Math.fround(value)) === isFinite(value)
  ) {
    view.setFloat32(0, value, true);
  } else if ((type[0] === "i" || type[0] === "u") && fitsInteger(value, size * 8, type[0] === "i")) {
    view.setBigInt64(0, BigInt(value), true);
  } else {
    throw new RangeError(`${String(value)} does not fit the type ${type}`);
  }
  return new Uint8Array(view.buffer).slice(0, size);
}

/** `bytes` has at least the type's size. Devices pad small values, so the rest is ignored. */
export function decodeValue<T extends SdoType>(type: T, bytes: Uint8Array): SdoValues[T] {
  return decode(type, bytes) as SdoValues[T];
}

function decode(type: SdoType, bytes: Uint8Array): SdoValues[SdoType] {
  if (type === "bytes") return bytes;
  if (type === "vs") return decodeUtf8(bytes, 0, bytes.includes(0) ? bytes.indexOf(0) : bytes.length);
  if (type === "b") return bytes[0] !== 0;

  const size = valueSize(type);
  const padded = new Uint8Array(8).fill(type[0] === "i" && bytes[size - 1] & 0x80 ? 0xff : 0);
  padded.set(bytes.subarray(0, size));
  const view = new DataView(padded.buffer);
  if (type[0] === "r") return size === 4 ? view.getFloat32(0, true) : view.getFloat64(0, true);
  const integer = type[0] === "i" ? view.getBigInt64(0, true) : view.getBigUint64(0, true);
  return size > 6 ? integer : Number(integer);
}

function fitsInteger(value: unknown, bits: number, signed: boolean): value is number | bigint {
  if (typeof value !== "bigint" && !Number.isInteger(value)) return false;
  const integer = BigInt(value as number | bigint);
  return integer === (signed ? BigInt.asIntN(bits, integer) : BigInt.asUintN(bits, integer));
}
