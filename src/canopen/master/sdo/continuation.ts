import type { Core } from "../../../block/core.js";
import type { BytesPort } from "../../../ports/bytes.js";
import { Abort } from "../../wire/abort-codes.js";
import { Sdo } from "../../wire/codes.js";
import type { Continuation, SdoJob } from "./job.js";
import { Buffer, type SdoSource } from "./source.js";

/** What is to happen next. Any other number is an abort code to send. */
export const enum Progress {
  Done = 0,
  /** The next request is in the job. */
  Send = 1,
  /** Nothing. The frame may be a leftover of an earlier transfer. */
  Ignore = 2,
  /** A block is under way, and its time-out begins anew. */
  More = 3,
  /** The continuation calls `resume` when it can go on. */
  Pause = 4,
  /** The last request is in the job, and has no response. */
  SendLast = 5,
  /** The server answers a block upload with an ordinary one. */
  Switch = 6,
}

/** The client, as a continuation sees it. */
export interface SdoLine {
  readonly core: Core;
  readonly bytes: BytesPort;
  /** The most frames that may follow each other before the heartbeats get their turn. */
  readonly burstFrames: number;
  resume(job: SdoJob, progress: number): void;
}

/** The part of a transfer that follows its initiation, where there is one. */
export abstract class SdoContinuation implements Continuation {
  /** Frames are ignored meanwhile: none is due. */
  paused: boolean = false;
  /** The frames that come now may be a block's segments, whose first byte is no command. */
  inBlock: boolean = false;
  /** What to abort with where no response comes. */
  silence: Abort = Abort.Timeout;
  /** The last frame that counted. */
  protected previous0: number | undefined = undefined;
  private previous1: number = 0;
  private closed: boolean = false;

  constructor(
    protected readonly line: SdoLine,
    protected readonly job: SdoJob,
  ) {}

  /** What has been uploaded, and not yet given to the job's `take`. */
  get bytes(): Uint8Array {
    return new Uint8Array(0);
  }

  /** A block transfer that the server has not agreed to. */
  get declined(): boolean {
    return false;
  }

  /** The transfer is over, however that came about. */
  close(): void {
    this.closed = true;
  }

  /** Takes the server's next frame, the response to the initiation included. Returns a Progress or an abort code. */
  abstract receive(length: number, data0: number, data1: number): number;

  /** Sees the frame's record before `receive` does, and returns whether it has dealt with it. */
  takeSegment?(info: number, words: Int32Array, at: number): boolean;

  /** Whether the frame is a copy of the one before it. Some devices send a response twice, or repeat an old one. */
  protected repeats(data0: number, data1: number): boolean {
    if (data0 === this.previous0 && data1 === this.previous1) return true;
    this.previous0 = data0;
    this.previous1 = data1;
    return false;
  }

  /** A segment's response that fails to toggle may be a copy. It is the device's fault if no other follows. */
  protected checkToggle(data0: number, data1: number, toggle: number): number | undefined {
    const copy = this.repeats(data0, data1);
    const wrong = (data0 & Sdo.Toggle) !== toggle;
    this.silence = wrong ? Abort.Toggle : Abort.Timeout;
    return !wrong ? undefined : copy ? Progress.Ignore : Abort.Toggle;
  }

  protected pause(): Progress {
    this.paused = true;
    return Progress.Pause;
  }

  /** Ends a pause with what `next` says. */
  protected resume(next: () => number): void {
    this.paused = false;
    if (!this.closed) this.line.resume(this.job, next());
  }

  /** Goes on with `next` once the user's code has given or taken some bytes. */
  protected after(ready: PromiseLike<unknown>, next: () => number): Progress {
    ready.then(
      () => this.resume(next),
      (error: unknown) => {
        this.job.streamFailed?.(error);
        this.resume(() => Abort.NotStored);
      },
    );
    return this.pause();
  }

  /** Goes on with `next` as soon as the source has so many bytes. */
  protected withBytes(source: SdoSource, count: number, next: () => number): number {
    return source.has(count) ? next() : this.after(source.fill(), next);
  }
}

/** An upload's fixed buffer, which is handed to the job whenever it is full. */
export abstract class Upload extends SdoContinuation {
  /** What the server has announced. */
  size: number | undefined = undefined;
  protected buffer: Uint8Array = new Uint8Array(0);
  /** The bytes in the buffer, and all so far. */
  protected held: number = 0;
  protected total: number = 0;
  protected view: DataView | undefined = undefined;

  /** Without the padding that some devices add to the last segment. */
  override get bytes(): Uint8Array {
    return this.buffer.subarray(0, this.held - Math.max(0, this.total - (this.size ?? this.total)));
  }

  protected open(size: number | undefined): Abort {
    const mostBytes = this.job.mostBytes;
    if ((size ?? 0) > mostBytes) return Abort.OutOfMemory;
    this.size = size;
    this.buffer = new Uint8Array(Math.min(size ?? mostBytes, Buffer.Bytes) + Sdo.SegmentBytes);
    this.view = new DataView(this.buffer.buffer);
    return Abort.None;
  }

  /** Adds the first `count` of a segment's seven bytes. Only the last segment may go beyond the size. */
  protected store(data0: number, data1: number, count: number, last: boolean): Abort {
    const { held, size } = this;
    const view = this.view as DataView;
    if (!last && this.total + count > (size ?? this.job.mostBytes))
      return size === undefined ? Abort.OutOfMemory : Abort.TooLong;
    view.setInt32(held, data0 >> 8, true);
    view.setInt32(held + 3, data1, true);
    this.held = held + count;
    this.total += count;
    return Abort.None;
  }

  /** Goes on with `next` as soon as there is room for so many bytes. */
  protected withRoom(count: number, next: () => number): number {
    if (this.held + count <= Buffer.Bytes) return next();
    const taken = this.job.take?.(this.buffer.subarray(0, this.held));
    if (!taken) return Abort.OutOfMemory;
    this.held = 0;
    return this.after(taken, next);
  }
}
