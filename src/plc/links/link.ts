// What lies between the image and a link. Neither knows more of the other.
import type { Config } from "../../config/config.js";
import type { BytesPort } from "../../ports/bytes.js";
import type { TelegramPort } from "../../ports/serial.js";
import type { Host } from "../../protocol.js";

/** The image as a link sees it. Each call is one consistent snapshot. The caller keeps within the image. */
export interface LinkImage {
  readonly inputBytes: number;
  readonly outputBytes: number;
  /** Copies `length` bytes from `start` to `into[at]`. */
  readInputs(start: number, length: number, into: Uint8Array, at: number): void;
  /** From now on the inputs that are slow to convert are converted in turn, so that a read is always quick. */
  convertAhead(): void;
  /** The outputs as last written. */
  readOutputs(start: number, length: number, into: Uint8Array, at: number): void;
  /**
   * Writes the bits from `startBit` to before `endBit`. `from[at]` and what follows hold the whole bytes that these
   * lie in. The PLC counts as running from here on. Returns false, and changes nothing, where the write covers
   * only part of a 32- or 64-bit value.
   */
  writeOutputs(startBit: number, endBit: number, from: Uint8Array, at: number): boolean;
  /** The PLC has stopped or is gone: the network is safe until the next write. Does nothing unless it was running. */
  stop(reason: string): void;
}

/** For timers, the log, and what the protocols report for a link's own diagnosis. */
export type LinkHost = Pick<Host, "core" | "log" | "protocols">;

export interface LinkParts {
  readonly image: LinkImage;
  readonly port: TelegramPort;
  readonly bytes: BytesPort;
  readonly config: Config;
  readonly host: LinkHost;
}

/** A link opens the port when it is created, and keeps its own watchdog. */
export interface Link {
  /** Telegrams have arrived, and the step's frames and timers are done. */
  poll?(): void;
  /**
   * In its place, where answers cannot wait: it runs first. The telegrams came after `sinceUs`. True says that one
   * has been answered, and leaves the rest of the work to the next step.
   */
  answer?(sinceUs: number): boolean;
}
