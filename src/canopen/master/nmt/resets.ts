import type { Core } from "../../../block/core.js";
import type { TransmitRing } from "../../../block/transmit-ring.js";
import { Device } from "../../../config/canopen-tables.js";
import { CobId, NmtCommand } from "../../wire/codes.js";
import type { SdoClient } from "../sdo/client.js";
import type { DeviceList } from "./device-list.js";
import type { Pacer } from "./pacer.js";
import { Flag, Phase, type RemoteDevice } from "./remote-device.js";

const enum Wait {
  /** A device that sends no boot-up message is asked after this time, unless the network file says otherwise. */
  BootUpUs = 200_000,
  /** For a device that is made pre-operational rather than reset. */
  ObeyUs = 10_000,
  RoomUs = 2000,
}

/** The start of a device's boot: the NMT command, and the wait for its boot-up message. */
export class NodeResets {
  /** NMT commands go through `nmt`. */
  constructor(
    private readonly core: Core,
    private readonly nmt: TransmitRing,
    private readonly devices: DeviceList,
    private readonly sdo: SdoClient,
    private readonly pacer: Pacer,
  ) {}

  /** Sends the command as soon as there is room. A device that must not be reset is made pre-operational. */
  request(device: RemoteDevice, command: NmtCommand): void {
    const spared = (device.flags & Flag.NoReset) !== 0;
    this.follow(device, spared ? NmtCommand.EnterPreOperational : command, undefined);
  }

  /** `ticket` is that of the command, where it has been queued. */
  follow(device: RemoteDevice, command: NmtCommand, ticket: number | undefined): void {
    const { core, nmt } = this;
    device.enter(Phase.Resetting);
    this.sdo.reserve(device);
    device.step = command;
    if (ticket === undefined && !nmt.full) {
      nmt.send(CobId.Nmt, 2, command | (device.nodeId << 8), 0);
      ticket = nmt.position;
    }
    device.ticket = ticket;
    this.pacer.endRound();
    const wireUs = (this.devices.all.length + core.transmit.level) * core.frameUs;
    core.timers.start(device, ticket === undefined ? Wait.RoomUs : this.patienceUs(device) + wireUs);
  }

  /** Whether a boot-up message came before our reset went out, so that another will follow. */
  precedes(device: RemoteDevice, timeUs: number): boolean {
    if (device.phase !== Phase.Resetting) return false;
    const sinceUs = this.sinceUs(device);
    return sinceUs < 0 || sinceUs < ((this.core.timers.nowUs - timeUs) | 0);
  }

  /** When the device's timer has expired. Returns whether the wait is over. */
  expired(device: RemoteDevice): boolean {
    const timers = this.core.timers;
    const sinceUs = this.sinceUs(device);
    const patienceUs = this.patienceUs(device);
    if (device.ticket === undefined) this.follow(device, device.step, undefined);
    // On a dead bus the read of 1000h then fails, which says so.
    else if (sinceUs < 0 ? !this.nmt.movedWithin(Wait.BootUpUs, timers.nowUs) : sinceUs >= patienceUs)
      return true;
    else timers.start(device, patienceUs - Math.max(sinceUs, 0));
    return false;
  }

  private patienceUs(device: RemoteDevice): number {
    if (device.step === NmtCommand.EnterPreOperational) return Wait.ObeyUs;
    return this.devices.setting(device, Device.BootUpUs) || Wait.BootUpUs;
  }

  private sinceUs(device: RemoteDevice): number {
    return device.ticket === undefined ? -1 : this.nmt.sinceSentUs(device.ticket, this.core.timers.nowUs);
  }
}
