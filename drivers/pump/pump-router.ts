import { Id } from "../../src/base/id.js";
import { Control, Info, Input, Range, Reply, Ring, Route, Setup, Status } from "../../src/block/layout.js";
import type { PumpBlock } from "./pump-block.js";
import { PumpFrame } from "./pump-frame.js";
import type { DueQueue } from "./pump-queue.js";

/** Carries out the routes and the replies. */
export class Router {
  private readonly words: Int32Array;
  /** The request that waits for Action.Answer, and the first reply of its chain, or 0. */
  private readonly held: PumpFrame = new PumpFrame();
  private heldReply: number = 0;

  constructor(
    private readonly block: PumpBlock,
    private readonly queue: DueQueue,
  ) {
    this.words = block.words;
  }

  /** `own` is Info.Own or 0. Returns whether a reply has come due. */
  route(frame: PumpFrame, own: number, timeUs: number): boolean {
    const words = this.words;
    const id = frame.id;
    let route =
      id & Id.Extended
        ? this.extendedRoute(id & Id.ExtendedMask)
        : words[words[Setup.RoutesAt] + (id & Id.StandardMask)];
    if (route === 0) {
      words[Status.Unrouted]++;
      return false;
    }
    if (!(id & Id.Remote)) {
      if (frame.length < (route & Route.MinLengthMask)) {
        words[Status.TooShortId] = id;
        words[Status.LostTooShort]++;
        return false;
      }
      if (route & Route.ToImage) this.store((route >> Route.SlotShift) & Route.SlotMask, frame, timeUs);
    } else if (route & Route.ToImage) {
      words[Status.RemoteToImage]++;
      route &= ~(Route.ToRing | Route.High);
    }
    const info = (route & Info.RouteMask) | own;
    if (route & Route.ToRing) {
      this.block.deliver(route & Route.High ? Ring.ReceiveHigh : Ring.Receive, frame, info, timeUs);
    } else if (
      route & Route.Watch &&
      !this.watch((route >> Route.SlotShift) & Route.SlotMask, frame, timeUs)
    ) {
      this.block.deliver(Ring.Receive, frame, info, timeUs);
    }
    const reply = route >>> Route.ReplyShift;
    if (reply === 0 || own === Info.Own) return false;
    if (!words[this.replyAt(reply) + Reply.Held]) return this.answer(reply, frame, timeUs);
    if (this.heldReply !== 0) words[Status.LostOverrun]++;
    this.held.copy(frame);
    this.heldReply = reply;
    return false;
  }

  answerHeld(nowUs: number): void {
    this.answer(this.heldReply, this.held, nowUs);
    this.heldReply = 0;
  }

  clear(): void {
    if (this.heldReply !== 0) this.words[Status.LostCancelled]++;
    this.heldReply = 0;
  }

  private replyAt(reply: number): number {
    return this.words[Setup.RepliesAt] + (reply - 1) * Reply.Words;
  }

  private extendedRoute(id: number): number {
    const words = this.words;
    for (
      let left = words[Setup.RangeCount], at = words[Setup.RangesAt];
      left > 0;
      left--, at += Range.Words
    ) {
      const route = words[at + Range.Route];
      if (route !== 0 && id >= words[at + Range.First] && id <= words[at + Range.Last]) return route;
    }
    return words[Control.ExtendedRoute];
  }

  private store(input: number, frame: PumpFrame, timeUs: number): void {
    const words = this.words;
    const at = words[Setup.InputsAt] + input * Input.Words;
    words[at + Input.Sequence]++;
    // The data first: whoever sees the new time also sees the new data.
    words[at + Input.Data0] = frame.data0;
    words[at + Input.Data1] = frame.data1;
    words[at + Input.TimeUs] = timeUs;
    words[at + Input.Sequence]++;
  }

  /** Returns whether the frame is the expected one. */
  private watch(input: number, frame: PumpFrame, timeUs: number): boolean {
    if (frame.id & Id.Remote) return false;
    const at = this.words[Setup.InputsAt] + input * Input.Words;
    this.words[at + Input.TimeUs] = timeUs;
    return frame.data0 === this.words[at + Input.Data0];
  }

  private answer(firstReply: number, request: PumpFrame, nowUs: number): boolean {
    const words = this.words;
    for (let reply = firstReply; reply !== 0;) {
      const at = this.replyAt(reply);
      const staged = words[at + Reply.Staged];
      const matches = this.matches(at, request);
      if (matches) this.block.banks.latch(staged, nowUs);
      if (matches && this.block.isSendable(staged, this.block.stagedState(staged))) {
        const due = this.queue.push(staged, 1);
        if (!due) return false;
        due.replyAt = at;
        const skip = words[at + Reply.Skip];
        const upper = skip === 0 ? request.data0 >>> 16 : request.data1 >>> (skip === 1 ? 0 : 16);
        due.request0 = (request.data0 & 0xffff) | (upper << 16);
        due.request1 = request.data1;
        return true;
      }
      reply = words[at + Reply.Next];
    }
    return false;
  }

  private matches(at: number, request: PumpFrame): boolean {
    const words = this.words;
    return (
      (request.id & Id.Remote) === words[at + Reply.Remote] &&
      ((words[at + Reply.Lengths] >> request.length) & 1) === 1 &&
      (request.data0 & words[at + Reply.Mask0]) === words[at + Reply.Match0] &&
      (request.data1 & words[at + Reply.Mask1]) === words[at + Reply.Match1]
    );
  }
}
