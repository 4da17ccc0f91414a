/** An array of outputs in CiA 401, with the arrays that say what each does when the master is lost. */
export interface ErrorValueObjects {
  readonly output: number;
  /** Where this is on, the output takes `value`. Otherwise it holds. */
  readonly mode: number;
  readonly value: number;
  /** The mode has a bit for each bit of the output. Otherwise it is 1 for on. */
  readonly bitwise: boolean;
}

export const ERROR_VALUE_OBJECTS: readonly ErrorValueObjects[] = [
  // Digital outputs, in groups of 8, 16 and 32.
  { output: 0x6200, mode: 0x6206, value: 0x6207, bitwise: true },
  { output: 0x6300, mode: 0x6306, value: 0x6307, bitwise: true },
  { output: 0x6320, mode: 0x6326, value: 0x6327, bitwise: true },
  // Analogue outputs of 16 bits.
  { output: 0x6411, mode: 0x6443, value: 0x6444, bitwise: false },
];
