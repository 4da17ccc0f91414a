import { CallbackTimer, type Timers } from "../base/timers.js";
import type { Config } from "../config/config.js";
import { blockBytes } from "../engine/block-plan.js";
import { MemoryPool, type SystemPort } from "../ports/system.js";

/** How the cause of a start begins where the trial before it has failed. */
export const UNDONE_LOAD = "a load that was undone, because it led to ";

const TRIAL_US = 250_000;

/** Throws where it is plain without a trial that the network will not fit. */
export function checkRoom(config: Config, system: SystemPort): void {
  const [bytes, room] = [blockBytes(config), system.freeBytes(MemoryPool.NextBlock)];
  if (room < 0 || bytes <= room) return;
  throw new RangeError(
    `its queues, recorder and process image take ${bytes} bytes, and the board has room for ${room}; shorten queues or recorder`,
  );
}

/** Only a start shows whether a network fits the heap. So a crash in the first moments after a load undoes it. */
export class LoadTrial {
  /** Resolves once the load is sure to stay. */
  readonly settled: Promise<void>;
  private resolve: (() => void) | undefined = undefined;

  constructor(private readonly confirm: () => void) {
    this.settled = new Promise((resolve) => (this.resolve = resolve));
  }

  start(timers: Timers): void {
    timers.start(new CallbackTimer(() => this.pass()), TRIAL_US);
  }

  pass(): void {
    const resolve = this.resolve;
    if (!resolve) return;
    this.resolve = undefined;
    this.confirm();
    resolve();
  }
}
