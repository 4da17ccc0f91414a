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

/** Decodes DM1 (PGN 65226), and the messages of its form such as DM2. It allocates. */
export function decodeDm1(data: Uint8Array, length: number = data.length): Diagnosis {
  if (length < 2) throw new RangeError(`DM1 has at least 2 bytes, not ${length}`);
  const codes: TroubleCode[] = [];
  for (let at = 2; at + 4 <= length; at += 4) {
    const spn = data[at] | (data[at + 1] << 8) | ((data[at + 2] >> 5) << 16);
    const fmi = data[at + 2] & 31;
    // Zeros say that there is no fault. Ones are padding.
    if ((spn === 0 && fmi === 0) || (spn === 0x7ffff && fmi === 31 && data[at + 3] === 0xff)) continue;
    const failure = FAILURES[fmi] ?? (fmi === CONDITION_EXISTS ? "condition exists" : "reserved");
    codes.push({ spn, fmi, failure, occurrences: data[at + 3] & 0x7f, oldLayout: data[at + 3] > 0x7f });
  }
  const lamp = (shift: number): LampState => LAMP_STATES[(data[0] >> shift) & 3];
  return {
    lamps: { malfunction: lamp(6), redStop: lamp(4), amberWarning: lamp(2), protect: lamp(0) },
    codes,
  };
}
