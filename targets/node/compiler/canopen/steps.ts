import { unpackWords } from "../../../../src/base/frame.js";
import { typeBits } from "../../../../src/canopen/wire/data-types.js";
import type { DeviceDictionary } from "./dictionary.js";
import type { BootStep } from "./model.js";

/** The SDO transfers that boot one device, in order. */
export class Steps {
  readonly list: BootStep[] = [];

  constructor(private readonly dictionary: DeviceDictionary) {}

  /**
   * Writes a communication object where the device would take the write, and says whether it would. `size` is
   * the one in CiA 301, and gives way to the description's.
   */
  write(index: number, sub: number, size: number, value: number, optional: boolean = false): boolean {
    if (!this.dictionary.accepts(index, sub, value)) return false;
    const bytes = typeBits(this.dictionary.find(index, sub)?.type ?? 0) >> 3 || size;
    if (value >= 256 ** bytes) return false;
    this.list.push({ index, sub, data: unpackWords(value, 0, bytes), optional });
    return true;
  }

  /** Reads an object, and refuses the device where it has another value. */
  expect(
    index: number,
    sub: number,
    size: number,
    value: number,
    how: Pick<BootStep, "rule" | "ignored" | "skip" | "optional"> = {},
  ): void {
    this.list.push({ index, sub, data: unpackWords(value, 0, size), expect: true, ...how });
  }
}
