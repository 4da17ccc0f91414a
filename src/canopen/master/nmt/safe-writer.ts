import { packWord, unpackWords } from "../../../base/frame.js";
import type { Core } from "../../../block/core.js";
import type { TransmitRing } from "../../../block/transmit-ring.js";
import { Device, OutputPdo, Place, SignalRow } from "../../../config/canopen-tables.js";
import type { Config, ConfigTable } from "../../../config/config.js";
import { Table } from "../../../config/format.js";
import { objectText } from "../../sdo-error.js";
import { Abort } from "../../wire/abort-codes.js";
import { CobId, NmtCommand, Sdo } from "../../wire/codes.js";
import type { SdoClient } from "../sdo/client.js";
import { multiplexer } from "../sdo/job.js";
import { SdoSource } from "../sdo/source.js";
import type { DeviceList } from "./device-list.js";
import type { Pacer } from "./pacer.js";
import { Flag, type RemoteDevice } from "./remote-device.js";

/** `RemoteDevice.step`. From 0 up it is a row of Table.Signals, with these flags. */
export const enum SafeStep {
  /** The safe PDOs are on their way, and the NMT command will follow them. */
  AwaitHalt = -3,
  /** It may be stopped, and then takes no SDO. */
  Wake = -2,
  /** For the NMT command of its `ticket`. `timeoutUs` is how long that has taken so far. */
  AwaitCommand = -1,
  RowMask = 0xffffff,
  /** This output has been read back already. */
  ReadBack = 1 << 24,
  /** An earlier output was refused. */
  Refused = 1 << 25,
  /** Keeps BootSlave, which hears of each confirmed write first, from taking it for one of its own. */
  Writing = 1 << 26,
}

const enum Wait {
  ObeyUs = 1000,
  /** An NMT command that waits this long is worth a report. So is one in a ring that has not moved for as long. */
  StuckUs = 100_000,
  /** Its ring gets the time of so many frames to move again. */
  StuckFrames = 7,
}

export interface SafeOutcomes {
  secured(device: RemoteDevice, confirmed: boolean): void;
  /** It is taking long. */
  doubt(device: RemoteDevice): void;
}

/** The lowest `bits` bits, of up to 32. */
const maskOf = (bits: number): number => (bits >= 32 ? -1 : bits <= 0 ? 0 : ~(-1 << bits));
const bitsOf = (place: number): number => (place >> Place.BitsShift) & Place.BitsMask;

/**
 * Writes a device's safe values by SDO. Unlike a PDO that has an answer, and it reaches a device that is no longer
 * operational. Where the write is refused, the value is read: the PDO may have brought it.
 */
export class SafeWriter {
  private readonly signals: ConfigTable;
  private readonly pdos: ConfigTable;

  constructor(
    config: Config,
    private readonly core: Core,
    private readonly nmt: TransmitRing,
    private readonly devices: DeviceList,
    private readonly sdo: SdoClient,
    private readonly pacer: Pacer,
    private readonly outcomes: SafeOutcomes,
  ) {
    this.signals = config.table(Table.Signals);
    this.pdos = config.table(Table.OutputPdos);
  }

  /** For a device that is pre-operational, and whose SDO channel is reserved. */
  begin(device: RemoteDevice): void {
    device.step = this.devices.setting(device, Device.FirstSignal);
    this.request(device);
  }

  /** The same after an NMT command: SafeStep.AwaitCommand for one to pre-operational, else SafeStep.Wake. */
  beginWith(device: RemoteDevice, step: SafeStep): void {
    device.step = step;
    device.timeoutUs = Wait.ObeyUs;
    this.core.timers.start(device, Wait.ObeyUs);
  }

  expired(device: RemoteDevice): void {
    if (device.step === SafeStep.Wake) this.wake(device);
    else if (device.step === SafeStep.AwaitCommand) this.awaitCommand(device);
    else if (device.multiplexer === 0) this.request(device);
    else this.sdo.expire(device, false);
  }

  transferred(device: RemoteDevice, code: number, word: number, size: number): void {
    const row = device.step & SafeStep.RowMask;
    if (code === Abort.Timeout) return this.outcomes.secured(device, false);
    let confirmed = code === Abort.None;
    if (!confirmed && !(device.step & SafeStep.ReadBack)) {
      device.step |= SafeStep.ReadBack;
      return this.sdo.upload(device, this.target(row));
    }
    if (confirmed && (device.request0 & Sdo.SpecifierMask) === Sdo.CcsInitiateUpload) {
      const bytes = device.continuation?.bytes;
      const bits = bitsOf(this.signals.get(row, SignalRow.Place));
      const [low, high] = this.safeValue(row);
      const wrong = ((bytes ? packWord(bytes, 0) : word) ^ low) & maskOf(bits);
      confirmed = wrong === 0 && (((bytes ? packWord(bytes, 4) : 0) ^ high) & maskOf(bits - 32)) === 0;
      // The PDO maps only a part of the object, so the write was too short.
      if (!confirmed && 8 * size >= bits + 8)
        return this.sdo.download(device, this.target(row), word ^ wrong, size);
    }
    device.step = (row + 1) | (confirmed ? device.step & SafeStep.Refused : SafeStep.Refused);
    this.request(device);
  }

  /** Those of the device's outputs that have a safe value, as the console names them. */
  outputIds(device: RemoteDevice, most: number = Infinity): string[] {
    const name = this.devices.name(device);
    const ids: string[] = [];
    let row = this.findSafe(device, this.devices.setting(device, Device.FirstSignal));
    for (; row >= 0 && ids.length < most; row = this.findSafe(device, row + 1)) {
      const object = this.signals.get(row, SignalRow.Object);
      const id = `${name}.${objectText(object >> 8, object & 0xff)}`;
      if (!ids.includes(id)) ids.push(id);
    }
    return ids;
  }

  private wake(device: RemoteDevice): void {
    const { nmt } = this;
    if (nmt.full) return this.outcomes.secured(device, false);
    nmt.send(CobId.Nmt, 2, NmtCommand.EnterPreOperational | (device.nodeId << 8), 0);
    device.ticket = nmt.position;
    this.beginWith(device, SafeStep.AwaitCommand);
  }

  private awaitCommand(device: RemoteDevice): void {
    const { timers } = this.core;
    const sinceUs = this.nmt.sinceSentUs(device.ticket ?? 0, timers.nowUs);
    if (sinceUs >= Wait.ObeyUs) return this.begin(device);
    if (sinceUs >= 0) return timers.start(device, Wait.ObeyUs - sinceUs);
    const waitedUs = device.timeoutUs;
    const stuck =
      waitedUs >= Wait.StuckFrames * this.core.frameUs && !this.nmt.movedWithin(Wait.StuckUs, timers.nowUs);
    if (stuck || waitedUs === Wait.StuckUs) this.outcomes.doubt(device);
    // The request then waits behind the command, for as long as its time-out.
    if (stuck) return this.begin(device);
    const pauseUs = Math.min(waitedUs, Wait.StuckUs >> 2);
    device.timeoutUs = Math.min(waitedUs + pauseUs, Wait.StuckUs);
    timers.start(device, pauseUs);
  }

  private request(device: RemoteDevice): void {
    const refused = device.step & SafeStep.Refused;
    const row = this.findSafe(device, device.step & SafeStep.RowMask);
    if (row < 0) return this.outcomes.secured(device, refused === 0);
    device.step = row | refused | SafeStep.Writing;
    if (!this.pacer.admit(device, 2)) return;
    const size = (bitsOf(this.signals.get(row, SignalRow.Place)) + 7) >> 3;
    const [low, high] = this.safeValue(row);
    const timeoutUs = this.devices.setting(device, Device.SdoTimeoutUs);
    // An output may be on, so the first try after a halt soon makes way for the second.
    const hurried = device.state !== "booting" && !(device.flags & Flag.Reported);
    device.timeoutUs = hurried ? Math.min(timeoutUs, Math.max(timeoutUs >> 2, Wait.StuckUs)) : timeoutUs;
    if (size <= 4) this.sdo.download(device, this.target(row), low, size);
    else this.sdo.downloadFrom(device, this.target(row), SdoSource.of(unpackWords(low, high, size)), false);
  }

  /** The first of the device's signals from this row on that is an output with a safe value, or -1. */
  private findSafe(device: RemoteDevice, from: number): number {
    const { devices, signals, pdos } = this;
    const end = devices.setting(device, Device.FirstSignal) + devices.setting(device, Device.SignalCount);
    for (let row = from; row < end; row++) {
      const place = signals.get(row, SignalRow.Place);
      if (!(place & Place.Output) || signals.get(row, SignalRow.SafeRepeated)) continue;
      const offset = place & Place.BitOffsetMask;
      if ((pdos.get(place >>> Place.PdoShift, OutputPdo.SafeMask0 + (offset >> 5)) >> offset) & 1) return row;
    }
    return -1;
  }

  private target(row: number): number {
    const object = this.signals.get(row, SignalRow.Object);
    return multiplexer(object >> 8, object & 0xff);
  }

  /** As two words. */
  private safeValue(row: number): [number, number] {
    const { pdos } = this;
    const place = this.signals.get(row, SignalRow.Place);
    const pdo = place >>> Place.PdoShift;
    const offset = place & Place.BitOffsetMask;
    const data0 = pdos.get(pdo, OutputPdo.Start0) ^ pdos.get(pdo, OutputPdo.SafeFlip0);
    const data1 = pdos.get(pdo, OutputPdo.Start1) ^ pdos.get(pdo, OutputPdo.SafeFlip1);
    // A shift counts modulo 32.
    const low = offset >= 32 ? data1 >>> offset : (data0 >>> offset) | (offset && data1 << -offset);
    return [low & maskOf(bitsOf(place)), (data1 >>> offset) & maskOf(bitsOf(place) - 32)];
  }
}
