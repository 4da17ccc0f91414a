import { Control } from "../../../../src/block/layout.js";
import type { Engine } from "../../host/engine.js";
import { Alarm, type Clock } from "../clock.js";
import { type CpuCosts, instructionsNs } from "./cpu-costs.js";
import { StepWork } from "./step-work.js";
import type { BoardTimer } from "./timer.js";

export interface EngineWiring {
  readonly timer: BoardTimer;
  readonly costs: CpuCosts;
  engine(): Engine;
  /** The shared block, which `selftest` replaces. */
  words(): Int32Array;
  /** Bytes that the firmware has moved through its serial ports so far. */
  serialBytes(): number;
  /** The step's time is over. */
  finished(): void;
}

/** The core that runs the firmware. A step runs at once, and the core is then busy for as long as it would take. */
export class EngineCore {
  steps: number = 0;
  busyNs: number = 0;
  longestStepNs: number = 0;
  /** From the start of a step until its time is over. */
  busy: boolean = false;

  private readonly clock: Clock;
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
  private readonly next = new Alarm(() => this.step());
  private readonly afterJobs = new Alarm(() => this.measure());
  private readonly end = new Alarm(() => this.finish());

  constructor(private readonly wiring: EngineWiring) {
    this.clock = wiring.timer.clock;
  }

  start(): void {
    this.followBlock();
    this.clock.set(this.next, this.clock.nowNs);
  }

  close(): void {
    this.work = this.words = undefined;
    this.busy = false;
    for (const alarm of [this.next, this.afterJobs, this.end]) this.clock.cancel(alarm);
  }

  /** `ready` holds Ready bits. */
  wake(ready: number = 0): void {
    this.ready |= ready;
    if (this.busy) this.woken = true;
    else if (this.work) this.clock.setNoLater(this.next, this.clock.nowNs + this.wiring.costs.engineWakeNs);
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

  swapUnfinished(): void {
    if (!this.busy) return;
    this.measure();
    this.work?.swap();
  }

  /** What the step under way has written so far reaches the pump now. */
  share(): void {
    if (this.busy && !this.measured) this.work?.share();
  }

  private followBlock(): void {
    const words = this.wiring.words();
    if (words === this.words) return;
    this.words = words;
    // Firmware that refuses its configuration allocates no block, but still runs its console.
    this.work = new StepWork(words.length > 0 ? words : new Int32Array(Control.End), this.wiring.costs);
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
    this.work?.begin();
    this.deadlineNs = wiring.timer.toNs(engine.step(wiring.timer.nowUs, ready));
    if (!engine.needsYield) return this.measure();
    // The promise jobs that run in the pause belong to this step, as they do on XS.
    clock.set(this.afterJobs, clock.nowNs);
    clock.pause();
  }

  private measure(): void {
    if (this.measured || !this.work) return;
    this.measured = true;
    const { costs } = this.wiring;
    const serialBytes = this.wiring.serialBytes() - this.serialBytes;
    this.serialBytes += serialBytes;
    const takesNs = instructionsNs(costs, this.work.measure() + serialBytes * costs.consoleByteInstructions);
    this.busyNs += takesNs;
    if (takesNs > this.longestStepNs) this.longestStepNs = takesNs;
    this.clock.set(this.end, this.clock.nowNs + takesNs + this.blockedNs);
  }

  private finish(): void {
    const nowNs = this.clock.nowNs;
    this.busy = false;
    this.work?.publish();
    this.wiring.finished();
    // With work waiting the engine does not go to sleep, and so need not wake.
    const atOnce = this.woken || this.deadlineNs <= nowNs;
    this.clock.set(this.next, atOnce ? nowNs : this.deadlineNs + this.wiring.costs.engineWakeNs);
  }
}
