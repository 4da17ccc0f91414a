import { Timer } from "../base/timers.js";
import type { Host } from "../protocol.js";
import type { Journal } from "../storage/journal.js";
import { Eraser } from "./eraser.js";
import type { Standstill } from "./standstill.js";

const enum Wait {
  /** After a save, changes gather for this long. With an erase before the next, that is still under a second. */
  RestUs = 500_000,
  PieceUs = 1000,
}

interface Waiter {
  resolve(): void;
  reject(error: Error): void;
}

/** Brings changes into the journal: between handlers, a piece in each step, and not more often than it must. */
export class Saver extends Timer {
  readonly eraser: Eraser;
  /** Why changes are not being saved, if they are not. */
  problem: string | undefined = undefined;
  private waiters: Waiter[] = [];
  /** How many of the waiters the write under way will satisfy. */
  private served: number = 0;

  constructor(
    private readonly host: Host,
    readonly journal: Journal,
    standstill: Standstill | undefined,
  ) {
    super();
    this.eraser = new Eraser(host.core, journal, standstill, () => this.hurry());
  }

  changed(offset: number, size: number): void {
    this.journal.mark(offset >> 2);
    if (size > 4) this.journal.mark((offset >> 2) + 1);
    if (!this.running) this.hurry();
  }

  save(mayErase: boolean): Promise<void> {
    return new Promise((resolve, reject) => {
      this.waiters.push({ resolve, reject });
      if (mayErase) this.eraser.allow();
      this.hurry();
    });
  }

  /** Off the bus, where waiting for the flash does no harm. Returns the problem, if there is one. */
  saveNow(): string | undefined {
    const { journal } = this;
    while (journal.writing || journal.changes > 0) {
      if (journal.writing) journal.writePiece();
      else if (journal.begin()) continue;
      else if (journal.erasable) journal.eraseOne();
      else return this.explain();
    }
    return undefined;
  }

  expire(): void {
    const { journal } = this;
    const { timers } = this.host.core;
    if (!journal.writing) {
      // The eraser calls when it is done.
      if (this.eraser.busy) return;
      this.served = this.waiters.length;
      if (journal.changes === 0) return this.settle(undefined);
      if (!journal.begin()) return this.fail();
    }
    if (!journal.writePiece()) return timers.start(this, Wait.PieceUs);
    if (this.problem !== undefined) this.host.log("retained variables are being saved again");
    this.problem = undefined;
    this.settle(undefined);
    this.eraser.wake();
    timers.start(this, this.waiters.length > 0 ? Wait.PieceUs : Wait.RestUs);
  }

  private hurry(): void {
    // Not 0: the handler that has made the change may itself be a timer's, whose promise jobs are still to come.
    this.host.core.timers.start(this, 1);
    this.host.requestFlush();
  }

  private fail(): void {
    if (this.problem === undefined) {
      this.problem = this.explain();
      this.host.log(this.problem);
    }
    this.settle(this.problem);
    this.eraser.wake();
    this.host.core.timers.start(this, Wait.RestUs);
  }

  private explain(): string {
    const { newer, erasable } = this.journal;
    const cause = newer
      ? "their flash was written by a newer firmware"
      : erasable
        ? `their journal is full, and ${this.eraser.obstacle}`
        : "their flash is worn out";
    return `retained variables are not being saved: ${cause}`;
  }

  private settle(problem: string | undefined): void {
    if (this.served === 0) return;
    for (const waiter of this.waiters.splice(0, this.served)) {
      if (problem === undefined) waiter.resolve();
      else waiter.reject(new Error(problem));
    }
    this.served = 0;
  }
}
