export const enum ResetCause {
  /** Also the reset button, which an ESP32 cannot tell from it. */
  PowerOn = 0,
  /** `SystemPort.restart`. */
  Restart = 1,
  /** A fault in native code. */
  Panic = 2,
  Watchdog = 3,
  Brownout = 4,
  Other = 5,
}

export const enum MemoryPool {
  /** What is left of the JavaScript heap. */
  Engine = 0,
  /** What is left of the C heap. */
  System = 1,
  /** What the next start will have for the shared block. */
  NextBlock = 2,
}

export interface SystemPort {
  /** The clock of `step` and of the pump, read now. Only for measurements. */
  nowUs(): number;
  /** Resets the board, at once or after this step, once the console's UART has sent what it has taken. */
  restart(note: string): void;
  resetCause(): ResetCause;
  /** After ResetCause.Restart: its note, or at least the first 120 bytes. Native code may leave one too. */
  restartNote(): string;
  /** Stores a word where it outlives a reset, and returns the one before, which is noise after power-on. */
  swapRetained(word: number): number;
  /** -1 where the target cannot tell. */
  freeBytes(pool: MemoryPool): number;
}

/** Slow pins, for LEDs and switches, by GPIO number. Each call sets the pin's direction as well. */
export interface PinPort {
  write(pin: number, high: boolean): void;
  /** With the pull-up on, and settled. */
  read(pin: number): boolean;
}
