import { Timer } from "../../../base/timers.js";
import type { Core } from "../../../block/core.js";
import { Info } from "../../../block/layout.js";
import { OutputPdo as Column } from "../../../config/canopen-tables.js";
import type { ConfigTable } from "../../../config/config.js";
import type { FrameData } from "../../../image/bit-field.js";
import type { FrameOwner, OutputFrame } from "../../../image/output.js";

const enum Retry {
  AfterUs = 1000,
}

export interface OutputContext {
  readonly core: Core;
  readonly table: ConfigTable;
  touched(pdo: EventPdo): void;
}

/** A device's event-driven RPDO that the user's code writes, or that needs a timer. The others need no object. */
export class EventPdo extends Timer implements OutputFrame {
  data0: number = 0;
  data1: number = 0;
  /** What has been handed to the pump, or is waiting for its inhibit time. */
  released0: number = 0;
  released1: number = 0;
  dirty: boolean = false;
  nextDirty: EventPdo | undefined = undefined;
  owner: FrameOwner | undefined = undefined;
  /** Its device is operational. */
  private sending: boolean = false;
  /** A change has not been queued yet. */
  private pending: boolean = false;
  private ticket: number | undefined = undefined;
  private readonly id: number;
  /** Rec.Info where it needs no timer, else 0. */
  private readonly info: number;

  constructor(
    private readonly context: OutputContext,
    private readonly row: number,
    public open: boolean,
  ) {
    super();
    const table = context.table;
    const timed = table.get(row, Column.EventUs) || table.get(row, Column.InhibitUs);
    this.id = table.get(row, Column.CobId);
    this.info = timed ? 0 : table.get(row, Column.Length) | Info.Output;
  }

  ownerWrote(): void {
    if (this.sending) this.publish();
  }

  setOpen(open: boolean): void {
    this.open = open;
  }

  /** Returns false where its owner has written nothing, so that nothing has been sent. */
  readReleased(into: FrameData): boolean {
    into.data0 = this.released0;
    into.data1 = this.released1;
    return this.owner?.overlay(into) ?? true;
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
  reset({ data0, data1 }: FrameData): void {
    this.data0 = this.released0 = data0;
    this.data1 = this.released1 = data1;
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
    if (this.owner) {
      if (!this.owner.overlay(this)) return;
      this.released0 = this.data0;
      this.released1 = this.data1;
    }
    const transmit = this.context.core.transmit;
    if (this.info && transmit.room && !this.pending) {
      transmit.send(this.id, this.info, this.released0, this.released1);
    } else {
      this.pending = true;
      this.expire();
    }
  }
}
