/** A UART. Neither call waits. */
export interface SerialPort {
  /** Moves received bytes to the start of `into` and returns how many. */
  read(into: Uint8Array): number;
  /** Takes as many of `length` bytes from `start` as there is room for, and returns how many. */
  write(bytes: Uint8Array, start: number, length: number): number;
}

export const enum Telegram {
  None = 0,
  /** It had a parity or framing error, or was longer than MostBytes, or the UART lost a part of it. */
  Damaged = -1,
  MostBytes = 256,
  /** A port holds at least this many for a late engine. Then it loses the oldest. */
  Kept = 4,
}

/** The RS-485 UART to the PLC. It cuts telegrams at silences as they happen, however late the engine is. */
export interface TelegramPort {
  /** 8E1. A silence of `gapCharacters` (2 to 80), rounded up to a multiple of 8 bits, ends a telegram and raises Ready.Plc. */
  open(baud: number, gapCharacters: number): void;
  /** Moves the oldest telegram to `into`, which has MostBytes. Returns its length, None or Damaged. */
  receive(into: Uint8Array): number;
  /**
   * Drives the line and sends the first `length` bytes without a gap. It does not wait, and our own bytes are not
   * received. It sends nothing and returns false where the line is taken, or the PLC has moved on: while we are
   * still sending, and once any byte has come that `receive` has not returned.
   */
  send(bytes: Uint8Array, length: number): boolean;
}

/**
 * Who is at the console. A person gets echo and a prompt. A UART cannot tell, so there the console finds out
 * from what arrives.
 */
export const enum ConsoleUser {
  Program = 0,
  Person = 1,
  Unknown = 2,
}
