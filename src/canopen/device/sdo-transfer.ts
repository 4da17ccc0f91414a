import type { Abort } from "../wire/abort-codes.js";

/** An SDO transfer of more than one exchange. Its constructor answers the client's initiate request. */
export interface Transfer {
  /** The frames that come now are a block's segments, whose first byte is no command. */
  readonly inBlock?: boolean;
  /** Sees each frame of eight bytes before `receive` does, and returns whether it has dealt with it. */
  takeSegment?(data0: number, data1: number): boolean;
  /** `frame` has one to eight bytes. */
  receive(frame: Uint8Array): Abort;
}

/** The server, as a transfer sees it. */
export interface SdoChannel {
  send(data0: number, data1: number): void;
  /** Sends a frame that names the object. */
  respond(command: number, data1: number): void;
  /** The CRC of a block transfer, over the first `length` bytes. */
  crc(value: Uint8Array, length: number): number;
  /** Ends the transfer, and writes the value of a download. */
  finish(value?: Uint8Array): Abort;
}
