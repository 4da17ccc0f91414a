import { Timer } from "../base/timers.js";
import type { Core } from "../block/core.js";
import { Status } from "../block/layout.js";
import type { CansyncWireState } from "./api.js";

const enum Lock {
  GoodPeriods = 4,
  /** A period may be off by a sixteenth, which also covers the latency of the edge's interrupt. */
  ToleranceShift = 4,
  SilentCycles = 2,
  /** Two slots of the timer wheel. A check at the end of a slot needs no step of its own. */
  CheckUs = 1 << 14,
}

/** Judges the SYNC wire by its edges. */
export class SyncWatch extends Timer {
  state: CansyncWireState = "silent";
  /** That of the last cycle. */
  edgeUs: number = 0;
  private goodPeriods: number = 0;
  readonly toleranceUs: number;
  /** The pump's counts at the last check. */
  private edges: number = 0;
  private turns: number = 0;

  /** `entry` follows the wire, and leads to `cycle`. `noCycles` runs at each check that finds none. */
  constructor(
    private readonly core: Core,
    readonly cycleUs: number,
    private readonly entry: number,
    private readonly events: { wireChanged(before: CansyncWireState): void; noCycles?(): void },
  ) {
    super();
    this.toleranceUs = cycleUs >> Lock.ToleranceShift;
    this.arm();
  }

  /** The edge at `edgeUs` is `cycles` after the one of the last call. */
  cycle(edgeUs: number, cycles: number): void {
    const errorUs = (edgeUs - this.edgeUs - cycles * this.cycleUs) | 0;
    this.edgeUs = edgeUs;
    if ((errorUs < 0 ? -errorUs : errorUs) > this.toleranceUs) {
      this.unlock(this.state === "silent" ? "locking" : "wrong period");
    } else if (this.goodPeriods < Lock.GoodPeriods) {
      this.enter(++this.goodPeriods < Lock.GoodPeriods ? "locking" : "locked");
    }
  }

  expire(): void {
    const core = this.core;
    const words = core.words;
    this.arm();
    const edges = (words[Status.Edges] - this.edges) | 0;
    const turns = (core.schedule.fired(this.entry) - this.turns) | 0;
    this.edges = (this.edges + edges) | 0;
    this.turns = (this.turns + turns) | 0;
    const quiet = ((core.timers.nowUs - words[Status.EdgeUs]) | 0) > Lock.SilentCycles * this.cycleUs;
    if (quiet || (edges === 0 && this.state === "silent")) {
      this.unlock("silent");
      this.events.noCycles?.();
    } else if (edges > turns + 1) {
      // Each edge puts the entry off, so a wire that is much too fast never lets it fire.
      this.unlock("wrong period");
      if (turns === 0) this.events.noCycles?.();
    }
  }

  private arm(): void {
    const timers = this.core.timers;
    timers.start(this, Lock.CheckUs - (timers.nowUs & (Lock.CheckUs - 1)));
  }

  private unlock(state: CansyncWireState): void {
    this.goodPeriods = 0;
    this.enter(state);
  }

  private enter(state: CansyncWireState): void {
    const before = this.state;
    this.state = state;
    if (state !== before) this.events.wireChanged(before);
  }
}
