import { Timer } from "../base/timers.js";
import { Info } from "../block/layout.js";
import type { ConfigTable } from "../config/config.js";
import { Table } from "../config/format.js";
import { FrameRow, ScriptEvent, ScriptOp, StepRow } from "../config/layer2-tables.js";
import type { Services } from "./services.js";
import type { PumpTimer } from "./timers.js";

const enum Wait {
  RetryUs = 1000,
  /** So that a long script cannot keep the engine from its frames. */
  StepsPerTurn = 16,
}

/** One of the scripts for power-on, run and stop. It is under way while its timer is running. */
export class Script extends Timer {
  private readonly table: ConfigTable;
  private readonly first: number;
  private row: number = 0;
  /** The last frame that it has queued, until it is known to have left. */
  private ticket: number | undefined = undefined;

  constructor(
    private readonly services: Services,
    private readonly event: ScriptEvent,
    private readonly timers: readonly PumpTimer[],
    private readonly finished: () => void,
  ) {
    super();
    const table = (this.table = services.config.table(Table.ScriptSteps));
    let first = 0;
    while (first < table.rows && table.get(first, StepRow.Script) !== event) first++;
    this.first = first;
  }

  begin(): void {
    this.row = this.first;
    this.ticket = undefined;
    if (this.row < this.table.rows) this.services.host.core.timers.start(this, 0);
  }

  expire(): void {
    const table = this.table;
    for (let left: number = Wait.StepsPerTurn; ; left--) {
      if (this.row === table.rows || table.get(this.row, StepRow.Script) !== this.event) {
        this.finished();
        return;
      }
      const delayUs = left === 0 ? 1 : this.step();
      if (delayUs === 0) continue;
      this.services.host.core.timers.start(this, delayUs);
      return;
    }
  }

  /** Returns how long to wait before going on. */
  private step(): number {
    const { table, row, event } = this;
    const { transmit, timers } = this.services.host.core;
    const op: ScriptOp = table.get(row, StepRow.Op);
    const argument = table.get(row, StepRow.Argument);
    if (op === ScriptOp.Send) {
      if (transmit.full) return Wait.RetryUs;
      transmit.send(
        table.get(row, FrameRow.Id),
        table.get(row, FrameRow.Length) | (event === ScriptEvent.PowerOn ? 0 : Info.Output),
        table.get(row, FrameRow.Data0),
        table.get(row, FrameRow.Data1),
      );
      this.ticket = transmit.position;
      this.row++;
      return 0;
    }
    // A timer would overtake the frames before it, and a wait is for the device's sake, so they must have gone.
    const sinceUs =
      this.ticket === undefined || op === ScriptOp.Stop ? 0 : transmit.sinceSentUs(this.ticket, timers.nowUs);
    if (sinceUs < 0) return Wait.RetryUs;
    this.row++;
    if (op === ScriptOp.Stop) {
      this.timers[argument].stop();
      return 0;
    }
    this.ticket = undefined;
    if (op === ScriptOp.Wait) return Math.max(argument * 1000 - Math.min(sinceUs, Wait.RetryUs), 1);
    const timer = this.timers[argument];
    if (event === ScriptEvent.PowerOn) timer.standing = true;
    if (event === ScriptEvent.Stop) timer.run();
    else timer.start();
    return 0;
  }
}
