import type { FrameHandler } from "../../base/frame.js";
import { Id } from "../../base/id.js";
import { Timer } from "../../base/timers.js";
import { Info } from "../../block/layout.js";
import { TransmissionType } from "../wire/codes.js";
import { CobIdBit, idOf, PdoSub } from "../wire/objects.js";
import { type Context, Retry } from "./context.js";
import type { PdoMapping } from "./pdo-mapping.js";

/** A valid TPDO. One timer serves first as its inhibit time, then as its event timer. */
export class Tpdo extends Timer implements FrameHandler {
  readonly type: number;
  readonly id: number;
  private readonly inhibitUs: number;
  private readonly eventUs: number;
  /** The SYNC counter to wait for, or 0. */
  private syncStart: number = 0;
  private syncsLeft: number = 0;
  private readonly firstSync: number;
  private active: boolean = false;
  /** An event has not been sent yet; for type 252, a SYNC has sampled the values. */
  private due: boolean = false;
  private inhibited: boolean = false;

  constructor(
    private readonly context: Context,
    readonly index: number,
    readonly mapping: PdoMapping,
  ) {
    super();
    const dictionary = context.dictionary;
    const cobId = dictionary.get(index, PdoSub.CobId);
    this.id = idOf(cobId);
    this.type = dictionary.get(index, PdoSub.Type, TransmissionType.EventProfile);
    this.inhibitUs = (dictionary.get(index, PdoSub.InhibitTime) & 0xffff) * 100;
    this.eventUs = (dictionary.get(index, PdoSub.EventTimer) & 0xffff) * 1000;
    this.firstSync = dictionary.get(index, PdoSub.SyncStart);
    if (!(cobId & CobIdBit.NoRemote)) context.subscribe(this.id | Id.Remote, this);
  }

  setActive(active: boolean): void {
    if (this.active) this.context.host.withdraw?.(this.id);
    this.stop();
    this.active = active;
    this.due = this.inhibited = false;
    this.syncStart = this.firstSync;
    this.syncsLeft = this.type;
    // Consumers need the values that there are to begin with.
    this.trigger();
  }

  /** An event. The frame goes when the current step's other changes have been made too. */
  trigger(): void {
    if (!this.active) return;
    if (this.type === TransmissionType.SyncAcyclic) this.due = true;
    else if (this.type >= TransmissionType.EventManufacturer && !this.due) {
      this.due = true;
      if (!this.inhibited) this.context.timers.start(this, 0);
    }
  }

  /** A remote request. The cyclic types keep to their SYNCs. */
  receive(): void {
    if (!this.active) return;
    if (this.type === TransmissionType.RemoteEvent) this.send();
    else if (this.type !== TransmissionType.RemoteSync) this.trigger();
    else if (this.due) this.send(false);
  }

  /** `counter` is 0 for a SYNC without one. */
  sync(counter: number): void {
    const type = this.type;
    if (type === TransmissionType.SyncAcyclic) {
      if (this.due) this.due = !this.send();
    } else if (type === TransmissionType.RemoteSync) {
      this.mapping.pack();
      this.due = true;
    } else {
      if (this.syncStart) {
        if (counter && counter !== this.syncStart) return;
        if (counter) this.syncsLeft = 1;
        this.syncStart = 0;
      }
      if (--this.syncsLeft > 0) return;
      this.syncsLeft = type;
      this.send();
    }
  }

  expire(): void {
    const { inhibitUs, eventUs } = this;
    const timers = this.context.timers;
    if (this.inhibited) {
      this.inhibited = false;
      if (!this.due && eventUs === 0) return;
      if (!this.due && eventUs > inhibitUs) return timers.start(this, eventUs - inhibitUs);
    }
    if ((this.due = !this.send())) return timers.start(this, Retry.AfterUs);
    this.inhibited = inhibitUs > 0;
    if (inhibitUs) timers.start(this, inhibitUs);
    else if (eventUs) timers.repeat(this, eventUs);
  }

  private send(sample: boolean = true): boolean {
    const mapping = this.mapping;
    if (sample) mapping.pack();
    return this.context.sender.send(this.id, mapping.length | Info.Output, mapping.data0, mapping.data1);
  }
}
