// How BytesPort reaches the process image on Node: the twin of drivers/native/image-access.h.
import { Bank, Banked, BankNumber, Control, Input, Setup } from "../../../src/block/layout.js";

export const CYCLE_BANK = Control.Banks + BankNumber.Cycle * Bank.Words;

/** On Node the pump never runs during a step, so no frame is ever half written. */
export function copyInput(
  block: Int32Array,
  marks: Int32Array,
  row: number,
  maxAgeUs: number,
  nowUs: number,
): { data0: number; data1: number; stale: boolean } {
  const at = block[Setup.InputsAt] + row * Input.Words;
  const sequence = block[at + Input.Sequence];
  const ageUs = (nowUs - block[at + Input.TimeUs]) | 0;
  const overdue = maxAgeUs > 0 && (marks[row] === (sequence | 1) || ageUs >= maxAgeUs);
  const stale = maxAgeUs < 0 || marks[row] === sequence || overdue;
  return { data0: block[at + Input.Data0], data1: block[at + Input.Data1], stale };
}

/** Where the copy of the cycle's bank is that is not committed. */
export function workingBankAt(block: Int32Array): number {
  const size = block[CYCLE_BANK + Bank.Count] * Banked.Words;
  return block[CYCLE_BANK + Bank.CopiesAt] + (~block[CYCLE_BANK + Bank.Commit] & 1) * size;
}
