import { frozen } from "../../base/frozen.js";

/** The basic data types of CiA 301, by their index in the dictionary. */
export const enum DataType {
  Boolean = 0x01,
  Integer8 = 0x02,
  Integer16 = 0x03,
  Integer32 = 0x04,
  Unsigned8 = 0x05,
  Unsigned16 = 0x06,
  Unsigned32 = 0x07,
  Real32 = 0x08,
  VisibleString = 0x09,
  OctetString = 0x0a,
  UnicodeString = 0x0b,
  TimeOfDay = 0x0c,
  TimeDifference = 0x0d,
  Domain = 0x0f,
  Integer24 = 0x10,
  Real64 = 0x11,
  Integer40 = 0x12,
  Integer48 = 0x13,
  Integer56 = 0x14,
  Integer64 = 0x15,
  Unsigned24 = 0x16,
  Unsigned40 = 0x18,
  Unsigned48 = 0x19,
  Unsigned56 = 0x1a,
  Unsigned64 = 0x1b,
}

// prettier-ignore
const BITS: readonly number[] = frozen([
  0, 1, 8, 16, 32, 8, 16, 32, 32, 0, 0, 0, 48, 48, 0, 0,
  24, 64, 40, 48, 56, 64, 24, 0, 40, 48, 56, 64,
]);

/** 0 for strings, domains and unknown types. */
export function typeBits(type: number): number {
  return BITS[type] ?? 0;
}

export function isReal(type: number): boolean {
  return type === DataType.Real32 || type === DataType.Real64;
}

export function isSigned(type: number): boolean {
  return (
    (type >= DataType.Integer8 && type <= DataType.Integer32) ||
    type === DataType.Integer24 ||
    (type >= DataType.Integer40 && type <= DataType.Integer64)
  );
}
