import type { Signal } from "../image/signal.js";

/**
 * A variable of the network file. To the app it is an output where the app writes it, and an input where a PLC or
 * the master does. An array's methods need the index of an element, from 0.
 */
export interface Variable extends Signal {
  /** An array's elements, or 1. */
  readonly length: number;
  readonly retained: boolean;
  readonly writer: "app" | "plc" | "master";
  /** True where its writer has gone or has sent a value outside the limits, until that writes it again. */
  readonly stale: boolean;
  read(index?: number): number;
  /**
   * Takes effect at once, also in the safe state, and returns true. Throws a RangeError, and changes nothing,
   * where the value does not fit the type or the limits, or where the app is not its writer.
   */
  write(value: number | bigint, index?: number): boolean;
}

export interface SaveOptions {
  /** The machine can bear a pause of up to 400 ms now, so one used sector of the flash is erased as well. */
  readonly mayErase?: boolean;
}
