import { DataType, isReal, isSigned, typeBits } from "../../../src/canopen/wire/data-types.js";
import { wideHex } from "../wide-hex.js";
import type { Value } from "./description.js";
import { numberText, parseFormula } from "./numbers.js";

const MAX_NUMBER_BITS = 48;

// prettier-ignore
const TYPE_NAMES: readonly string[] = [
  "", "BOOLEAN", "INTEGER8", "INTEGER16", "INTEGER32", "UNSIGNED8", "UNSIGNED16", "UNSIGNED32",
  "REAL32", "VISIBLE_STRING", "OCTET_STRING", "UNICODE_STRING", "TIME_OF_DAY", "TIME_DIFFERENCE", "", "DOMAIN",
  "INTEGER24", "REAL64", "INTEGER40", "INTEGER48", "INTEGER56", "INTEGER64", "UNSIGNED24", "",
  "UNSIGNED40", "UNSIGNED48", "UNSIGNED56", "UNSIGNED64",
];

export function isBasicType(type: number): boolean {
  return Boolean(TYPE_NAMES[type]);
}

export function typeName(type: number): string {
  return TYPE_NAMES[type] || `0x${wideHex(type, 4)}`;
}

export function typeByName(name: string): number {
  return Math.max(0, TYPE_NAMES.indexOf(name.toUpperCase()));
}

/** What a text means. With a flaw there is a value only if the meaning is still clear. */
export interface Reading {
  readonly value?: Value;
  /** Ends a sentence that begins with the key and its text. */
  readonly flaw?: string;
}

export function parseValue(text: string, type: number, nodeId: number): Reading {
  if (text === "") return {};
  if (type === DataType.VisibleString || type === DataType.UnicodeString) return { value: text };
  if (type === DataType.OctetString || type === DataType.Domain) return parseBytes(text);
  const bare = numberText(text);
  if (bare === "") return {};
  if (isReal(type)) return parseReal(bare, type);
  if (type === DataType.Boolean && /^(true|false)$/i.test(bare)) return { value: /^t/i.test(bare) ? 1 : 0 };

  const formula = parseFormula(bare);
  if (!formula) return isBasicType(type) ? { flaw: "is not an integer and is ignored" } : { value: text };
  const value = formula.constant + (formula.addsNodeId ? BigInt(nodeId) : 0n);
  if (isBasicType(type)) return fitInteger(value, type, /^0|h$/i.test(bare));
  return { value: BigInt.asIntN(MAX_NUMBER_BITS + 1, value) === value ? Number(value) : value };
}

/** Hex and octal numbers are bit patterns, so for a signed type their top bit is the sign. */
function fitInteger(written: bigint, type: number, isPattern: boolean): Reading {
  const bits = typeBits(type);
  const signed = BigInt.asIntN(bits, written);
  const unsigned = BigInt.asUintN(bits, written);
  const fitted = isSigned(type) ? signed : unsigned;
  const value = bits > MAX_NUMBER_BITS ? fitted : Number(fitted);
  if (fitted === written || (isPattern && unsigned === written)) return { value };

  const outside = `is outside ${typeName(type)}`;
  const isSignExtended =
    isSigned(type) && [16, 32, 64].some((wide) => (1n << BigInt(wide)) + signed === written);
  if (signed === written || unsigned === written || (isPattern && signed < 0n && isSignExtended)) {
    return { value, flaw: `${outside}; its bits are read as ${fitted}` };
  }
  return { flaw: `${outside} and is ignored` };
}

function parseReal(text: string, type: number): Reading {
  const single = type === DataType.Real32;
  const outside = { flaw: `is outside ${typeName(type)} and is ignored` };
  if (/^0x[\da-f]+$/i.test(text)) {
    const bits = BigInt(text);
    if (bits >> BigInt(typeBits(type))) return outside;
    const view = new DataView(new ArrayBuffer(8));
    view.setBigUint64(0, bits, true);
    const value = single ? view.getFloat32(0, true) : view.getFloat64(0, true);
    // As a bit pattern, 0x64 would be 1.4e-43, which nobody means.
    const isSubnormal = bits > 0n && bits < (single ? 1n << 23n : 1n << 52n);
    if (isSubnormal)
      return { value: Number(bits), flaw: `is read as the number ${bits}, not as a bit pattern` };
    return Number.isFinite(value) ? { value } : outside;
  }
  if (!/^[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?f?$/i.test(text)) {
    return { flaw: "is not a number and is ignored" };
  }
  const value = parseFloat(text.replace(",", "."));
  if (!Number.isFinite(single ? Math.fround(value) : value)) return outside;
  return text.includes(",") ? { value, flaw: `has a comma and is read as ${value}` } : { value };
}

function parseBytes(text: string): Reading {
  const digits = text
    .split(";", 1)[0]
    .replace(/\b0x/gi, "")
    .replace(/[\s,]+/g, "");
  // A single zero is what editors put in for "none".
  if (digits === "" || digits === "-" || digits === "0") return {};
  if (/[^\da-f]/i.test(digits) || digits.length % 2 === 1) {
    return { flaw: "is not pairs of hex digits and is ignored" };
  }
  return { value: new Uint8Array(Buffer.from(digits, "hex")) };
}
