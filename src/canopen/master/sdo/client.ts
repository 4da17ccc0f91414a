import { packWord, type RingHandler } from "../../../base/frame.js";
import { CallbackTimer, type Timers } from "../../../base/timers.js";
import type { Core } from "../../../block/core.js";
import { Info, Route } from "../../../block/layout.js";
import type { TransmitRing } from "../../../block/transmit-ring.js";
import type { BytesPort } from "../../../ports/bytes.js";
import type { Host } from "../../../protocol.js";
import { Block } from "../../device/sdo-block.js";
import { Abort } from "../../wire/abort-codes.js";
import { CobId, expeditedDownload, NodeId, Sdo } from "../../wire/codes.js";
import { ClientBlockDownload, ClientBlockUpload } from "./blocks.js";
import { Progress, type SdoLine } from "./continuation.js";
import type { SdoJob } from "./job.js";
import { ClientSegmentedDownload, ClientSegmentedUpload } from "./segments.js";
import type { SdoSource } from "./source.js";

const enum Wait {
  RetryUs = 2000,
  /** For the user's code to give or take bytes. The node's channel is held meanwhile. */
  PauseUs = 10_000_000,
}

/** The SDO client: one transfer per node at a time, and any number of nodes at once. */
export class SdoClient implements RingHandler, SdoLine {
  readonly core: Core;
  readonly bytes: BytesPort;
  /** Per node, the job whose turn it is. */
  private readonly current: (SdoJob | undefined)[] = new Array<undefined>(NodeId.Highest + 1).fill(undefined);
  private readonly timers: Timers;
  private readonly transmit: TransmitRing;
  private readonly retryTimer: CallbackTimer = new CallbackTimer(() => this.retry());

  constructor(
    private readonly host: Host,
    readonly burstFrames: number,
  ) {
    const core = (this.core = host.core);
    this.bytes = host.ports.bytes;
    this.timers = core.timers;
    this.transmit = core.transmit;
    const route = core.routes.addHandler(this);
    for (let nodeId = 1; nodeId <= NodeId.Highest; nodeId++) {
      core.routes.set(CobId.SdoResponse + nodeId, route | (nodeId << Route.SlotShift));
    }
  }

  upload(job: SdoJob, multiplexer: number): void {
    if (job.continuation) job.continuation = undefined;
    this.submit(job, multiplexer, Sdo.CcsInitiateUpload, 0);
  }

  /** Writes the lowest `size` bytes of `word`, whose other bytes are zero. */
  download(job: SdoJob, multiplexer: number, word: number, size: number): void {
    if (job.continuation) job.continuation = undefined;
    this.submit(job, multiplexer, expeditedDownload(size), word);
  }

  uploadBlocks(job: SdoJob, multiplexer: number): void {
    const upload = (job.continuation = new ClientBlockUpload(this, job));
    this.submit(job, multiplexer, Sdo.CcsBlockUpload | Block.Crc, upload.segments);
  }

  /** The source has been filled. One to four bytes are always expedited. */
  downloadFrom(job: SdoJob, multiplexer: number, source: SdoSource, block: boolean): void {
    const { size = 0 } = source;
    const sized = source.size !== undefined;
    if (size >= 1 && size <= 4) {
      this.download(job, multiplexer, packWord(source.bytes, 0, size), size);
    } else if (block && source.end > 0) {
      job.continuation = new ClientBlockDownload(this, job, source);
      this.submit(
        job,
        multiplexer,
        Sdo.CcsBlockDownload | Block.Crc | (sized ? Block.SizeIndicated : 0),
        size,
      );
    } else {
      job.continuation = new ClientSegmentedDownload(this, job, source);
      this.submit(job, multiplexer, Sdo.CcsInitiateDownload | (sized ? Sdo.SizeIndicated : 0), size);
    }
  }

  /** For callers outside the engine's step. */
  wake(): void {
    this.host.requestFlush();
  }

  resume(job: SdoJob, progress: number): void {
    // The timer still runs for the pause.
    if (progress === Progress.More) this.timers.start(job, job.timeoutUs);
    else this.proceed(job, progress);
    this.wake();
  }

  /** Makes later jobs for the node wait until this one has been submitted and has finished, or is withdrawn. */
  reserve(job: SdoJob): void {
    this.idle(job);
    this.enqueue(job);
  }

  /** Takes a job away without finishing it, wherever it is. */
  withdraw(job: SdoJob): void {
    this.idle(job);
    let before = this.current[job.nodeId];
    if (before === job) {
      this.passTurn(job);
      return;
    }
    while (before && before.next !== job) before = before.next;
    if (before) before.next = job.next;
    if (job.next) job.next = undefined;
  }

  /**
   * Another expedited download, from `request0` and `request1`, for a job whose turn it is and whose timer still
   * runs for the last one. Starting the timer would cost a fifth of the exchange, so `expire` catches up.
   */
  sendChained(job: SdoJob): void {
    job.multiplexer = job.request0 | 0xff;
    job.chainedUs = this.timers.nowUs;
    if (this.transmit.room === 0) return this.queueRequest(job);
    this.transmit.send(CobId.SdoRequest + job.nodeId, 8, job.request0, job.request1);
    job.ticket = this.transmit.position;
  }

  receive(info: number, words: Int32Array, at: number, data0: number, data1: number): void {
    const job = this.current[info >> Route.SlotShift];
    if (!job?.multiplexer) return;
    // Nearly every frame of a boot is the confirmation of an expedited download.
    if (
      data0 === ((job.request0 & ~0xff) | Sdo.ScsInitiateDownload) &&
      job.request0 & Sdo.Expedited &&
      !job.continuation
    ) {
      job.multiplexer = 0;
      job.confirmed();
    } else if (job.continuation?.takeSegment?.(info, words, at)) {
      job.chainedUs = this.timers.nowUs;
    } else {
      this.examine(job, info & Info.LengthMask, data0, data1);
    }
  }

  /** The time-out counts from when the request was sent: behind a hundred others it may wait for longer. */
  expire(job: SdoJob, sendAbort: boolean): void {
    const { timers, transmit } = this;
    const leftUs = job.chainedUs === undefined ? 0 : job.timeoutUs - ((timers.nowUs - job.chainedUs) | 0);
    job.chainedUs = undefined;
    if (leftUs > 0) {
      timers.start(job, leftUs);
      return;
    }
    const sinceUs = job.ticket === undefined ? -1 : transmit.sinceSentUs(job.ticket, timers.nowUs);
    if (sinceUs < 0 ? transmit.movedWithin(job.timeoutUs, timers.nowUs) : sinceUs < job.timeoutUs) {
      timers.start(job, job.timeoutUs - Math.max(sinceUs, 0));
    } else if (sinceUs >= 0 && sendAbort) {
      this.abort(job, job.continuation?.silence ?? Abort.Timeout);
    } else {
      // A write that has been reported as failed must not happen later.
      if (job.ticket !== undefined) transmit.cancel(job.ticket);
      this.finish(job, Abort.Timeout, 0, 0);
    }
  }

  private examine(job: SdoJob, length: number, data0: number, data1: number): void {
    const continuation = job.continuation;
    // A remote frame has no data either.
    if (length === 0 || (data0 === 0 && continuation === undefined)) return;
    const specifier = data0 & Sdo.SpecifierMask;
    const ours = (data0 | 0xff) === job.multiplexer;
    if (continuation?.inBlock ? (data0 & 0xff) === Sdo.Abort : specifier === Sdo.Abort) {
      // Some devices leave the multiplexer out, and after the initiation it may be anything.
      const initiating = (job.request0 | 0xff) === job.multiplexer;
      if (ours || data0 >> 8 === 0 || !initiating) this.finish(job, data1 >>> 0 || Abort.General, 0, 0);
    } else if (continuation) {
      const progress = continuation.paused ? Progress.Ignore : continuation.receive(length, data0, data1);
      if (progress === Progress.More) job.chainedUs = this.timers.nowUs;
      else if (progress === Progress.Switch) this.takeUpload(job, length, data0, data1);
      else this.proceed(job, progress);
    } else if (!ours) {
      return;
    } else if (specifier > Sdo.Abort) {
      this.abort(job, Abort.Command);
    } else if ((job.request0 & Sdo.SpecifierMask) === Sdo.CcsInitiateDownload) {
      if (specifier === Sdo.ScsInitiateDownload) this.finish(job, Abort.None, 0, 0);
    } else if (specifier === Sdo.ScsInitiateUpload) {
      this.takeUpload(job, length, data0, data1);
    }
  }

  private takeUpload(job: SdoJob, length: number, data0: number, data1: number): void {
    if (job.continuation) job.continuation = undefined;
    const sized = (data0 & Sdo.SizeIndicated) !== 0;
    if (data0 & Sdo.Expedited) {
      const size = sized ? 4 - ((data0 >> Sdo.UnusedShift) & Sdo.UnusedMask) : length - 4;
      if (size < 1 || length < 4 + size) this.abort(job, Abort.LengthMismatch);
      else this.finish(job, Abort.None, size === 4 ? data1 : data1 & ~(-1 << (8 * size)), size);
    } else {
      const upload = (job.continuation = new ClientSegmentedUpload(this, job));
      this.proceed(job, upload.begin(sized ? data1 >>> 0 : undefined));
    }
  }

  private proceed(job: SdoJob, progress: number): void {
    if (progress === Progress.Send) this.send(job);
    else if (progress === Progress.Pause) this.timers.start(job, Wait.PauseUs);
    else if (progress > Progress.Switch) this.abort(job, progress);
    else if (progress !== Progress.Ignore) {
      if (progress === Progress.SendLast)
        this.transmit.send(CobId.SdoRequest + job.nodeId, 8, job.request0, 0);
      this.finish(job, Abort.None, 0, 0);
    }
  }

  private submit(job: SdoJob, multiplexer: number, command: number, word: number): void {
    job.multiplexer = multiplexer;
    job.request0 = (multiplexer & ~0xff) | command;
    job.request1 = word;
    if (this.current[job.nodeId] === job || this.enqueue(job)) this.send(job);
    else job.stop();
  }

  /** Returns whether it is the job's turn. */
  private enqueue(job: SdoJob): boolean {
    let last = (this.current[job.nodeId] ??= job);
    if (last === job) return true;
    while (last.next && last.next !== job) last = last.next;
    last.next = job;
    return false;
  }

  private send(job: SdoJob): void {
    job.chainedUs = undefined;
    this.timers.start(job, job.timeoutUs);
    this.queueRequest(job);
  }

  private queueRequest(job: SdoJob): void {
    const transmit = this.transmit;
    if (transmit.full) {
      job.ticket = undefined;
      if (!this.retryTimer.running) this.timers.start(this.retryTimer, Wait.RetryUs);
    } else {
      transmit.send(CobId.SdoRequest + job.nodeId, 8, job.request0, job.request1);
      job.ticket = transmit.position;
    }
  }

  private retry(): void {
    for (let nodeId = 1; nodeId <= NodeId.Highest && !this.retryTimer.running; nodeId++) {
      const job = this.current[nodeId];
      if (job && job.multiplexer !== 0 && job.ticket === undefined) this.queueRequest(job);
    }
  }

  private abort(job: SdoJob, code: number): void {
    this.transmit.send(CobId.SdoRequest + job.nodeId, 8, (job.multiplexer & ~0xff) | Sdo.Abort, code);
    this.finish(job, code, 0, 0);
  }

  private finish(job: SdoJob, code: number, word: number, size: number): void {
    job.multiplexer = 0;
    job.finish(code, word, size);
  }

  private idle(job: SdoJob): void {
    const running = job.multiplexer !== 0 && this.current[job.nodeId] === job;
    if (running && job.ticket !== undefined) this.transmit.cancel(job.ticket);
    job.multiplexer = 0;
    job.stop();
  }

  private passTurn(job: SdoJob): void {
    const next = (this.current[job.nodeId] = job.next);
    if (!next) return;
    job.next = undefined;
    if (next.multiplexer !== 0) this.send(next);
  }
}
