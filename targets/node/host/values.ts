// The part of BytesPort that works on arrays, for Node, and the readable twin of drivers/native/values.c.
import { Bank, Banked, Gate, Input, Setup } from "../../../src/block/layout.js";
import { Field, Valued } from "../../../src/image/copy-plan.js";
import type { BytesPort } from "../../../src/ports/bytes.js";
import { copyInput, CYCLE_BANK, workingBankAt } from "./image-access.js";

const single = new DataView(new ArrayBuffer(4));
const spareOf = (field: number): number => (field >> Field.SpareShift) & Field.SpareMask;
const maskOf = (field: number): number => -1 >>> spareOf(field);

function bitsIn(data0: number, data1: number, field: number): number {
  const shift = field & Field.ShiftMask;
  const low = shift === 0 ? data0 : shift < 32 ? (data0 >>> shift) | (data1 << -shift) : data1 >>> shift;
  return low & maskOf(field);
}

function putBits(words: Int32Array, at: number, field: number, bits: number): void {
  const shift = field & Field.ShiftMask;
  const flips = bitsIn(words[at], words[at + 1], field) ^ bits;
  words[at + (shift >> 5)] ^= flips << shift;
  if (shift > 0 && shift < 32) words[at + 1] ^= flips >>> -shift;
}

/** In a bank, that is a new version of the frame. */
function change(block: Int32Array, at: number, field: number, bits: number): void {
  putBits(block, at, field, bits);
  block[at - Banked.Data0 + Banked.State] += Banked.OneVersion;
}

function decode(field: number, bits: number): number {
  if (field & Field.Signed) return (bits << spareOf(field)) >> spareOf(field);
  if (!(field & Field.Real)) return bits >>> 0;
  single.setInt32(0, bits);
  return single.getFloat32(0);
}

/** Undefined where the value is not a number that the field holds. */
function encode(value: unknown, field: number, rounds: boolean): number | undefined {
  if (typeof value !== "number") return undefined;
  if (field & Field.Real) {
    single.setFloat32(0, value);
    return Number.isFinite(Math.fround(value)) ? single.getInt32(0) : undefined;
  }
  const whole = rounds ? Math.floor(value + 0.5) : value;
  const bits = whole & maskOf(field);
  return decode(field, bits) === whole ? bits : undefined;
}

export const VALUES: Pick<
  BytesPort,
  "gatherValues" | "exchangeValues" | "queueValues" | "readValue" | "writeValue"
> = {
  readValue(block, input, field) {
    const at = block[Setup.InputsAt] + input * Input.Words;
    return decode(field, bitsIn(block[at + Input.Data0], block[at + Input.Data1], field));
  },

  writeValue(block, offset, field, value) {
    const at = workingBankAt(block) + offset;
    const bits = encode(value, field, false);
    if (bits !== undefined && bits !== bitsIn(block[at], block[at + 1], field))
      change(block, at, field, bits);
    return bits !== undefined;
  },

  gatherValues(plan, block, marks, values, stale, nowUs) {
    let anyStale = false;
    for (let at = 0; at < plan.length; at += Valued.Words) {
      const input = copyInput(block, marks, plan[at + Valued.Place], plan[at + Valued.MaxAgeUs], nowUs);
      const field = plan[at + Valued.Field];
      values[plan[at + Valued.Index]] = decode(field, bitsIn(input.data0, input.data1, field));
      stale[plan[at + Valued.Index]] = input.stale;
      anyStale ||= input.stale;
    }
    return anyStale;
  },

  exchangeValues(plan, block, values) {
    const bankAt = workingBankAt(block);
    for (let at = 0; at < plan.length; at += Valued.Words) {
      const index = plan[at + Valued.Index];
      const field = plan[at + Valued.Field];
      const place = plan[at + Valued.Place];
      const agreed = plan[at + Valued.Agreed];
      const held = bitsIn(block[bankAt + place], block[bankAt + place + 1], field);
      const closed = block[block[CYCLE_BANK + Bank.GatesAt] + Math.floor(place / Banked.Words)] & Gate.Closed;
      const given = closed ? agreed : encode(values[index], field, false);
      if (given === undefined) return index;
      if (given === agreed) {
        if (closed || held !== agreed) values[index] = decode(field, held);
        plan[at + Valued.Agreed] = held;
      } else {
        change(block, bankAt + place, field, given);
        plan[at + Valued.Agreed] = given;
      }
    }
    return -1;
  },

  queueValues(plan, block, values, offset) {
    for (let at = 0; at < plan.length; at += Valued.Words) {
      const field = plan[at + Valued.Field];
      const bits = encode(values[plan[at + Valued.Index]], field, true);
      if (bits === undefined) return plan[at + Valued.Index];
      putBits(block, offset + plan[at + Valued.Place], field, bits);
    }
    return -1;
  },
};
