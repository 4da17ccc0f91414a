// Diagnostic trouble codes: J1939-73.

import { frozen } from "../base/frozen.js";

export type LampState = "off" | "on" | "error" | "not available";

export interface TroubleCode {
  /** The suspect parameter number. */
  readonly spn: number;
  /** The failure mode identifier, and the same in words. */
  readonly fmi: number;
  readonly failure: string;
  /** 127 where it is not available. */
  readonly occurrences: number;
  /** The sender uses one of the SPN layouts from before 1996, which cannot be told apart: `spn` may be wrong. */
  readonly oldLayout: boolean;
}

export interface Diagnosis {
  readonly lamps: Readonly<Record<"malfunction" | "redStop" | "amberWarning" | "protect", LampState>>;
  readonly codes: readonly TroubleCode[];
}

const LAMP_STATES: readonly LampState[] = frozen(["off", "on", "error", "not available"]);

const FAILURES: readonly string[] = frozen([
  "far above normal",
  "far below normal",
  "erratic or incorrect",
  "voltage too high, or shorted high",
  "voltage too low, or shorted low",
  "current too low, or open circuit",
  "current too high, or grounded",
  "mechanics do not respond",
  "abnormal frequency or pulse width",
  "abnormal update rate",
  "abnormal rate of change",
  "cause not known",
  "bad device or component",
  "out of calibration",
  "special instructions",
  "slightly above normal",
  "moderately above normal",
  "slightly below normal",
  "moderately below normal",
  "network data in error",
  "drifted high",
  "drifted low",
]);

const CONDITION_EXISTS = 31;

/** A DM1 in fixed places: a word with the lamps and the number of codes, and then a word for each code. */
export const enum Dm1Summary {
  CountShift = 8,
  /** Just above the SPN, so that one of an old layout is beyond the valid ones. */
  OldLayout = 1 << 19,
  FmiShift = 20,
  OccurrencesShift = 25,
  MostCodes = 16,
}

function spnAt(data: Uint8Array, at: number): number {
  return data[at] | (data[at + 1] << 8) | ((data[at + 2] >> 5) << 16);
}

/** Zeros say that there is no fault. Ones are padding. */
function isCode(data: Uint8Array, at: number): boolean {
  const bits = data[at] | (data[at + 1] << 8) | (data[at + 2] << 16);
  return bits !== 0 && (bits !== 0xffffff || data[at + 3] !== 0xff);
}

/** Fills the summary, with zeros where there are no more codes. Returns how many of its bytes are known. */
export function summariseDm1(data: Uint8Array, length: number, summary: Int32Array): number {
  if (length < 2) return 0;
  summary.fill(0);
  let count = 0;
  let at = 2;
  for (; at + 4 <= length && count < Dm1Summary.MostCodes; at += 4) {
    if (!isCode(data, at)) continue;
    summary[++count] =
      spnAt(data, at) |
      (data[at + 3] > 0x7f ? Dm1Summary.OldLayout : 0) |
      ((data[at + 2] & 31) << Dm1Summary.FmiShift) |
      (data[at + 3] << Dm1Summary.OccurrencesShift);
  }
  summary[0] = data[0] | ((count + ((length - at) >> 2)) << Dm1Summary.CountShift);
  return 4 * summary.length;
}

/** Decodes DM1 (PGN 65226), and the messages of its form such as DM2. It allocates. */
export function decodeDm1(data: Uint8Array, length: number = data.length): Diagnosis {
  if (length < 2) throw new RangeError(`DM1 has at least 2 bytes, not ${length}`);
  const codes: TroubleCode[] = [];
  for (let at = 2; at + 4 <= length; at += 4) {
    if (!isCode(data, at)) continue;
    const spn = spnAt(data, at);
    const fmi = data[at + 2] & 31;
    const failure = FAILURES[fmi] ?? (fmi === CONDITION_EXISTS ? "condition exists" : "reserved");
    codes.push({ spn, fmi, failure, occurrences: data[at + 3] & 0x7f, oldLayout: data[at + 3] > 0x7f });
  }
  const lamp = (shift: number): LampState => LAMP_STATES[(data[0] >> shift) & 3];
  return {
    lamps: { malfunction: lamp(6), redStop: lamp(4), amberWarning: lamp(2), protect: lamp(0) },
    codes,
  };
}
