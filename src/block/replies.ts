import { Id } from "../base/id.js";
import { Rows } from "./block.js";
import { Reply, Route, Setup } from "./layout.js";

const ANY_LENGTH = 0x1ff;

/** Rules by which the pump answers a frame with a staged one. Change a rule only while its frame is disabled. */
export class Replies {
  private readonly rows: Rows;

  constructor(
    private readonly words: Int32Array,
    count: number,
  ) {
    this.rows = new Rows(count);
  }

  /** Adds a rule that answers every data frame, or every remote frame. Returns its number. */
  add(stagedFrame: number, toRemote: boolean): number {
    const reply = this.rows.claim() + 1;
    const at = this.wordAt(reply);
    this.words[at + Reply.Staged] = stagedFrame;
    this.words[at + Reply.Remote] = toRemote ? Id.Remote : 0;
    this.words[at + Reply.Lengths] = ANY_LENGTH;
    return reply;
  }

  /** The Route bits that apply a rule. */
  route(reply: number): number {
    return reply << Route.ReplyShift;
  }

  /** Where `reply` does not apply, the pump tries `next`, which must have been added later. */
  chain(reply: number, next: number): void {
    if (next <= reply) throw new RangeError("a chain of replies must run forwards");
    this.words[this.wordAt(reply) + Reply.Next] = next;
  }

  /** Narrows a rule to requests with these bits, and of the lengths whose bits are set in `lengths`. */
  require(
    reply: number,
    lengths: number,
    mask0: number,
    match0: number,
    mask1: number,
    match1: number,
  ): void {
    const words = this.words;
    const at = this.wordAt(reply);
    words[at + Reply.Lengths] = lengths;
    words[at + Reply.Mask0] = mask0;
    words[at + Reply.Match0] = match0 & mask0;
    words[at + Reply.Mask1] = mask1;
    words[at + Reply.Match1] = match1 & mask1;
  }

  /** Makes the answer take these bits from the request. See Reply for `skip`. */
  copyBits(reply: number, mask0: number, mask1: number, skip: number = 0): void {
    this.words[this.wordAt(reply) + Reply.Skip] = skip;
    this.words[this.wordAt(reply) + Reply.Copy0] = mask0;
    this.words[this.wordAt(reply) + Reply.Copy1] = mask1;
  }

  /** Keeps the requests of the chain that begins here waiting for the schedule's Action.Answer. */
  hold(reply: number): void {
    this.words[this.wordAt(reply) + Reply.Held] = 1;
  }

  private wordAt(reply: number): number {
    return this.words[Setup.RepliesAt] + (reply - 1) * Reply.Words;
  }
}
