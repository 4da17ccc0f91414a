import { Timer } from "../base/timers.js";
import type { Core } from "../block/core.js";
import { Setup } from "../block/layout.js";
import type { Journal } from "../storage/journal.js";
import type { Standstill } from "./standstill.js";

const enum Wait {
  LookUs = 50_000,
  /** So many looks without motion are a standstill. */
  StillLooks = 5,
  /** By then the safe values have gone out, and an automatic restart would have come. */
  SafeLooks = 40,
  /** Lets the pump see a new dead-man time, or a new check-in. */
  PumpUs = 500,
  /** Lets the network catch up between two erases. */
  RestUs = 1_000_000,
  /** The flash's data sheet allows an erase 400 ms. */
  EraseUs = 450_000,
}

const enum Phase {
  Watching = 0,
  Erasing = 1,
  Erased = 2,
}

/** Erases the journal's used sectors while the network runs, each at a moment when the pause does no harm. */
export class Eraser extends Timer {
  safe: boolean = false;
  private phase: Phase = Phase.Watching;
  private stillLooks: number = 0;
  private safeLooks: number = 0;
  /** The app has asked for an erase. */
  private allowed: boolean = false;
  private deadManUs: number = 0;

  /** Without `standstill` it waits for the safe state. `erased` runs after each erase. */
  constructor(
    private readonly core: Core,
    private readonly journal: Journal,
    private readonly standstill: Standstill | undefined,
    private readonly erased: () => void,
  ) {
    super();
  }

  /** What it is waiting for, in words. */
  get obstacle(): string {
    return this.standstill ? "an erase waits while axes move" : "this network erases only in the safe state";
  }

  /** An erase is about to come, or has only just ended. */
  get busy(): boolean {
    return this.allowed || this.phase !== Phase.Watching;
  }

  /** The journal may have something to erase. */
  wake(): void {
    if (this.running || !this.journal.erasable) return;
    this.stillLooks = this.safeLooks = 0;
    this.core.timers.start(this, Wait.LookUs);
  }

  /** Erases a sector at once, if there is one to erase. */
  allow(): void {
    if (this.phase !== Phase.Watching || !this.journal.erasable) return;
    this.allowed = true;
    this.core.timers.start(this, 0);
  }

  expire(): void {
    const { words, timers } = this.core;
    if (this.phase === Phase.Watching) {
      if (!this.allowed && !this.isHarmless()) return timers.start(this, Wait.LookUs);
      // The engine is not hanging: it knows that it will be away.
      this.deadManUs = words[Setup.DeadManUs];
      words[Setup.DeadManUs] = this.deadManUs + Wait.EraseUs;
      this.phase = Phase.Erasing;
      timers.start(this, Wait.PumpUs);
    } else if (this.phase === Phase.Erasing) {
      // A handler may have started an axis meanwhile.
      if (this.allowed || this.isHarmless()) this.journal.eraseOne();
      this.phase = Phase.Erased;
      timers.start(this, Wait.PumpUs);
    } else {
      words[Setup.DeadManUs] = this.deadManUs;
      this.phase = Phase.Watching;
      this.allowed = false;
      this.stillLooks = 0;
      if (this.journal.erasable) timers.start(this, Wait.RestUs);
      this.erased();
    }
  }

  private isHarmless(): boolean {
    this.safeLooks = this.safe ? this.safeLooks + 1 : 0;
    this.stillLooks = this.standstill?.moved() ? 0 : this.stillLooks + 1;
    if (this.stillLooks < Wait.StillLooks || this.journal.writing) return false;
    return this.safe ? this.safeLooks >= Wait.SafeLooks : this.standstill !== undefined;
  }
}
