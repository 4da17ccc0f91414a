import { Handlers, type UserFailures } from "../base/handlers.js";
import type { Timers } from "../base/timers.js";
import type { FrameBank } from "../block/bank.js";
import type { Core } from "../block/core.js";
import { Commit, Status } from "../block/layout.js";
import type { ConfigTable } from "../config/config.js";
import { General } from "../config/format.js";
import type { PlannedSignalSet } from "../image/signal-set.js";
import type { SystemPort } from "../ports/system.js";
import type { CycleRunner } from "../protocol.js";
import type { CycleStatus } from "./cycle-api.js";

const enum Wait {
  /** A turn any sooner might be over before the pump hears of it. */
  FirstTurnUs = 1000,
  /** SYNCs further apart than this are single ones. */
  LongestSyncUs = 1_000_000,
  SettlingCycles = 8,
  /** The same where some frames are not being sent: their devices may still be booting. */
  StragglersUs = 1_000_000,
}

/** With little room, a step for timers that began just before the cycle would make it late. */
const enum Tight {
  RoomUs = 1500,
  /** No timers begin for this long before the handlers are to start. */
  GuardUs = 600,
  /** Expiries per step, which take no longer than that. */
  Batch = 3,
}

const enum Stamp {
  One = 1 << Commit.CycleShift,
}

export interface CycleHost extends UserFailures {
  readonly core: Core;
  readonly flushDue: boolean;
  flush(): void;
  requestFlush(): void;
  log(text: string): void;
}

/**
 * The control cycle: it gathers the inputs, runs the user's handlers, commits the outputs, and watches the time.
 * Its source is the pump's timer, a SYNC that the board receives, or a protocol that has taken it over.
 */
export class Cycle implements CycleStatus, CycleRunner {
  roomUs: number;
  longestUs: number = 0;
  overruns: number = 0;
  /** A protocol runs it, in place of the timer. */
  external: boolean = false;
  /** Its period where it has so little room that it keeps the timers out of its way, else 0. */
  tightUs: number = 0;
  private dueUs: number = 0;
  private ranUs: number = 0;
  private nominalUs: number;
  private readonly offsetUs: number;
  private readonly mostWaitUs: number;
  /** The period of the received SYNC that paces it, or 0. */
  private pacedUs: number = 0;
  private pacedUntilUs: number = 0;
  /** There is a handler or a signal set. Without any, the timer does not even wake the engine. */
  private used: boolean = false;
  private started: boolean = false;
  private firstSet: PlannedSignalSet | undefined = undefined;
  private stamp: number = 0;
  private lastSending: number = 0;
  private steadyCycles: number = 0;
  private readonly handlers: Handlers<number>;
  private readonly bank: FrameBank;
  private readonly timers: Timers;
  private readonly entry: number;

  constructor(
    private readonly host: CycleHost,
    general: ConfigTable,
    private readonly system: Pick<SystemPort, "nowUs">,
  ) {
    const { schedule, words, timers, cycleBank } = host.core;
    this.timers = timers;
    this.bank = cycleBank;
    this.handlers = new Handlers(host);
    this.nominalUs = general.get(0, General.CycleUs);
    this.offsetUs = general.get(0, General.CycleOffsetUs);
    this.roomUs = general.get(0, General.CycleRoomUs) || this.nominalUs;
    this.mostWaitUs = general.get(0, General.CycleWaitUs);
    this.entry = schedule.addNotice((cycles) => {
      if (this.pacedUs === 0 || this.syncHasStopped()) this.run(cycles, words[turnAt]);
    });
    const turnAt = schedule.turnAt(this.entry);
  }

  get periodUs(): number {
    return this.pacedUs || this.nominalUs;
  }

  get repeatedBanks(): number {
    return this.host.core.words[Status.RepeatedBanks] >>> 0;
  }

  get lateBanks(): number {
    return this.host.core.words[Status.LateBanks] >>> 0;
  }

  /** Returns a function that removes the handler. */
  addHandler(handler: (cycles: number) => unknown): () => void {
    const remove = this.handlers.add(handler);
    this.review();
    return () => {
      remove();
      this.review();
    };
  }

  addSet(set: PlannedSignalSet): void {
    set.next = this.firstSet;
    this.firstSet = set;
    this.review();
  }

  /** The chip has joined the bus. Returns when the first cycle begins: cycles count from power-on. */
  start(): number {
    this.started = true;
    if (this.used) this.startTimer();
    return this.nextBeginUs();
  }

  takeOver(periodUs: number, roomUs: number): void {
    this.external = true;
    this.nominalUs = periodUs;
    this.roomUs = roomUs;
  }

  awaitInputs(timesAt: readonly number[]): void {
    this.host.core.schedule.awaitInputs(this.entry, timesAt, this.offsetUs, this.mostWaitUs);
  }

  followSync(periodUs: number, dueUs: number): void {
    const pacedUs = periodUs <= 0 || periodUs > Wait.LongestSyncUs ? this.nominalUs : periodUs;
    // Where the plan has no offset, the handlers have the whole period, whatever that turns out to be.
    if (this.offsetUs === 0) this.roomUs = pacedUs;
    this.pacedUs = pacedUs;
    this.pacedUntilUs = (this.timers.nowUs + 2 * pacedUs + (pacedUs >> 1)) | 0;
    this.run(1, dueUs);
  }

  run(cycles: number, dueUs: number): void {
    if (!this.used) return;
    const { bank, host, handlers } = this;
    this.dueUs = dueUs;
    this.ranUs = this.timers.nowUs;
    // Each cycle ends with a commit, so no write need ask for one.
    bank.dirty = true;
    try {
      for (let set = this.firstSet; set; set = set.next) set.gather(bank.touched);
      bank.touched = false;
      const result = handlers.only ? handlers.only(cycles) : handlers.emit(cycles);
      if (result) host.watch(result);
      for (let set = this.firstSet; set; set = set.next) set.scatter();
    } catch (error) {
      host.userFailed(error);
    }
    const watched = bank.cycle !== 0;
    this.stamp = (this.stamp + Stamp.One) | 0 || Stamp.One;
    bank.cycle = this.used && (watched ? bank.sending > 0 : this.hasSettled()) ? this.stamp : 0;
    if (host.flushDue) host.flush();
    else bank.commit();
    const tookUs = (this.system.nowUs() - dueUs) | 0;
    if (tookUs <= this.longestUs && tookUs <= this.roomUs && cycles === 1) return;
    if (bank.rows.count === 0 || (watched && bank.cycle !== 0)) this.note(tookUs, cycles - 1);
  }

  /** For how long timers that are due at `atUs` must wait for the next cycle, or 0. They run right after it. */
  defersTimers(atUs: number): number {
    const untilUs = (this.dueUs + this.tightUs - atUs) | 0;
    const mostUs = untilUs + this.mostWaitUs + Tight.GuardUs;
    return this.tightUs && atUs !== this.ranUs && untilUs < Tight.GuardUs && mostUs > 0 ? mostUs : 0;
  }

  /** Starting devices keeps the engine busy, so the cycle is watched only once the first of them have all started. */
  private hasSettled(): boolean {
    const sending = this.bank.sending;
    this.steadyCycles = sending > 0 && sending === this.lastSending ? this.steadyCycles + 1 : 0;
    this.lastSending = sending;
    const complete = this.external || sending === this.bank.rows.count;
    if (
      this.steadyCycles < Wait.SettlingCycles ||
      !(complete || this.steadyCycles * this.periodUs >= Wait.StragglersUs)
    )
      return false;
    this.steadyCycles = 0;
    this.tightUs = this.roomUs < Tight.RoomUs ? this.periodUs : 0;
    if (this.tightUs) this.timers.batch = Math.min(this.timers.batch, Tight.Batch);
    return true;
  }

  private note(tookUs: number, missed: number): void {
    const sinceFirstUs = tookUs + missed * this.periodUs;
    const overruns = missed + (tookUs > this.roomUs ? 1 : 0);
    if (sinceFirstUs > this.longestUs) this.longestUs = sinceFirstUs;
    if (overruns > 0 && this.overruns === 0) {
      this.host.log(
        `cycle overrun: the handlers ended ${sinceFirstUs} us after their planned start, and may take ${this.roomUs} us; \`status\` counts further ones`,
      );
    }
    this.overruns += overruns;
  }

  private syncHasStopped(): boolean {
    if (((this.timers.nowUs - this.pacedUntilUs) | 0) < 0) return false;
    this.pacedUs = 0;
    if (this.offsetUs === 0) this.roomUs = this.nominalUs;
    return true;
  }

  private review(): void {
    const used = this.handlers.list.length > 0 || this.firstSet !== undefined;
    if (used === this.used) return;
    this.used = used;
    this.tightUs = 0;
    if (!this.started) return;
    if (used) this.startTimer();
    else this.host.core.schedule.stop(this.entry);
    this.bank.cycle = 0;
    this.bank.touch();
    this.host.requestFlush();
  }

  private startTimer(): void {
    if (!this.external)
      this.host.core.schedule.start(this.entry, (this.nextBeginUs() + this.offsetUs) | 0, this.nominalUs);
  }

  private nextBeginUs(): number {
    // The step may have begun long ago.
    const earliestUs = (this.system.nowUs() + Wait.FirstTurnUs + 1) | 0;
    return (earliestUs + this.host.core.uptime.untilUs(earliestUs, this.nominalUs, 0)) | 0;
  }
}
