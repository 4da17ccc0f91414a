import type { FrameHandler } from "../../base/frame.js";
import { Id } from "../../base/id.js";
import { CallbackTimer, Time, Timer } from "../../base/timers.js";
import { Info, Rec } from "../../block/layout.js";
import { Abort } from "../wire/abort-codes.js";
import { CobId, NmtState, NodeId } from "../wire/codes.js";
import { Index } from "../wire/objects.js";
import { type Context, Retry } from "./context.js";
import { type EmcyProducer, ErrorCode } from "./emcy-producer.js";

/** Expects a sign of life from another node, from the first one on. */
class Watch extends Timer implements FrameHandler {
  private lost: boolean = false;

  constructor(
    private readonly context: Context,
    private readonly emcy: EmcyProducer,
    /** 0 for the guarding master. */
    readonly nodeId: number,
    readonly timeoutUs: number,
  ) {
    super();
  }

  receive(info: number, words: Int32Array, at: number): void {
    // A boot-up message is no heartbeat.
    if (info & Info.LengthMask && words[at + Rec.Data0] & NmtState.Mask) this.alive();
  }

  alive(): void {
    this.context.timers.start(this, this.timeoutUs);
    if (this.lost) this.forgive();
  }

  expire(): void {
    this.lost = true;
    this.emcy.raise(ErrorCode.LifeGuardOrHeartbeat, this.nodeId + 1, this.nodeId);
    this.context.communicationError();
  }

  close(): void {
    this.stop();
    this.context.unsubscribe(this);
    this.forgive();
  }

  private forgive(): void {
    this.lost = false;
    this.emcy.clear(ErrorCode.LifeGuardOrHeartbeat, this.nodeId + 1);
  }
}

/** The node that an entry of 1016h watches, or 0 where it is not in use. */
function watchedNode(entry: number): number {
  const nodeId = (entry >> 16) & 0xff;
  return entry & 0xffff && nodeId <= NodeId.Highest ? nodeId : 0;
}

/** Boot-up, heartbeat producer and consumers, node and life guarding. The timer is the producer's. */
export class ErrorControl extends Timer implements FrameHandler {
  private periodUs: number = 0;
  private toggle: number = 0;
  private lifeGuard: Watch | undefined;
  /** By sub-index of 1016h. */
  private readonly consumers: (Watch | undefined)[] = [];
  private readonly bootUp: Timer = new CallbackTimer(() => this.sendBootUp());

  constructor(
    private readonly context: Context,
    private readonly emcy: EmcyProducer,
  ) {
    super();
  }

  open(): void {
    const context = this.context;
    this.toggle = this.periodUs = 0;
    this.sendBootUp();
    context.subscribe(Id.Remote | (CobId.ErrorControl + context.nodeId), this);
    this.configureProducer();
    for (
      let sub = 1;
      sub <= NodeId.Highest && context.dictionary.find(Index.ConsumerHeartbeat, sub) >= 0;
      sub++
    )
      this.configureConsumer(sub);
  }

  close(): void {
    this.stop();
    this.bootUp.stop();
    this.context.unsubscribe(this);
    this.lifeGuard?.close();
    for (const consumer of this.consumers.splice(0)) consumer?.close();
  }

  /** A guarding request. Where both are set, heartbeat is used and guarding is not. */
  receive(): void {
    if (this.periodUs > 0) return;
    const context = this.context;
    context.sender.send(CobId.ErrorControl + context.nodeId, 1, context.state | this.toggle, 0);
    this.toggle ^= NmtState.Toggle;
    this.lifeGuard?.alive();
  }

  /** Sends the next heartbeat now, where there is one. */
  announce(): void {
    if (this.running) this.context.timers.start(this, 0);
  }

  expire(): void {
    const context = this.context;
    context.sender.send(CobId.ErrorControl + context.nodeId, 1, context.state, 0);
    context.timers.repeat(this, this.periodUs);
  }

  /** After a write to 1017h, 100Ch or 100Dh. A new heartbeat time takes effect at once. */
  configureProducer(announce: boolean = false): void {
    const context = this.context;
    const dictionary = context.dictionary;
    const periodUs = (dictionary.get(Index.ProducerHeartbeat, 0) & 0xffff) * 1000;
    if (periodUs === 0) this.stop();
    else if (periodUs !== this.periodUs) context.timers.start(this, announce ? 0 : periodUs);
    this.periodUs = periodUs;

    const lifeTimeMs =
      (dictionary.get(Index.GuardTime, 0) & 0xffff) * (dictionary.get(Index.LifeTimeFactor, 0) & 0xff);
    this.lifeGuard?.close();
    this.lifeGuard =
      periodUs === 0 && lifeTimeMs > 0
        ? new Watch(context, this.emcy, 0, Math.min(lifeTimeMs * 1000, Time.LongestDelayUs))
        : undefined;
  }

  configureConsumer(sub: number): void {
    if (sub === 0) return;
    const context = this.context;
    const entry = context.dictionary.get(Index.ConsumerHeartbeat, sub);
    const nodeId = watchedNode(entry);
    this.consumers[sub]?.close();
    const watch = nodeId ? new Watch(context, this.emcy, nodeId, (entry & 0xffff) * 1000) : undefined;
    this.consumers[sub] = watch;
    if (watch) context.subscribe(CobId.ErrorControl + nodeId, watch);
  }

  /** One node cannot be watched twice. */
  checkConsumer(sub: number, entry: number): Abort {
    const nodeId = sub > 0 ? watchedNode(entry) : 0;
    const twice = this.consumers.some((other, otherSub) => otherSub !== sub && other?.nodeId === nodeId);
    return twice ? Abort.ParameterIncompatible : Abort.None;
  }

  private sendBootUp(): void {
    const context = this.context;
    if (!context.sender.send(CobId.ErrorControl + context.nodeId, 1, NmtState.BootUp, 0))
      context.timers.start(this.bootUp, Retry.AfterUs);
  }
}
