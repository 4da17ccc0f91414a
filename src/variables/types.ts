// The types that a variable can have.
import { frozen } from "../base/frozen.js";
import { VariableType } from "../config/variable-tables.js";
import type { Signal } from "../image/signal.js";

export type NumberArray =
  Int8Array | Int16Array | Int32Array | Uint8Array | Uint16Array | Uint32Array | Float32Array | Float64Array;

export interface TypeFacts {
  readonly code: VariableType;
  readonly name: string;
  readonly kind: Signal["kind"];
  readonly bits: number;
  readonly bytes: number;
  readonly lowest: number;
  readonly highest: number;
}

const MOST_REAL32 = 3.4028234663852886e38;

// prettier-ignore
export const VARIABLE_TYPES: readonly TypeFacts[] = frozen([
  { code: VariableType.Boolean, name: "b", kind: "unsigned", bits: 1, bytes: 1, lowest: 0, highest: 1 },
  { code: VariableType.Unsigned8, name: "u8", kind: "unsigned", bits: 8, bytes: 1, lowest: 0, highest: 0xff },
  { code: VariableType.Unsigned16, name: "u16", kind: "unsigned", bits: 16, bytes: 2, lowest: 0, highest: 0xffff },
  { code: VariableType.Unsigned32, name: "u32", kind: "unsigned", bits: 32, bytes: 4, lowest: 0, highest: 0xffffffff },
  { code: VariableType.Integer8, name: "i8", kind: "signed", bits: 8, bytes: 1, lowest: -0x80, highest: 0x7f },
  { code: VariableType.Integer16, name: "i16", kind: "signed", bits: 16, bytes: 2, lowest: -0x8000, highest: 0x7fff },
  { code: VariableType.Integer32, name: "i32", kind: "signed", bits: 32, bytes: 4, lowest: 1 << 31, highest: 0x7fffffff },
  { code: VariableType.Real32, name: "r32", kind: "real", bits: 32, bytes: 4, lowest: -MOST_REAL32, highest: MOST_REAL32 },
  { code: VariableType.Real64, name: "r64", kind: "real", bits: 64, bytes: 8, lowest: -Number.MAX_VALUE, highest: Number.MAX_VALUE },
]);

export function typeFacts(code: number): TypeFacts | undefined {
  return VARIABLE_TYPES.find((type) => type.code === code);
}

/** The whole of `buffer` as numbers of this type. */
export function numbersOf({ kind, bytes }: TypeFacts, buffer: ArrayBuffer): NumberArray {
  if (kind === "real") return bytes === 4 ? new Float32Array(buffer) : new Float64Array(buffer);
  const signed = kind === "signed";
  if (bytes === 1) return signed ? new Int8Array(buffer) : new Uint8Array(buffer);
  if (bytes === 2) return signed ? new Int16Array(buffer) : new Uint16Array(buffer);
  return signed ? new Int32Array(buffer) : new Uint32Array(buffer);
}
