import { packWord } from "../../../src/base/frame.js";
import { decodeNumber } from "../../../src/canopen/device/dictionary.js";
import { DataType, isReal, isSigned, typeBits } from "../../../src/canopen/wire/data-types.js";
import type { Value } from "./description.js";

/** The lowest and the highest value of a type of fixed size. */
export function typeRange(type: number): [low: number | bigint, high: number | bigint] {
  if (isReal(type)) return [-Infinity, Infinity];
  const count = 1n << BigInt(typeBits(type));
  return isSigned(type) ? [-count / 2n, count / 2n - 1n] : [0n, count - 1n];
}

/** A value as it goes over the bus, or undefined where the type cannot hold it. */
export function valueToBytes(type: number, value: Value): Uint8Array | undefined {
  const size = Math.ceil(typeBits(type) / 8);
  if (value instanceof Uint8Array) return size === 0 || size === value.length ? value : undefined;
  if (typeof value === "string")
    return size === 0 ? Buffer.from(value, type === DataType.UnicodeString ? "utf16le" : "utf8") : undefined;
  if (size === 0) return undefined;

  const bytes = Buffer.alloc(8);
  const [low, high] = typeRange(type);
  if (type === DataType.Real64) bytes.writeDoubleLE(Number(value));
  else if (type === DataType.Real32) {
    if (Number.isFinite(Number(value)) && !Number.isFinite(Math.fround(Number(value)))) return undefined;
    bytes.writeFloatLE(Number(value));
  } else if ((typeof value === "number" && !Number.isInteger(value)) || value < low || value > high) {
    return undefined;
  } else bytes.writeBigUInt64LE(BigInt.asUintN(64, BigInt(value)));
  return bytes.subarray(0, size);
}

export function bytesToValue(type: number, bytes: Uint8Array): Value {
  if (type === DataType.VisibleString) return Buffer.from(bytes).toString("utf8");
  if (type === DataType.UnicodeString) return Buffer.from(bytes).toString("utf16le");
  if (typeBits(type) === 0) return bytes;
  const number = decodeNumber(type, packWord(bytes, 0), packWord(bytes, 4));
  return typeBits(type) > 48 && !isReal(type) ? number : Number(number);
}
