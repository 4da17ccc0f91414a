// What the manager's dictionary shows of the network file: CiA 302-2 and 302-3.
import { unpackWords } from "../../../base/frame.js";
import { BootStep, Device, Rule, Step } from "../../../config/canopen-tables.js";
import type { Config, ConfigTable } from "../../../config/config.js";
import { Table } from "../../../config/format.js";
import type { DeviceList } from "../nmt/device-list.js";
import { Flag, type RemoteDevice } from "../nmt/remote-device.js";
import { Dcf } from "./configuration-changes.js";
import { Assignment } from "./nmt-settings.js";

/** Works the entries of one device out from its settings and its boot steps. */
export class SlaveObjects {
  private readonly steps: ConfigTable;
  private readonly rows: number[];

  constructor(
    private readonly config: Config,
    private readonly devices: DeviceList,
    private readonly device: RemoteDevice,
  ) {
    const first = devices.setting(device, Device.FirstStep);
    this.steps = config.table(Table.BootSteps);
    this.rows = Array.from({ length: devices.setting(device, Device.StepCount) }, (_, i) => first + i);
  }

  /** 1F81h. */
  get assignment(): number {
    const guardTimeUs = this.setting(Device.GuardTimeUs);
    const factor = guardTimeUs && this.setting(Device.LifeTimeUs) / guardTimeUs;
    return (
      Assignment.Listed |
      (this.device.flags & Flag.ManualRejoin ? 0 : Assignment.Rejoins) |
      (this.device.flags & Flag.Mandatory ? Assignment.Mandatory : 0) |
      (this.device.flags & Flag.NoReset ? Assignment.KeepAlive : 0) |
      (this.restores ? Assignment.Restore : 0) |
      (factor << Assignment.FactorShift) |
      ((guardTimeUs / 1000) << Assignment.GuardTimeShift)
    );
  }

  /** 1016h. */
  get consumerEntry(): number {
    const ms = this.setting(Device.GuardTimeUs) ? 0 : Math.ceil(this.setting(Device.LifeTimeUs) / 1000);
    return ms && (this.device.nodeId << 16) | Math.min(ms, 0xffff);
  }

  get restores(): boolean {
    return this.rows.some((row) => this.steps.get(row, BootStep.Rule) === Rule.Restore);
  }

  /** What the boot compares this object of the device with, or 0. */
  expected(index: number, sub: number): number {
    const wanted = (index << 16) | (sub << 8) | Step.Expect;
    const row = this.rows.find(
      (each) => (this.steps.get(each, BootStep.Object) & (~0xff | Step.Expect)) === wanted,
    );
    return row === undefined ? 0 : this.steps.get(row, BootStep.Value);
  }

  /** 1F22h: the count of writes, then each as index, sub-index, size and data. */
  conciseDcf(): Uint8Array {
    const { steps } = this;
    const writes = this.rows.filter(
      (row) =>
        !(steps.get(row, BootStep.Object) & Step.Expect) && steps.get(row, BootStep.Rule) !== Rule.Restore,
    );
    const values = writes.map((row) => {
      const size = steps.get(row, BootStep.Object) & Step.SizeMask;
      const value = steps.get(row, BootStep.Value);
      return size === 0 ? this.config.blob(value) : unpackWords(value, 0, size);
    });
    const bytes = new Uint8Array(
      values.reduce<number>((length, value) => length + Dcf.HeaderBytes + value.length, Dcf.CountBytes),
    );
    const view = new DataView(bytes.buffer);
    view.setUint32(0, writes.length, true);
    values.reduce<number>((at, value, i) => {
      const object = steps.get(writes[i], BootStep.Object);
      view.setUint16(at, object >>> 16, true);
      view.setUint8(at + 2, object >> 8);
      view.setUint32(at + 3, value.length, true);
      bytes.set(value, at + Dcf.HeaderBytes);
      return at + Dcf.HeaderBytes + value.length;
    }, Dcf.CountBytes);
    return bytes;
  }

  private setting(column: Device): number {
    return this.devices.setting(this.device, column);
  }
}
