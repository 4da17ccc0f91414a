import type { Frame } from "../../../../src/base/frame.js";
import type { Explanation } from "./explanation.js";

/** By the bit of the identifier, as in linux/can/error.h. */
const CLASSES = [
  "transmit time-out",
  "arbitration lost",
  "controller problem",
  "protocol violation",
  "transceiver problem",
  "no acknowledgement",
  "bus-off",
  "bus error",
  "controller restarted",
];
const CONTROLLER_PROBLEM = 1 << 2;
/** By the bit of byte 1. */
const CONTROLLER_STATES = [
  "receive overflow",
  "transmit overflow",
  "receive warning",
  "transmit warning",
  "receive error-passive",
  "transmit error-passive",
  "error-active again",
];

const named = (names: readonly string[], bits: number): string[] =>
  names.filter((_, bit) => (bits >> bit) & 1);

export function explainErrorFrame({ id, data }: Frame): Explanation {
  const causes = [...named(CLASSES, id), ...named(CONTROLLER_STATES, id & CONTROLLER_PROBLEM ? data[1] : 0)];
  return { kind: "error frame", text: ["error frame", ...causes].join(", "), fault: true };
}
