import { Timer } from "../../../base/timers.js";
import type { Core } from "../../../block/core.js";
import { Info, Stage } from "../../../block/layout.js";
import { OutputPdo as Column } from "../../../config/canopen-tables.js";
import type { ConfigTable } from "../../../config/config.js";
import type { FrameOwner, OutputFrame } from "../../../image/output.js";
import { TransmissionType } from "../../wire/codes.js";

const enum Retry {
  AfterUs = 1000,
}

export interface OutputContext {
  readonly core: Core;
  readonly table: ConfigTable;
  /** The staged frame of a synchronous PDO. */
  stagedOf(row: number): number;
  touched(pdo: OutputPdo): void;
}

/** The Staged.State of a synchronous PDO, or 0 for one that goes through the ring. */
export function stagedState(table: ConfigTable, row: number): number {
  const type = table.get(row, Column.Type);
  if (type > TransmissionType.SyncCyclicHighest) return 0;
  const when =
    type === TransmissionType.SyncAcyclic ? Stage.Once : (type === 1 ? 0 : type) << Stage.EveryShift;
  return Stage.Enabled | when | table.get(row, Column.Length);
}

export function synchronousCount(table: ConfigTable): number {
  const last = table.rows - 1;
  return last < 0 ? 0 : table.get(last, Column.SynchronousBefore) + (stagedState(table, last) === 0 ? 0 : 1);
}

/** A device's RPDO that the user's code writes, or that needs a timer. The others need no object. */
export class OutputPdo extends Timer implements OutputFrame {
  data0: number = 0;
  data1: number = 0;
  /** What has been handed to the pump, or is waiting for its inhibit time. */
  released0: number = 0;
  released1: number = 0;
  dirty: boolean = false;
  nextDirty: OutputPdo | undefined = undefined;
  owner: FrameOwner | undefined = undefined;
  /** Its device is operational. */
  private sending: boolean = false;
  /** A change has not been queued yet. */
  private pending: boolean = false;
  private ticket: number | undefined = undefined;
  private readonly id: number;
  /** Staged.State where it is synchronous; else Rec.Info where it needs no timer; else 0. */
  private readonly state: number;
  /** Its staged frame where it is synchronous, else -1. */
  readonly ownerStaged: number;

  constructor(
    private readonly context: OutputContext,
    private readonly row: number,
    public open: boolean,
  ) {
    super();
    const table = context.table;
    const staged = stagedState(table, row);
    const timed = table.get(row, Column.EventUs) || table.get(row, Column.InhibitUs);
    this.id = table.get(row, Column.CobId);
    this.state = staged || (timed ? 0 : table.get(row, Column.Length) | Info.Output);
    this.ownerStaged = staged ? context.stagedOf(row) : -1;
    this.reset();
  }

  ownerWrote(): void {
    if (this.sending) this.publish();
  }

  /** Takes over the owner's values, which it may have released by itself. False where it has written none. */
  catchUp(): boolean {
    if (!this.owner?.overlay(this)) return false;
    this.released0 = this.data0;
    this.released1 = this.data1;
    return true;
  }

  touch(): void {
    this.dirty = true;
    this.context.touched(this);
  }

  /** Releases the working copy, where it has changed. */
  commit(): void {
    this.dirty = false;
    if (this.data0 === this.released0 && this.data1 === this.released1) return;
    this.released0 = this.data0;
    this.released1 = this.data1;
    if (this.sending) this.publish();
  }

  /** `sent` where the start values are out already. */
  start(sent: boolean): void {
    this.sending = true;
    if (!sent) this.publish();
  }

  halt(): void {
    this.sending = this.pending = false;
    this.stop();
  }

  /** Back to the safe or initial values. */
  reset(): void {
    this.data0 = this.released0 = this.context.table.get(this.row, Column.Start0);
    this.data1 = this.released1 = this.context.table.get(this.row, Column.Start1);
    this.owner?.forget();
  }

  /** Sends an event-driven PDO when it may and must. Both times count from when the last one was on the wire. */
  expire(): void {
    const { core, table } = this.context;
    const { transmit, timers } = core;
    const eventUs = table.get(this.row, Column.EventUs);
    const inhibitUs = table.get(this.row, Column.InhibitUs);
    const gapUs = this.pending || inhibitUs > eventUs ? inhibitUs : eventUs;
    if (gapUs !== 0 && this.ticket !== undefined) {
      const sinceUs = transmit.sinceSentUs(this.ticket, timers.nowUs);
      if (sinceUs < gapUs) {
        timers.start(this, sinceUs < 0 ? Math.max(gapUs, Retry.AfterUs) : gapUs - sinceUs);
        return;
      }
    }
    if (transmit.full) {
      timers.start(this, Retry.AfterUs);
      return;
    }
    transmit.send(this.id, table.get(this.row, Column.Length) | Info.Output, this.released0, this.released1);
    this.ticket = transmit.position;
    this.pending = false;
    if (eventUs !== 0) timers.start(this, eventUs);
    else this.stop();
  }

  publish(): void {
    if (this.owner && !this.catchUp()) return;
    const core = this.context.core;
    if (this.ownerStaged >= 0) {
      core.staged.release(this.ownerStaged, this.id, this.state, this.released0, this.released1);
    } else if (this.state && core.transmit.room && !this.pending) {
      core.transmit.send(this.id, this.state, this.released0, this.released1);
    } else {
      this.pending = true;
      this.expire();
    }
  }
}
