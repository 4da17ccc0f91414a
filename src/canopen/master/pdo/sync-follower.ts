import type { FrameHandler } from "../../../base/frame.js";
import { Id } from "../../../base/id.js";
import { CallbackTimer, Time } from "../../../base/timers.js";
import { Rec } from "../../../block/layout.js";
import { Manager } from "../../../config/canopen-tables.js";
import type { ConfigTable } from "../../../config/config.js";
import type { Host } from "../../../protocol.js";
import { SyncProducer } from "../producers.js";
import type { OutputPdos } from "./output-pdos.js";

const enum Drift {
  /** The outputs keep their time until it is off by more than this. */
  SlackUs = 50,
}

/** Takes the cycle from another node's SYNC. The pump sends the outputs ahead of the next one that is expected. */
export class SyncFollower extends SyncProducer implements FrameHandler {
  private active: boolean = false;
  private received: number = 0;
  private lastUs: number = 0;
  private missed: boolean = false;
  private readonly cycleTimer: CallbackTimer = new CallbackTimer(() =>
    this.host.cycle.followSync(this.periodUs, (this.lastUs + this.handlersUs) | 0),
  );
  private readonly lossTimer: CallbackTimer = new CallbackTimer(() => {
    this.missed = true;
    this.host.log("the SYNC that the master follows has stopped");
  });

  /** `handlersUs` is how long after a SYNC the cycle handlers run. */
  constructor(
    private readonly host: Host,
    settings: ConfigTable,
    outputs: OutputPdos,
    private readonly handlersUs: number,
  ) {
    super(host.core, settings, outputs);
    const { routes } = host.core;
    routes.set(settings.get(0, Manager.SyncCobId), routes.addHandler(this));
  }

  override get cyclic(): boolean {
    return this.lossTimer.running;
  }

  override get count(): number {
    return this.received;
  }

  override get sinceUs(): number {
    return (this.core.timers.nowUs - this.lastUs) | 0;
  }

  override start(firstUs: number): void {
    this.active = true;
    this.startOutputs((firstUs + this.outputsUs) | 0);
  }

  override stop(): void {
    this.active = false;
    super.stop();
  }

  receive(_info: number, words: Int32Array, at: number): void {
    if (words[at + Rec.Id] & Id.Remote) return;
    const { core, periodUs } = this;
    this.received = (this.received + 1) | 0;
    // A cycle counts from the start of the frame, which is less than half as long as the longest.
    this.lastUs = (words[at + Rec.TimeUs] - (core.frameUs >> 1)) | 0;
    const ageUs = this.sinceUs;
    const lifeUs = Math.min(2 * periodUs + (periodUs >> 1), Time.LongestDelayUs);
    core.timers.start(this.lossTimer, Math.max(lifeUs - ageUs, 0));
    if (this.missed) this.host.log("the SYNC that the master follows is back");
    this.missed = false;
    // After a stall, a later one may be waiting in the ring.
    if (ageUs >= periodUs) return;
    core.timers.start(this.cycleTimer, Math.max(this.handlersUs - ageUs, 0));
    if (this.active) this.align();
  }

  private align(): void {
    const { periodUs, lastUs } = this;
    const dueUs = this.core.schedule.dueUs(this.outputsEntry);
    const gone = ((dueUs - lastUs) | 0) > periodUs;
    const wantedUs = (lastUs + this.outputsUs + (gone ? periodUs : 0)) | 0;
    if (Math.abs((dueUs - wantedUs) | 0) > Drift.SlackUs) this.startOutputs(wantedUs);
  }
}
