// Values as text.
import { packWord } from "../../../../src/base/frame.js";
import { hex } from "../../../../src/base/text.js";
import type { BitField } from "../../../../src/image/bit-field.js";
import type { ValueLabels } from "../../../../src/layer2/value-labels.js";
import { wideHex } from "../../wide-hex.js";

const SHOWN_BYTES = 32;
const SHOWN_CHARACTERS = 80;

export function hexBytes(bytes: Uint8Array): string {
  const shown = Array.from(bytes.subarray(0, SHOWN_BYTES), (byte) => hex(byte, 2)).join(" ");
  return bytes.length > SHOWN_BYTES ? `${shown} ...` : shown;
}

export function quoted(text: string): string {
  return JSON.stringify(text.slice(0, SHOWN_CHARACTERS)) + (text.length > SHOWN_CHARACTERS ? " ..." : "");
}

/** In decimal, and where it differs in hex too, since it may be a set of bits. */
export function unsignedText(value: number | bigint, bytes: number): string {
  if (value < 10) return String(value);
  return `${value} (0x${wideHex(value, 2 * bytes)})`;
}

/** Without the digits that only rounding made. */
export function realText(value: number, bits: number): string {
  return String(Number(value.toPrecision(bits === 32 ? 7 : 15)));
}

export interface FrameSignal {
  readonly name: string;
  readonly field: BitField;
  /** The length of the shortest frame that holds it. */
  readonly bytes: number;
  readonly realBits: number;
  readonly labels?: ValueLabels;
  readonly lacksValue?: (data0: number, data1: number) => boolean;
}

export function signalsText(signals: readonly FrameSignal[], data: Uint8Array): string {
  const [data0, data1] = [packWord(data, 0), packWord(data, 4)];
  const texts = signals.map(({ name, field, bytes, realBits, labels, lacksValue }) => {
    if (bytes > data.length) return `${name} missing`;
    if (lacksValue?.(data0, data1)) return `${name} not available`;
    const value = field.get(data0, data1);
    const label = labels?.labelOf(value);
    const text = field.kind === "real" ? realText(value, realBits) : field.getBigInt(data0, data1);
    return `${name} = ${text}${label === undefined ? "" : ` (${label})`}`;
  });
  return texts.join(", ");
}
