// What has been written to 1F22h and 1F84h-1F88h, as boot steps around those of the network file.
import { packWord } from "../../../base/frame.js";
import { BootStep, Device, Rule, Step } from "../../../config/canopen-tables.js";
import type { ConfigTable } from "../../../config/config.js";
import { Abort } from "../../wire/abort-codes.js";
import { Index, isManagedIndex } from "../../wire/objects.js";
import type { DeviceList } from "../nmt/device-list.js";
import { Flag, Phase, type RemoteDevice } from "../nmt/remote-device.js";

/** Step numbers beyond the rows of Table.BootSteps. */
export const enum Extra {
  /** Plus the part of the identity: 0 for 1000h, else the sub-index of 1018h. */
  Check = 1 << 24,
  Done = 2 << 24,
  /** Plus twice the offset of an entry in the concise DCF. One more means that the entry has been written. */
  Write = 3 << 24,
}

export const enum Dcf {
  /** For all devices together. */
  MostBytes = 2048,
  CountBytes = 4,
  /** Index, sub-index and size. */
  HeaderBytes = 7,
}

const enum Part {
  Revision = 3,
  Count = 5,
}

/** The BootStep.Object that checks a part of the identity. */
function checkOf(part: number): number {
  return ((part === 0 ? Index.DeviceType : Index.Identity) << 16) | (part << 8) | Step.Expect | 4;
}

function entryEnd(dcf: Uint8Array, at: number): number {
  return at + Dcf.HeaderBytes + (packWord(dcf, at + 3) >>> 0);
}

/** These writes come after the file's, so one to 1016h would end the device's watch on the master. */
function isLeftOut(index: number): boolean {
  return isManagedIndex(index) || index === Index.ConsumerHeartbeat;
}

function isWhole(dcf: Uint8Array): boolean {
  let at: number = Dcf.CountBytes;
  let left = packWord(dcf, 0) >>> 0;
  for (; left > 0 && at < dcf.length; left--) at = entryEnd(dcf, at);
  return left === 0 && at === dcf.length;
}

/** It exists only once something has been written. */
export class ConfigurationChanges {
  /** By row of Table.Devices: a bit for each part that has been written, and the parts' values. */
  private readonly written: Uint8Array;
  private readonly values: Int32Array;
  private readonly dcfs: Map<number, Uint8Array> = new Map();

  constructor(
    private readonly devices: DeviceList,
    private readonly steps: ConfigTable,
  ) {
    this.written = new Uint8Array(devices.all.length);
    this.values = new Int32Array(devices.all.length * Part.Count);
  }

  expected({ row }: RemoteDevice, part: number): number | undefined {
    return this.written[row] & (1 << part) ? this.values[row * Part.Count + part] : undefined;
  }

  /** In place of the network file's check. 0 means none. */
  expect(device: RemoteDevice, part: number, value: number): void {
    device.flags |= Flag.Amended;
    this.written[device.row] |= 1 << part;
    this.values[device.row * Part.Count + part] = value;
  }

  conciseDcf({ row }: RemoteDevice): Uint8Array | undefined {
    return this.dcfs.get(row);
  }

  /** One without entries takes the last away. */
  setConciseDcf(device: RemoteDevice, dcf: Uint8Array): Abort {
    if (dcf.length > 0 && !isWhole(dcf)) return Abort.InvalidValue;
    if (device.phase === Phase.Configuring && device.step >= Extra.Write) return Abort.DeviceState;
    let bytes = dcf.length;
    for (const [row, other] of this.dcfs) if (row !== device.row) bytes += other.length;
    if (dcf.length <= Dcf.CountBytes) this.dcfs.delete(device.row);
    else if (bytes > Dcf.MostBytes) return Abort.OutOfMemory;
    else this.dcfs.set(device.row, dcf.slice());
    device.flags |= Flag.Amended;
    return Abort.None;
  }

  /** The first step that is to be carried out, from the device's `step` on, or Extra.Done. */
  next(device: RemoteDevice): number {
    const first = this.devices.setting(device, Device.FirstStep);
    const end = first + this.devices.setting(device, Device.StepCount);
    let step = device.step;
    if (step === Extra.Done) return step;
    if (step >= Extra.Check && step < Extra.Done) {
      for (; step < Extra.Check + Part.Count; step++)
        if (this.expected(device, step - Extra.Check)) return step;
      step = first;
    }
    for (; step < end; step++) if (!this.replaces(device, step)) return step;
    return this.nextWrite(device, step < Extra.Write ? Extra.Write + 2 * Dcf.CountBytes : step);
  }

  /** A column of an Extra step, as in Table.BootSteps. */
  get(device: RemoteDevice, step: number, column: BootStep): number {
    if (step < Extra.Done) {
      const part = step - Extra.Check;
      if (column === BootStep.Object) return checkOf(part);
      if (column === BootStep.Value) return this.expected(device, part) ?? 0;
      return column === BootStep.Rule && part === Part.Revision ? Rule.Revision : 0;
    }
    const dcf = this.conciseDcf(device);
    if (!dcf || column !== BootStep.Object) return 0;
    const at = (step - Extra.Write) >> 1;
    return (packWord(dcf, at) << 16) | (dcf[at + 2] << 8);
  }

  /** What an Extra.Write step writes. */
  data(device: RemoteDevice): Uint8Array {
    const dcf = this.conciseDcf(device) ?? new Uint8Array(0);
    const at = (device.step - Extra.Write) >> 1;
    return dcf.subarray(at + Dcf.HeaderBytes, entryEnd(dcf, at));
  }

  private replaces(device: RemoteDevice, step: number): boolean {
    const object = this.steps.get(step, BootStep.Object);
    const part = (object >> 8) & 0xff;
    return object === checkOf(part) && this.expected(device, part) !== undefined;
  }

  private nextWrite(device: RemoteDevice, step: number): number {
    const dcf = this.conciseDcf(device);
    if (!dcf) return Extra.Done;
    let at = (step - Extra.Write) >> 1;
    if (step & 1) at = entryEnd(dcf, at);
    while (at < dcf.length && isLeftOut(packWord(dcf, at) & 0xffff)) at = entryEnd(dcf, at);
    return at < dcf.length ? Extra.Write + 2 * at : Extra.Done;
  }
}
