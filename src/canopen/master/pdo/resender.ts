import { Timer } from "../../../base/timers.js";
import type { SyncProducer } from "../producers.js";
import type { OutputPdos } from "./output-pdos.js";

const enum Pace {
  RowsPerStep = 8,
  RetryUs = 1000,
}

/** Walks the outputs a few at a time, so that neither the engine nor the transmit ring is overrun. */
export class Resender extends Timer {
  private row: number = 0;

  /** With `sync` it sends the synchronous outputs and then one SYNC; without, it repeats the others. */
  constructor(
    private readonly outputs: OutputPdos,
    private readonly sync: SyncProducer | undefined,
  ) {
    super();
  }

  begin(): void {
    this.row = 0;
    this.outputs.core.timers.start(this, 0);
  }

  expire(): void {
    const { outputs, sync } = this;
    const { transmit, timers } = outputs.core;
    // What the caller has written belongs to this round.
    outputs.flush();
    for (let left: number = Pace.RowsPerStep; left > 0 && !transmit.full; left--) {
      if (this.row === outputs.table.rows) {
        sync?.sendOne();
        return;
      }
      if (sync) outputs.sendSynchronous(this.row++);
      else outputs.resend(this.row++);
    }
    timers.start(this, transmit.full ? Pace.RetryUs : 1);
  }
}
