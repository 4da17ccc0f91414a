import { Timer } from "../../../base/timers.js";
import { Abort } from "../../wire/abort-codes.js";

const enum Limit {
  /** Enough for any number, and less than fills the buffer. */
  UploadBytes = 64,
}

/** An `SdoContinuation`, as the client and the job's owner see it. */
export interface Continuation {
  readonly paused: boolean;
  readonly inBlock: boolean;
  readonly silence: Abort;
  readonly bytes: Uint8Array;
  readonly declined: boolean;
  close(): void;
  receive(length: number, data0: number, data1: number): number;
  takeSegment?(info: number, words: Int32Array, at: number): boolean;
}

/**
 * One SDO transfer. Its timer belongs to the client while the transfer runs: `expire` must then call
 * `SdoClient.expire`. A job can be used again once it has finished.
 */
export abstract class SdoJob extends Timer {
  /** Index and sub-index as they lie in the first word of a frame. 0 for a job that only holds its place. */
  multiplexer: number = 0;
  request0: number = 0;
  request1: number = 0;
  /** The request's place in the transmit ring, or undefined while there has been no room. */
  ticket: number | undefined = undefined;
  timeoutUs: number = 0;
  /** When the transfer last moved on without starting the timer: by `sendChained`, or within a block. */
  chainedUs: number | undefined = undefined;
  // Most jobs never need these two, so they take no RAM until they are written. Clear them only where they are set.
  declare continuation?: Continuation;
  /** The job that waits for the same node. */
  declare next?: SdoJob;

  constructor(readonly nodeId: number) {
    super();
  }

  /** The longest upload that it takes. */
  get mostBytes(): number {
    return Limit.UploadBytes;
  }

  /** Takes a full buffer of a long upload, which is valid until the promise settles. */
  take?(chunk: Uint8Array): Promise<void>;

  /** The user's code has failed to give or take bytes. */
  streamFailed?(error: unknown): void;

  /** `finish` for an expedited download that has succeeded. */
  confirmed(): void {
    this.finish(Abort.None, 0, 0);
  }

  /**
   * `code` is an abort code or 0. An upload's value is in `continuation`, where there is one; otherwise it is the
   * lowest `size` bytes of `word`. The job keeps its turn and its timer: submit it again, or withdraw it.
   */
  abstract finish(code: number, word: number, size: number): void;
}

/** Never 0, since the low byte, which holds the command in a frame, is set. */
export function multiplexer(index: number, sub: number): number {
  return (index << 8) | (sub << 24) | 0xff;
}
