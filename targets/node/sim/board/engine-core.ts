import { Control, Setup } from "../../../../src/block/layout.js";
import type { Engine } from "../../host/engine.js";
import { Alarm, type Clock } from "../clock.js";
import { type CpuCosts, instructionsNs } from "./cpu-costs.js";
import { HeldWrites } from "./held-writes.js";
import { StepWork } from "./step-work.js";
import type { BoardTimer } from "./timer.js";

export interface EngineWiring {
  readonly timer: BoardTimer;
  readonly costs: CpuCosts;
  readonly fixedCharges: boolean;
  engine(): Engine;
  /** The shared block, which `selftest` replaces. */
  words(): Int32Array;
  /** Bytes that the firmware has moved through its serial ports so far. */
  serialBytes(): number;
  kickPump(): void;
  /** The step's time is over. */
  finished(): void;
}

/**
 * The core that runs the firmware. A step runs at once, and the core is then busy for as long as it would take: by
 * what the engine has metered, or else by the fixed charges. The pump sees a write at the time at which the step
 * next reads the clock, kicks the pump or ends. Only a metered step knows the first two of these times.
 */
export class EngineCore {
  steps: number = 0;
  busyNs: number = 0;
  longestStepNs: number = 0;
  /** From the start of a step until its time is over. */
  busy: boolean = false;
  /** Metered steps take no time, so that asking the firmware about its timing does not change that. */
  free: boolean = false;

  private readonly clock: Clock;
  private writes: HeldWrites | undefined;
  /** Undefined where the engine meters its steps. */
  private work: StepWork | undefined;
  private words: Int32Array | undefined;
  private measured: boolean = true;
  private serialBytes: number = 0;
  private ready: number = 0;
  private woken: boolean = false;
  private deadlineNs: number = 0;
  private stalledUntilNs: number = 0;
  /** What the step under way has spent waiting. */
  private blockedNs: number = 0;
  /** When the step under way kicks the pump. Infinity stands for its end. */
  private readonly kicksNs: number[] = [];
  private readonly kickDue = new Alarm(() => this.kickNow());
  private readonly next = new Alarm(() => this.step());
  private readonly afterJobs = new Alarm(() => this.measure());
  private readonly end = new Alarm(() => this.finish());

  constructor(private readonly wiring: EngineWiring) {
    this.clock = wiring.timer.clock;
  }

  /** The time that the firmware has reached. Within a metered step it is ahead of the clock. */
  get reachedNs(): number {
    return this.clock.nowNs + (this.metering ? this.meteredNs() + this.blockedNs : 0);
  }

  start(): void {
    this.followBlock();
    this.clock.set(this.next, this.clock.nowNs);
  }

  close(): void {
    this.writes = this.work = this.words = undefined;
    this.busy = false;
    this.forgetKicks();
    for (const alarm of [this.next, this.afterJobs, this.end]) this.clock.cancel(alarm);
  }

  /** `ready` holds Ready bits. */
  wake(ready: number = 0): void {
    this.ready |= ready;
    if (this.busy) this.woken = true;
    else if (this.writes) this.clock.setNoLater(this.next, this.clock.nowNs + this.wiring.costs.engineWakeNs);
  }

  /** No step begins for this long. */
  stall(durationNs: number): void {
    this.stalledUntilNs = Math.max(this.stalledUntilNs, this.clock.nowNs + durationNs);
  }

  /** The engine waits for the flash. What the step queues behind that does not get out any sooner. */
  block(durationNs: number): void {
    if (this.measured) this.stall(durationNs);
    else this.blockedNs += durationNs;
  }

  /** The board's microsecond counter as the firmware reads it. It moves on within a metered step. */
  readClockUs(): number {
    const { timer } = this.wiring;
    return this.metering ? timer.toUs(this.holdWrites()) : timer.nowUs;
  }

  kick(): void {
    if (!this.busy) return this.wiring.kickPump();
    const atNs = this.metering ? this.holdWrites() : Infinity;
    this.kicksNs.push(atNs);
    if (atNs < Infinity) this.clock.setNoLater(this.kickDue, atNs);
  }

  forgetKicks(): void {
    this.kicksNs.length = 0;
    this.clock.cancel(this.kickDue);
  }

  /** Takes out of the block, until `restoreUnfinished`, what the step under way would not have written yet. */
  hideUnfinished(): void {
    if (!this.busy) return;
    this.measure();
    this.writes?.hide(this.clock.nowNs);
  }

  restoreUnfinished(): void {
    if (this.busy) this.writes?.restore();
  }

  /** What the step under way has written so far reaches the pump now. */
  share(): void {
    const { writes } = this;
    if (!this.busy || this.measured || !writes) return;
    this.work?.count(writes.findChanges());
    writes.begin();
  }

  /** The firmware is running, in a step whose time is known as it goes. */
  private get metering(): boolean {
    return this.busy && !this.measured && !this.work;
  }

  private meteredNs(): number {
    if (this.free) return 0;
    return instructionsNs(this.wiring.costs, this.wiring.engine().stepInstructions?.() ?? 0);
  }

  /** Holds the writes so far until the time that the metered step has reached, and returns that. */
  private holdWrites(): number {
    const { reachedNs } = this;
    this.writes?.hold(this.writes.findChanges(), reachedNs);
    return reachedNs;
  }

  private kickNow(): void {
    const { kicksNs } = this;
    kicksNs.shift();
    if (kicksNs.length > 0) this.clock.set(this.kickDue, kicksNs[0]);
    this.wiring.kickPump();
  }

  private followBlock(): void {
    const { wiring } = this;
    const words = wiring.words();
    if (words === this.words) return;
    this.words = words;
    // Firmware that refuses its configuration allocates no block, but still runs its console.
    const block = words.length > 0 ? words : new Int32Array(Control.End);
    if (wiring.engine().stepInstructions && !wiring.fixedCharges) {
      this.writes = new HeldWrites(block, block.length);
    } else {
      // Leaving out the routes and the rings makes Node much quicker.
      this.writes = new HeldWrites(block, Math.max(block[Setup.ControlEnd], Control.End));
      this.work = new StepWork(block, this.writes.before, wiring.costs);
    }
  }

  private step(): void {
    const { clock, wiring, ready } = this;
    if (clock.nowNs < this.stalledUntilNs) return clock.set(this.next, this.stalledUntilNs);
    const engine = wiring.engine();
    this.busy = true;
    this.measured = this.woken = false;
    this.ready = this.blockedNs = 0;
    this.steps++;
    this.followBlock();
    this.writes?.begin();
    this.work?.begin();
    this.deadlineNs = wiring.timer.toNs(engine.step(wiring.timer.nowUs, ready));
    if (!engine.needsYield) return this.measure();
    // The promise jobs that run in the pause belong to this step, as they do on XS.
    clock.set(this.afterJobs, clock.nowNs);
    clock.pause();
  }

  private measure(): void {
    const { writes, work } = this;
    if (this.measured || !writes) return;
    this.measured = true;
    const changes = writes.findChanges();
    const takesNs = work ? this.fixedNs(work.count(changes)) : this.meteredNs();
    const endNs = this.clock.nowNs + takesNs + this.blockedNs;
    this.busyNs += takesNs;
    if (takesNs > this.longestStepNs) this.longestStepNs = takesNs;
    writes.hold(changes, Infinity);
    this.clock.set(this.end, endNs);
  }

  private fixedNs(instructions: number): number {
    const { costs } = this.wiring;
    const serialBytes = this.wiring.serialBytes() - this.serialBytes;
    this.serialBytes += serialBytes;
    return instructionsNs(costs, instructions + serialBytes * costs.consoleByteInstructions);
  }

  private finish(): void {
    const nowNs = this.clock.nowNs;
    this.busy = false;
    if (this.kicksNs.length > 0) this.wiring.kickPump();
    this.forgetKicks();
    this.wiring.finished();
    // With work waiting the engine does not go to sleep, and so need not wake.
    const atOnce = this.woken || this.deadlineNs <= nowNs;
    this.clock.set(this.next, atOnce ? nowNs : this.deadlineNs + this.wiring.costs.engineWakeNs);
  }
}
