import { frozen } from "../../base/frozen.js";
import { ErrorCode, fieldOf, header, JobBit, type Message, ResponseBit, Transfer } from "../wire.js";
import { Job, Verdict } from "./job.js";

export interface TransferPlan {
  readonly slave: number;
  readonly timeoutUs: number;
  readonly retries: number;
  readonly blockBytes: number;
  readonly download: boolean;
  readonly address: number;
  readonly subAddress: number;
  /** To send or to fill. An empty one leaves an upload's length to the slave. */
  readonly bytes: Uint8Array;
  progress(doneBytes: number, totalBytes: number): void;
  done(code: number, bytes: Uint8Array): void;
}

const enum Phase {
  Start,
  Body,
  /** Telling the slave to forget the transfer. `code` says why. */
  Cancel,
}

/** These mean that the two sides have lost step, so the block is worth another try. */
const OUT_OF_STEP: readonly number[] = frozen([
  ErrorCode.WrongBlock,
  ErrorCode.WrongOffset,
  ErrorCode.EndExpected,
  ErrorCode.EndTooEarly,
  ErrorCode.WrongStep,
]);

/** An upload or a download of any length, in blocks that each have their own start. */
export class TransferJob extends Job {
  private bytes: Uint8Array;
  private phase: Phase = Phase.Start;
  private blockStart: number = 0;
  private blockEnd: number = 0;
  private offset: number = 0;
  private failedTries: number = 0;
  private cancelled: boolean = false;

  constructor(private readonly plan: TransferPlan) {
    super(plan.slave, plan.timeoutUs, plan.retries);
    this.bytes = plan.bytes;
    this.startBlock();
  }

  /** It takes effect once the command under way has been answered, BUSY or not. */
  cancel(): void {
    this.cancelled = true;
  }

  override prepare(): void {
    if (this.cancelled && this.phase !== Phase.Cancel) this.giveUp(ErrorCode.Cancelled);
  }

  accept(response: Message): Verdict {
    const { length, data0 } = response;
    if (this.phase === Phase.Cancel) return Verdict.Done;
    if (data0 & ResponseBit.Error)
      return length < 4 ? Verdict.Malformed : this.fail(data0 >>> 16 || ErrorCode.General);
    if (this.phase === Phase.Start) return this.started(fieldOf(data0));
    if (fieldOf(data0) !== this.offset) return this.fail(ErrorCode.WrongBlock);
    if (!this.plan.download) {
      if (length !== 8) return Verdict.Malformed;
      response.copyBytes(this.bytes, this.blockStart + this.offset, this.blockEnd);
    }
    this.offset += Transfer.BytesPerFrame;
    if (this.blockStart + this.offset < this.blockEnd) return this.nextFrame();
    this.blockStart = this.blockEnd;
    this.failedTries = 0;
    this.plan.progress(this.blockEnd, this.bytes.length);
    return this.blockEnd < this.bytes.length ? this.startBlock() : Verdict.Done;
  }

  finished(): void {
    this.plan.done(this.code, this.bytes);
  }

  private head(step: JobBit, field: number): number {
    return header(JobBit.Transfer | (this.plan.download ? JobBit.Download : 0) | step, field);
  }

  private startBlock(): Verdict {
    const { plan, blockStart } = this;
    const length = Math.min(plan.bytes.length - blockStart, plan.blockBytes);
    this.phase = Phase.Start;
    this.blockEnd = blockStart + length;
    this.offset = 0;
    this.command.setValue(this.head(JobBit.Start, length), 32, plan.address + blockStart, plan.subAddress);
    return Verdict.Progress;
  }

  /** `chosen` is the length of an upload, where the slave has chosen it. */
  private started(chosen: number): Verdict {
    const { plan } = this;
    if (plan.bytes.length === 0) {
      this.bytes = new Uint8Array((this.blockEnd = chosen));
      if (chosen === 0) return Verdict.Done;
    } else if (!plan.download && chosen !== 0) {
      if (chosen > this.blockEnd - this.blockStart) return this.giveUp(ErrorCode.BlockTooLong);
      this.blockEnd = this.blockStart + chosen;
    }
    this.phase = Phase.Body;
    return this.nextFrame();
  }

  private nextFrame(): Verdict {
    const at = this.blockStart + this.offset;
    const head = this.head(
      at + Transfer.BytesPerFrame < this.blockEnd ? JobBit.Body : JobBit.Last,
      this.offset,
    );
    if (this.plan.download) this.command.setBytes(head, this.bytes, at, this.blockEnd);
    else this.command.set(2, head, 0);
    return Verdict.Progress;
  }

  private fail(code: number): Verdict {
    if (OUT_OF_STEP.includes(code) && this.failedTries++ < this.retries) return this.startBlock();
    if (this.phase === Phase.Body) return this.giveUp(code);
    this.code = code;
    return Verdict.Done;
  }

  private giveUp(code: number): Verdict {
    this.code = code;
    this.phase = Phase.Cancel;
    this.command.setValue(this.head(JobBit.Start, 0), 32, 0, this.plan.subAddress);
    return Verdict.Progress;
  }
}
