import type { CanopenDevice } from "../../../../src/canopen/device/device.js";
import type { Abort } from "../../../../src/canopen/wire/abort-codes.js";
import type { NmtState } from "../../../../src/canopen/wire/codes.js";
import { isSigned } from "../../../../src/canopen/wire/data-types.js";
import { Attribute } from "../../../../src/config/dictionary-tables.js";

/** The application of a simulated device. */
export interface Profile {
  /** After power-on, and after the NMT command that resets the node. */
  start(): void;
  /** The power has gone. */
  stop(): void;
  entered?(state: NmtState, previous: NmtState): void;
  /** The device has reported this error. */
  raised?(code: number): void;
  /** Why it refuses this expedited write to sub-index 0, if it does. */
  refusal?(index: number, value: number): Abort;
  /** An SDO, an RPDO or `set` has written something. */
  written?(): void;
  sync?(): void;
  fault?(code: number): void;
}

/** An integer object of up to 32 bits, looked up once. Where the device lacks it, it is 0 and ignores writes. */
export class Variable {
  readonly row: number;
  private readonly word: number = 0;
  private readonly shift: number = 0;
  private readonly unusedBits: number = 0;
  private readonly signed: boolean = false;

  constructor(
    private readonly stack: CanopenDevice,
    index: number,
    sub: number = 0,
  ) {
    const dictionary = stack.dictionary;
    const row = dictionary.find(index, sub);
    this.row = row >= 0 && dictionary.size(row) <= 4 ? row : -1;
    if (this.row < 0) return;
    this.word = dictionary.offset(row) >> 2;
    this.shift = (dictionary.offset(row) & 3) * 8;
    this.unusedBits = 32 - dictionary.size(row) * 8;
    this.signed = isSigned(dictionary.attributes(row) & Attribute.TypeMask);
  }

  get value(): number {
    if (this.row < 0) return 0;
    const top = this.stack.dictionary.words[this.word] << (this.unusedBits - this.shift);
    return this.signed ? top >> this.unusedBits : top >>> this.unusedBits;
  }

  /** Wraps round at the object's size. A change sets off the event-driven PDOs. */
  set value(value: number) {
    if (this.row < 0) return;
    const words = this.stack.dictionary.words;
    const change = (words[this.word] ^ (value << this.shift)) & ((-1 >>> this.unusedBits) << this.shift);
    words[this.word] ^= change;
    if (change) this.stack.changed(this.row);
  }
}
