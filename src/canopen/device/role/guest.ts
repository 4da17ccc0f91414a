import type { ReceivedPdo } from "../context.js";

/** Keeps values of its own in objects of the dictionary, and so hears of all that changes them. */
export interface DictionaryGuest {
  /** By an SDO client. */
  written(row: number): void;
  received(rpdo: ReceivedPdo): void;
  /** The application's objects are back at their defaults or their stored values. */
  reset(): void;
  /** The device has left operational, or an RPDO is overdue. */
  masterLost(): void;
}
