import { hex } from "../base/text.js";
import { errorCodeText } from "./wire.js";

/** Why a job has failed without a code from the slave. No frame can carry these. */
export const enum Failure {
  NoAnswer = 0x10000,
  TimedOut = 0x10001,
}

function describe(code: number): string {
  if (code === Failure.NoAnswer) return "the slave does not answer";
  if (code === Failure.TimedOut) return "the job has not finished in time";
  return `${errorCodeText(code)} (0x${hex(code, 4)})`;
}

/** A job's failure. A slave's handler throws one to answer with its code. */
export class CansyncError extends Error {
  override readonly name: string = "CansyncError";

  /** `code` is the error word, or 0x10000 where the slave does not answer, or 0x10001 after a time-out. */
  constructor(readonly code: number) {
    super(describe(code));
  }
}

export function checkRange(value: number, lowest: number, highest: number, what: string): number {
  if (Number.isInteger(value) && value >= lowest && value <= highest) return value;
  throw new RangeError(`${what} must be a whole number from ${lowest} to ${highest}, not ${value}`);
}

/** Takes a value of 16 or 32 bits, signed or not, and returns those bits. */
export function checkBits(value: number, bits: number, what: string): number {
  return bits === 16
    ? checkRange(value, -0x8000, 0xffff, what) & 0xffff
    : checkRange(value, -0x80000000, 0xffffffff, what) | 0;
}

export function checkHandler<T>(handler: T): T {
  if (typeof handler !== "function") throw new TypeError("a handler must be a function");
  return handler;
}
