import { Time, Timer, type Timers } from "../../base/timers.js";
import type { Core } from "../../block/core.js";
import { Action, Stage } from "../../block/layout.js";
import { Manager } from "../../config/canopen-tables.js";
import type { ConfigTable } from "../../config/config.js";
import { CobId, NmtState } from "../wire/codes.js";
import type { OutputPdos } from "./pdo/output-pdos.js";

const enum Lead {
  Us = 5000,
}

/** The master's own heartbeat. It comes from the engine, so that the devices notice when that stops. */
export class HeartbeatProducer extends Timer {
  /** 0 for none. A change takes effect with `resume`. */
  periodUs: number;
  private ticket: number = 0;
  private readonly id: number;

  constructor(
    private readonly core: Core,
    settings: ConfigTable,
    private readonly node: { readonly nmtState: NmtState },
  ) {
    super();
    this.id = CobId.ErrorControl + settings.get(0, Manager.NodeId);
    this.periodUs = settings.get(0, Manager.HeartbeatUs);
  }

  start(): void {
    this.send(NmtState.BootUp);
    this.resume();
  }

  resume(): void {
    if (this.periodUs !== 0) this.core.timers.start(this, this.periodUs);
    else this.stop();
  }

  expire(): void {
    // On a dead bus they would pile up.
    if (!this.core.transmitHigh.isQueued(this.ticket)) this.send(this.node.nmtState);
    this.core.timers.repeat(this, this.periodUs);
  }

  private send(state: NmtState): void {
    this.core.transmitHigh.send(this.id, 1, state, 0);
    this.ticket = this.core.transmitHigh.position;
  }
}

/** Remembers where cycles begin, however often the clock wraps. */
class CyclePhase extends Timer {
  private periodUs: number = 1;

  constructor(private readonly timers: Timers) {
    super();
  }

  follow(cycleUs: number, periodUs: number): void {
    this.periodUs = periodUs;
    this.timers.start(this, (cycleUs - this.timers.nowUs) | 0);
  }

  /** The start of a cycle for which there is still time to prepare. */
  nextUs(): number {
    const { periodUs } = this;
    const earliestUs = (this.timers.nowUs + Lead.Us) | 0;
    const restUs = ((this.deadlineUs - earliestUs) | 0) % periodUs;
    return (earliestUs + (restUs < 0 ? restUs + periodUs : restUs)) | 0;
  }

  expire(): void {
    this.timers.repeat(this, Time.LongestDelayUs - (Time.LongestDelayUs % this.periodUs));
  }
}

/** SYNC, and the synchronous outputs before it. Both come from the pump's timer. */
export class SyncProducer {
  readonly periodUs: number;
  private readonly cycle: CyclePhase;
  private readonly syncEntry: number;
  protected readonly outputsEntry: number;

  /** Takes one staged frame and two entries. */
  constructor(
    protected readonly core: Core,
    private readonly settings: ConfigTable,
    outputs: OutputPdos,
  ) {
    this.periodUs = settings.get(0, Manager.SyncUs);
    this.cycle = new CyclePhase(core.timers);
    const overflow = settings.get(0, Manager.SyncCounterOverflow);
    const frame = core.staged.rows.claim();
    core.staged.release(frame, settings.get(0, Manager.SyncCobId), Stage.Enabled | (overflow ? 1 : 0), 0, 0);
    this.syncEntry = core.schedule.add(Action.SendExact, frame, overflow);
    this.outputsEntry = core.schedule.add(Action.Send, outputs.firstStaged, outputs.stagedCount);
  }

  /** Whether another SYNC will come unasked. */
  get cyclic(): boolean {
    return this.periodUs !== 0;
  }

  /** Whether devices ignore the synchronous outputs that come late in the cycle. */
  get windowed(): boolean {
    return this.settings.get(0, Manager.SyncWindowUs) !== 0;
  }

  /** How many SYNCs have come due. */
  get count(): number {
    return this.core.schedule.fired(this.syncEntry);
  }

  /** How long ago the last SYNC came due. */
  get sinceUs(): number {
    return (this.core.timers.nowUs - this.core.schedule.dueUs(this.syncEntry) + this.periodUs) | 0;
  }

  /** Behind the frames that are queued. */
  sendOne(): void {
    const counted = this.settings.get(0, Manager.SyncCounterOverflow) ? 1 : 0;
    this.core.transmit.send(this.settings.get(0, Manager.SyncCobId), counted, counted, 0);
  }

  stop(): void {
    this.core.schedule.stop(this.syncEntry);
    this.core.schedule.stop(this.outputsEntry);
  }

  /** Learns where cycles begin. */
  follow(cycleUs: number): void {
    if (this.periodUs !== 0) this.cycle.follow(cycleUs, this.periodUs);
  }

  /** After `stop`, in step with the cycles as before. */
  resume(): void {
    this.start(this.cycle.nextUs());
  }

  /** `firstUs` is the start of a cycle. */
  start(firstUs: number): void {
    const { periodUs, core } = this;
    if (periodUs === 0) return;
    core.schedule.start(this.syncEntry, firstUs, periodUs);
    this.startOutputs((firstUs + this.outputsUs) | 0);
  }

  /** When in the cycle the outputs are queued. */
  protected get outputsUs(): number {
    return this.periodUs - this.settings.get(0, Manager.OutputLeadUs);
  }

  protected startOutputs(firstUs: number): void {
    this.core.schedule.start(this.outputsEntry, firstUs, this.periodUs);
  }
}
