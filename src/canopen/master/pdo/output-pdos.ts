import type { Core } from "../../../block/core.js";
import { Info } from "../../../block/layout.js";
import { Device, OutputPdo as Column, Place } from "../../../config/canopen-tables.js";
import type { ConfigTable } from "../../../config/config.js";
import type { FrameData } from "../../../image/bit-field.js";
import type { ReadableFrame } from "../../../image/output.js";
import type { Host } from "../../../protocol.js";
import type { DeviceList } from "../nmt/device-list.js";
import { Flag, type RemoteDevice } from "../nmt/remote-device.js";
import { EventPdo, type OutputContext } from "./event-pdo.js";
import { differs, HeldValues, merge, placed } from "./held-values.js";
import { stagedState, synchronousCount, SynchronousPdo } from "./synchronous-pdo.js";

type OutputPdo = EventPdo | SynchronousPdo;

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
  /** The row of each staged frame. */
  private readonly stagedRows: Uint16Array;
  private readonly scratch: FrameData = { data0: 0, data1: 0 };
  /** By row. Most networks have none. */
  private held: Map<number, HeldValues> | undefined = undefined;
  private firstDirty: EventPdo | undefined = undefined;
  private lastDirty: EventPdo | undefined = undefined;

  constructor(
    private readonly host: Host,
    readonly table: ConfigTable,
    private readonly devices: DeviceList,
  ) {
    this.core = host.core;
    this.stagedCount = synchronousCount(table);
    this.firstStaged = host.core.cycleBank.claim(this.stagedCount);
    this.stagedRows = new Uint16Array(this.stagedCount);
    for (let row = 0; this.stagedCount > 0 && row < table.rows; row++)
      if (stagedState(table, row) !== 0) this.stagedRows[table.get(row, Column.SynchronousBefore)] = row;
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
    return this.pdos.get(row) ?? this.startValues(row);
  }

  touched(pdo: EventPdo): void {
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
      const next: EventPdo | undefined = pdo.nextDirty;
      pdo.nextDirty = undefined;
      pdo.commit();
      pdo = next;
    }
  }

  /** During its device's boot: the signal at this SignalRow.Place starts from `value`. */
  hold(place: number, value: number, unlessWritten: boolean): void {
    const row = place >>> Place.PdoShift;
    const offset = place & Place.BitOffsetMask;
    const field = placed(-1 >>> -((place >> Place.BitsShift) & Place.BitsMask), offset);
    const bits = placed(value, offset);
    const held = this.held?.get(row) ?? new HeldValues();
    if (unlessWritten && held.wasWritten(field)) return;
    const pdo = this.pdos.get(row);
    // What the user's code has written before the first boot stays.
    if (pdo && !differs(pdo, this.startValues(row), field)) {
      merge(pdo, bits, field);
      if (pdo instanceof EventPdo) [pdo.released0, pdo.released1] = [pdo.data0, pdo.data1];
    }
    held.take(bits, field);
    (this.held ??= new Map()).set(row, held);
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
    const { data0, data1 } = pdo ?? this.startValues(row);
    this.core.transmit.send(
      this.table.get(row, Column.CobId),
      (state & Info.LengthMask) | Info.Output,
      data0,
      data1,
    );
  }

  /** The device is no longer operational. */
  stop(device: RemoteDevice): void {
    const { table, core } = this;
    for (let row = this.firstRow(device), end = this.endRow(device); row < end; row++) {
      this.pdos.get(row)?.halt();
      if (stagedState(table, row) !== 0) core.cycleBank.disable(this.stagedOf(row));
      core.transmit.cancelOutputs(table.get(row, Column.CobId));
    }
  }

  /** Closing forgets all that has been written, and refuses more until the outputs are opened again. */
  setOpen(device: RemoteDevice, open: boolean): void {
    if (open === !(device.flags & Flag.OutputsClosed)) return;
    device.flags ^= Flag.OutputsClosed;
    for (let row = this.firstRow(device), end = this.endRow(device); row < end; row++) {
      const pdo = this.pdos.get(row);
      if (pdo) this.setPdoOpen(pdo, row, open);
    }
  }

  /**
   * Stops and closes the outputs of all devices, once the ring has been cleared of them, and returns the safe
   * frames. It must be done in one step, so it passes over the PDOs that have no safe value, staged frame or object.
   */
  closeAll(): SafeFrame[] {
    const { stagedRows } = this;
    const all = this.devices.all;
    const frames: SafeFrame[] = [];
    for (let i = 0, count = all.length; i < count; i++) {
      const device = all[i];
      device.flags |= Flag.OutputsClosed;
      if (device.flags & Flag.HasSafeValues && device.operational) this.collectSafeFrames(device, frames);
    }
    for (let i = 0; i < this.stagedCount; i++)
      if (this.deviceOf(stagedRows[i]).operational) this.core.cycleBank.disable(this.firstStaged + i);
    this.pdos.forEach((pdo, row) => {
      pdo.halt();
      if (pdo.open) this.setPdoOpen(pdo, row, false);
    });
    return frames;
  }

  /**
   * For a device that is halted: the set-points that its safe values replace must not come back with the next
   * start. The other signals stay, and so does what a running PLC has in its image.
   */
  revertSafeSignals(device: RemoteDevice): void {
    const table = this.table;
    for (let row = this.firstRow(device), end = this.endRow(device); row < end; row++) {
      const pdo = this.pdos.get(row);
      if (!pdo) continue;
      const start = this.startValues(row);
      pdo.data0 ^= (pdo.data0 ^ start.data0) & table.get(row, Column.SafeMask0);
      pdo.data1 ^= (pdo.data1 ^ start.data1) & table.get(row, Column.SafeMask1);
      if (!pdo.dirty) pdo.touch();
    }
  }

  /**
   * Adds the device's PDOs that have a safe value. The other signals in them stay as last released: a target
   * position that jumped to its initial value would be a movement.
   */
  collectSafeFrames(device: RemoteDevice, frames: SafeFrame[]): void {
    if (!(device.flags & Flag.HasSafeValues)) return;
    // The safe values wait for this, so it reads the words itself. The columns after SafeMask0 may be missing.
    const { table, scratch: released } = this;
    const { words, columns } = table;
    const first = this.firstRow(device);
    const end = first + this.devices.setting(device, Device.OutputCount);
    for (let row = first, at = table.at + first * columns; row < end; row++, at += columns) {
      const mask0 = words[at + Column.SafeMask0];
      const mask1 = columns > Column.SafeMask1 ? words[at + Column.SafeMask1] : 0;
      if ((mask0 | mask1) === 0) continue;
      // It holds the start values where nobody has written the PDO. A half-written working copy must stay behind.
      const start0 = (released.data0 = words[at + Column.Start0]);
      const start1 = (released.data1 = words[at + Column.Start1]);
      this.held?.get(row)?.overlay(released);
      if (this.pdos.get(row)?.readReleased(released) === false) continue;
      const safe0 = start0 ^ table.get(row, Column.SafeFlip0);
      const safe1 = start1 ^ table.get(row, Column.SafeFlip1);
      frames.push({
        id: words[at + Column.CobId],
        length: words[at + Column.Length],
        data0: (released.data0 & ~mask0) | (safe0 & mask0),
        data1: (released.data1 & ~mask1) | (safe1 & mask1),
        staged: stagedState(table, row) !== 0 ? this.stagedOf(row) : -1,
      });
    }
  }

  private setPdoOpen(pdo: OutputPdo, row: number, open: boolean): void {
    if (!open) this.held?.get(row)?.noteWrites(pdo);
    pdo.setOpen(open);
    pdo.reset(this.startValues(row));
  }

  /** The safe, initial or held values. They last until the next call. */
  private startValues(row: number): FrameData {
    const { table, scratch } = this;
    scratch.data0 = table.get(row, Column.Start0);
    scratch.data1 = table.get(row, Column.Start1);
    this.held?.get(row)?.overlay(scratch);
    return scratch;
  }

  private sendStartValues(row: number, state: number): void {
    const { table, core } = this;
    const id = table.get(row, Column.CobId);
    const { data0, data1 } = this.startValues(row);
    if (state !== 0) core.cycleBank.release(this.stagedOf(row), id, state, data0, data1);
    else core.transmit.send(id, table.get(row, Column.Length) | Info.Output, data0, data1);
  }

  private deviceOf(row: number): RemoteDevice {
    return this.devices.all[this.table.get(row, Column.Device)];
  }

  private create(row: number, device: RemoteDevice): OutputPdo {
    const { table, core } = this;
    const open = !(device.flags & Flag.OutputsClosed);
    const state = stagedState(table, row);
    const pdo =
      state === 0
        ? new EventPdo(this, row, open)
        : new SynchronousPdo(core.cycleBank, this.stagedOf(row), table.get(row, Column.CobId), state, open);
    // A frame that is being sent has its start values or its safe values already.
    if (state === 0 || !core.cycleBank.isEnabled(this.stagedOf(row))) pdo.reset(this.startValues(row));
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
