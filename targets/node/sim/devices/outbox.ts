import type { FrameSender } from "../../../../src/base/frame.js";
import type { Station } from "../bus/station.js";
import { Alarm, type Clock } from "../clock.js";

/** Frames that a device can have waiting. More than a block of SDO segments. */
const CAPACITY = 256;

const enum Slot {
  DueNs,
  Id,
  Info,
  Data0,
  Data1,
  Size,
}

/** Holds a device's frames back until its processor would have had them ready. They keep their order. */
export class Outbox implements FrameSender {
  /** Applies to the frames that are sent while it is set. */
  delayNs: number = 0;
  private readonly ring = new Float64Array(CAPACITY * Slot.Size);
  private head: number = 0;
  private clears: number = 0;
  private count: number = 0;
  private readonly alarm = new Alarm(() => this.release());

  constructor(
    private readonly clock: Clock,
    private readonly station: Station,
  ) {}

  send(id: number, info: number, data0: number, data1: number): boolean {
    if (this.count + this.station.queued >= CAPACITY) return false;
    if (this.count === 0 && this.delayNs === 0) return this.station.send(id, info, data0, data1);
    const ring = this.ring;
    const at = ((this.head + this.count++) % CAPACITY) * Slot.Size;
    ring[at + Slot.DueNs] = this.clock.nowNs + this.delayNs;
    ring[at + Slot.Id] = id;
    ring[at + Slot.Info] = info;
    ring[at + Slot.Data0] = data0;
    ring[at + Slot.Data1] = data1;
    if (this.count === 1) this.clock.set(this.alarm, ring[at + Slot.DueNs]);
    return true;
  }

  /** Does something after a time, without holding other frames back; not after a `clear`. */
  later(delayNs: number, action: () => void): void {
    const clears = this.clears;
    this.clock.after(delayNs, () => clears === this.clears && action());
  }

  clear(): void {
    this.clears++;
    this.count = 0;
    this.clock.cancel(this.alarm);
    this.station.clear();
  }

  private release(): void {
    const ring = this.ring;
    for (; this.count > 0; this.count--, this.head = (this.head + 1) % CAPACITY) {
      const at = this.head * Slot.Size;
      if (ring[at + Slot.DueNs] > this.clock.nowNs) return this.clock.set(this.alarm, ring[at + Slot.DueNs]);
      this.station.send(
        ring[at + Slot.Id] | 0,
        ring[at + Slot.Info] | 0,
        ring[at + Slot.Data0] | 0,
        ring[at + Slot.Data1] | 0,
      );
    }
  }
}
