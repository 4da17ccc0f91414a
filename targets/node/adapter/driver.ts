// What the PC needs of a CAN adapter: frames in and out, and its health.
import type { BusState } from "../../../src/block/layout.js";
import type { ChipSettings } from "../../../src/ports/can.js";

/** `id` is an Id word. The data is little-endian, and zero beyond the length. */
export interface WordFrame {
  readonly id: number;
  readonly length: number;
  readonly data0: number;
  readonly data1: number;
}

export interface AdapterListener {
  /** The frame is valid during the call only. */
  receive(frame: WordFrame): void;
  /** A batch of frames has ended, or `send` may succeed again. */
  wake(): void;
  busChanged(state: BusState, transmitErrors: number, receiveErrors: number): void;
  /** At least one frame was lost on its way in. */
  overflowed(): void;
  /** So many frames that `send` had taken will not go out. */
  discarded(count: number): void;
  /** Frames no longer get out, and `send` refuses until `open` has succeeded again. */
  failed(cause: string): void;
}

export const NO_LISTENER: AdapterListener = {
  receive: () => undefined,
  wake: () => undefined,
  busChanged: () => undefined,
  overflowed: () => undefined,
  discarded: () => undefined,
  failed: () => undefined,
};

export interface DriverOptions {
  /** The adapter has failed when it has left frames waiting for this long. */
  readonly patienceMs: number;
  /** For what a person should know, although it is no failure. */
  tell(message: string): void;
}

/** Its promises reject with a UserError. Await each before the next call. */
export interface AdapterDriver {
  /** As the user has written it. */
  readonly name: string;
  /** For `status`: what it is, and what is wrong. */
  readonly description: string;
  /** After `connect`: the rate that the operating system has set, or 0 where it does not say. Else `open` sets it. */
  readonly fixedBitrate: number | undefined;
  /** After `send` has refused: when to try again, or Infinity where the listener will be woken. */
  readonly retryInUs: number;
  listener: AdapterListener;

  /** Finds the adapter, and leaves the bus alone. */
  connect(): Promise<void>;
  /** Undefined, or why it cannot run at this rate. */
  checkBitrate(bitrate: number): string | undefined;
  /** Joins the bus, and connects first where that is needed. */
  open(settings: ChipSettings): Promise<void>;
  /** False where it has no room. It takes only what can go out soon, since nothing can be taken back. */
  send(frame: WordFrame): boolean;
  /** After a batch of `send`. */
  flush(): void;
  /** The network has failed. Where that may be because nothing gets out, the adapter forgets what it holds. */
  purge(): void;
  /** Leaves the bus, after the frames that it has taken. Neither this nor `close` rejects. */
  leave(): Promise<void>;
  close(): Promise<void>;
}

/** Drivers count ticks rather than time, so that a pause of this process is not blamed on the adapter. */
export const TICK_MS = 10;

/** For the commands that run no network, and so drive nothing. */
export const TOOL_PATIENCE_MS = 2000;

export const NO_ACKNOWLEDGEMENT =
  "no node acknowledges a frame; check the cable, its termination, the devices' power and the bit rate";
