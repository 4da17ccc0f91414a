import type { Core } from "../../../block/core.js";
import { Info, Staged } from "../../../block/layout.js";
import { Device, OutputPdo as Column } from "../../../config/canopen-tables.js";
import type { ConfigTable } from "../../../config/config.js";
import type { ReadableFrame } from "../../../image/output.js";
import type { Host } from "../../../protocol.js";
import type { DeviceList } from "../nmt/device-list.js";
import { Flag, type RemoteDevice } from "../nmt/remote-device.js";
import { type OutputContext, OutputPdo, stagedState, synchronousCount } from "./output-pdo.js";

/** A PDO with its safe values. */
export interface SafeFrame {
  readonly id: number;
  readonly length: number;
  readonly data0: number;
  readonly data1: number;
  /** Its staged frame where it is synchronous, else -1. */
  readonly staged: number;
}

/** The output half of the process image: the devices' RPDOs. */
export class OutputPdos implements OutputContext {
  readonly core: Core;
  readonly firstStaged: number;
  readonly stagedCount: number;
  private readonly pdos: Map<number, OutputPdo> = new Map();
  private readonly unwritten: ReadableFrame = { data0: 0, data1: 0 };
  private firstDirty: OutputPdo | undefined = undefined;
  private lastDirty: OutputPdo | undefined = undefined;

  constructor(
    private readonly host: Host,
    readonly table: ConfigTable,
    private readonly devices: DeviceList,
  ) {
    this.core = host.core;
    this.stagedCount = synchronousCount(table);
    this.firstStaged = host.core.staged.rows.claim(this.stagedCount);
  }

  stagedOf(row: number): number {
    return this.firstStaged + this.table.get(row, Column.SynchronousBefore);
  }

  pdo(row: number): OutputPdo {
    const device = this.deviceOf(row);
    const known = this.pdos.get(row);
    if (known) return known;
    const pdo = this.create(row, device);
    if (device.operational && pdo.open) pdo.start(true);
    return pdo;
  }

  /** A PDO's values, without creating its object. They hold until the next call. */
  peek(row: number): ReadableFrame {
    const { table, unwritten } = this;
    unwritten.data0 = table.get(row, Column.Start0);
    unwritten.data1 = table.get(row, Column.Start1);
    return this.pdos.get(row) ?? unwritten;
  }

  touched(pdo: OutputPdo): void {
    if (this.lastDirty) {
      this.lastDirty.nextDirty = pdo;
    } else {
      this.firstDirty = pdo;
      this.host.requestFlush();
    }
    this.lastDirty = pdo;
  }

  /** In the order in which they were first written. */
  flush(): void {
    let pdo = this.firstDirty;
    this.firstDirty = this.lastDirty = undefined;
    while (pdo) {
      const next: OutputPdo | undefined = pdo.nextDirty;
      pdo.nextDirty = undefined;
      pdo.commit();
      pdo = next;
    }
  }

  /** The device has become operational. */
  start(device: RemoteDevice): void {
    const { table, core } = this;
    for (let row = this.firstRow(device), end = this.endRow(device); row < end; row++) {
      const state = stagedState(table, row);
      const timed =
        state === 0 &&
        (core.transmit.full || table.get(row, Column.EventUs) || table.get(row, Column.InhibitUs));
      const pdo = this.pdos.get(row) ?? (timed ? this.create(row, device) : undefined);
      if (pdo) pdo.start(false);
      else this.sendStartValues(row, state);
    }
  }

  /** Sends a PDO again as it was last released, where its device is operational. The ring must have room. */
  resend(row: number): void {
    if (!this.deviceOf(row).operational) return;
    const pdo = this.pdos.get(row);
    if (pdo) pdo.publish();
    else this.sendStartValues(row, stagedState(this.table, row));
  }

  /** Returns false, and sends nothing, where the ring has no room for all of the device's PDOs. */
  resendAll(device: RemoteDevice): boolean {
    const { transmit } = this.core;
    const first = this.firstRow(device);
    const end = this.endRow(device);
    if (transmit.capacity - transmit.level < end - first) return false;
    for (let row = first; row < end; row++) this.resend(row);
    return true;
  }

  /** For a SYNC that does not come from the schedule. The ring must have room. */
  sendSynchronous(row: number): void {
    const state = stagedState(this.table, row);
    if (state === 0 || !this.deviceOf(row).operational) return;
    const pdo = this.pdos.get(row);
    if (pdo?.owner && !pdo.owner.overlay(pdo)) return;
    const { words, staged, transmit } = this.core;
    const at = staged.liveAt(this.stagedOf(row));
    const info = (state & Info.LengthMask) | Info.Output;
    transmit.send(words[at + Staged.Id], info, words[at + Staged.Data0], words[at + Staged.Data1]);
  }

  /** The device is no longer operational. `queued` is false where the ring has been cleared of outputs. */
  stop(device: RemoteDevice, queued: boolean): void {
    const { table, core } = this;
    for (let row = this.firstRow(device), end = this.endRow(device); row < end; row++) {
      this.pdos.get(row)?.halt();
      if (stagedState(table, row) !== 0) core.staged.disable(this.stagedOf(row));
      if (queued) core.transmit.cancelOutputs(table.get(row, Column.CobId));
    }
  }

  /** Closing forgets all that has been written, and refuses more until the outputs are opened again. */
  setOpen(device: RemoteDevice, open: boolean): void {
    if (open === !(device.flags & Flag.OutputsClosed)) return;
    device.flags ^= Flag.OutputsClosed;
    for (let row = this.firstRow(device), end = this.endRow(device); row < end; row++) {
      const pdo = this.pdos.get(row);
      if (!pdo) continue;
      pdo.open = open;
      pdo.reset();
    }
  }

  /**
   * Adds the device's PDOs that have a safe value. The other signals in them stay as last released: a target
   * position that jumped to its initial value would be a movement.
   */
  collectSafeFrames(device: RemoteDevice, frames: SafeFrame[]): void {
    const table = this.table;
    for (let row = this.firstRow(device), end = this.endRow(device); row < end; row++) {
      const mask0 = table.get(row, Column.SafeMask0);
      const mask1 = table.get(row, Column.SafeMask1);
      if ((mask0 | mask1) === 0) continue;
      const start0 = table.get(row, Column.Start0);
      const start1 = table.get(row, Column.Start1);
      const pdo = this.pdos.get(row);
      // What its owner has never written has never been sent. A half-written working copy must stay behind.
      if (pdo?.owner && !(pdo.dirty ? pdo.owner.overlay(pdo) : pdo.catchUp())) continue;
      frames.push({
        id: table.get(row, Column.CobId),
        length: table.get(row, Column.Length),
        data0: pdo ? (pdo.released0 & ~mask0) | (start0 & mask0) : start0,
        data1: pdo ? (pdo.released1 & ~mask1) | (start1 & mask1) : start1,
        staged: stagedState(table, row) !== 0 ? this.stagedOf(row) : -1,
      });
    }
  }

  private sendStartValues(row: number, state: number): void {
    const { table, core } = this;
    const id = table.get(row, Column.CobId);
    const data0 = table.get(row, Column.Start0);
    const data1 = table.get(row, Column.Start1);
    if (state !== 0) core.staged.release(this.stagedOf(row), id, state, data0, data1);
    else core.transmit.send(id, table.get(row, Column.Length) | Info.Output, data0, data1);
  }

  private deviceOf(row: number): RemoteDevice {
    return this.devices.all[this.table.get(row, Column.Device)];
  }

  private create(row: number, device: RemoteDevice): OutputPdo {
    const pdo = new OutputPdo(this, row, !(device.flags & Flag.OutputsClosed));
    this.pdos.set(row, pdo);
    return pdo;
  }

  private firstRow(device: RemoteDevice): number {
    return this.devices.setting(device, Device.FirstOutput);
  }

  private endRow(device: RemoteDevice): number {
    return this.firstRow(device) + this.devices.setting(device, Device.OutputCount);
  }
}
