export const enum Pull {
  None = 0,
  Up = 1,
  Down = 2,
}

/** The pins that are signals, by GPIO number. Only `openInput` and `openOutput` are slow. */
export interface SignalPinPort {
  openInput(pin: number, pull: Pull): void;
  /** Drives the pin at its safe level. */
  openOutput(pin: number, safeHigh: boolean): void;
  level(pin: number): boolean;
  /** Does nothing between a trip and `takeTrip`. */
  drive(pin: number, high: boolean): void;
  /**
   * From now on the outputs take their safe levels, without the engine, when Control.CheckInUs of the shared block
   * is older than its Setup.DeadManUs. That holds whether or not the pump runs.
   */
  guard(block: Int32Array): void;
  /** Whether that has happened since the last call. */
  takeTrip(): boolean;
}
