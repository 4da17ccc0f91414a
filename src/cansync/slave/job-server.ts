import type { FrameHandler } from "../../base/frame.js";
import { Id } from "../../base/id.js";
import { Timer } from "../../base/timers.js";
import { Info, Rec, Stage, Status } from "../../block/layout.js";
import type { Host } from "../../protocol.js";
import { CansyncError } from "../error.js";
import { CansyncId, ErrorCode, Field, isJob, JOB_SHAPES, JobBit, Message, ResponseBit } from "../wire.js";
import { type Late, type Outcome, type Service, setError } from "./service.js";
import type { Transfers } from "./transfers.js";

/** A value that has been read but not fetched is not kept for longer than a master keeps asking. */
const READ_KEPT_US = 3_000_000;

/** The job of one kind that is under way. Its result answers that very job, once. */
class Slot extends Timer {
  readonly reply: number;
  private open: boolean = false;
  private late: Late | undefined = undefined;
  /** The ring's losses when the job began. */
  private losses: number = 0;
  private readonly staged: number;
  private readonly job: Message = new Message();
  private readonly response: Message = new Message();

  constructor(
    private readonly host: Host,
    private readonly responseId: number,
    private readonly service: Service & { abandon?(): void },
    private readonly timeoutUs: number,
  ) {
    super();
    this.staged = host.core.staged.rows.claim();
    this.reply = host.core.replies.add(this.staged, false);
  }

  receive(length: number, data0: number, data1: number): void {
    const { job } = this;
    const { staged, replies, timers, words, receive } = this.host.core;
    timers.start(this, length === 4 ? READ_KEPT_US : this.timeoutUs);
    const losses = (words[Status.LostRingFull] + receive.overwritten) | 0;
    if (this.open && length === job.length && data0 === job.data0 && data1 === job.data1) {
      // The echo that would have closed it may be among the frames that a full ring has lost.
      if (this.late || losses === this.losses || !staged.isSent(this.staged)) return;
    }
    this.open = true;
    this.late = undefined;
    this.losses = losses;
    job.set(length, data0, data1);
    staged.disable(this.staged);
    replies.require(this.reply, 1 << length, -1, data0, -1, data1);
    try {
      const outcome = this.service.serve(job, this.response);
      if (typeof outcome === "number") this.answer(outcome, this.response);
      else this.await(outcome);
    } catch (error) {
      this.answer(this.codeOf(error), this.response);
    }
  }

  /** A result has gone out. From here on in the ring, the same bytes are a new job. */
  sent(): void {
    if (!this.late && this.host.core.staged.isSent(this.staged)) this.open = false;
  }

  expire(): void {
    this.open = false;
    this.late = undefined;
    this.host.core.staged.disable(this.staged);
    this.service.abandon?.();
  }

  private await(late: Late): void {
    this.late = late;
    const response = new Message();
    void late.promise
      .then((result) => late.finish(result, response))
      .catch((error: unknown) => this.codeOf(error))
      .then((outcome) => {
        if (this.late === late) this.answer(outcome, response);
      });
  }

  private answer(outcome: Outcome, response: Message): void {
    this.late = undefined;
    if (outcome !== 0) setError(this.job, outcome, response);
    const state = response.length | Stage.Enabled | Stage.Once | Stage.Echo;
    this.host.core.staged.release(this.staged, this.responseId, state, response.data0, response.data1);
  }

  private codeOf(error: unknown): number {
    const general = this.job.data0 & JobBit.Transfer ? ErrorCode.Cancelled : ErrorCode.General;
    if (error instanceof CansyncError) return error.code > 0 && error.code <= 0xffff ? error.code : general;
    this.host.userFailed(error);
    return general;
  }
}

/**
 * A slave's command channel. The pump keeps each command until the response window, and answers it with its result
 * or else with BUSY. A parameter job may interrupt a transfer, so each kind has a slot of its own.
 */
export class JobServer implements FrameHandler {
  static readonly STAGED: number = 4;
  static readonly REPLIES: number = 2 + JOB_SHAPES.length;

  malformed: number = 0;
  private readonly parameter: Slot;
  private readonly transfer: Slot;

  constructor(host: Host, number: number, parameters: Service, transfers: Transfers, timeoutUs: number) {
    const { staged, replies, routes } = host.core;
    const responseId = CansyncId.Response + number;
    this.parameter = new Slot(host, responseId, parameters, timeoutUs);
    this.transfer = new Slot(host, responseId, transfers, timeoutUs);
    replies.hold(this.parameter.reply);
    replies.chain(this.parameter.reply, this.transfer.reply);

    const busy = staged.rows.claim(2);
    staged.release(busy, responseId, 4 | Stage.Enabled, ResponseBit.Busy, 0);
    staged.release(busy + 1, responseId, 4 | Stage.Enabled, ResponseBit.Transfer | ResponseBit.Busy, 0);
    let last = this.transfer.reply;
    for (const { length, mask, match } of JOB_SHAPES) {
      const isTransfer = (match & JobBit.Transfer) !== 0;
      const reply = replies.add(isTransfer ? busy + 1 : busy, false);
      replies.require(reply, 1 << length, mask, match, 0, 0);
      // BUSY repeats a parameter's number and sub-address, or a transfer's offset.
      if (!isTransfer) replies.copyBits(reply, Field.Bits | ~0xffff, 0, (length - 4) >> 1);
      else if ((match & JobBit.StepMask) !== JobBit.Start) replies.copyBits(reply, Field.Bits, 0);
      replies.chain(last, reply);
      last = reply;
    }
    const route = routes.addHandler(this);
    routes.set(CansyncId.Command + number, route | replies.route(this.parameter.reply));
    routes.set(responseId, route);
  }

  receive(info: number, words: Int32Array, at: number): void {
    const id = words[at + Rec.Id];
    const length = info & Info.LengthMask;
    const data0 = words[at + Rec.Data0];
    const slot = data0 & JobBit.Transfer ? this.transfer : this.parameter;
    if (info & Info.Own) slot.sent();
    else if (id & Id.Remote || id >= CansyncId.Response || !isJob(length, data0)) this.malformed++;
    else slot.receive(length, data0, words[at + Rec.Data1]);
  }
}
