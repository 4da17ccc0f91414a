import { Timer } from "../../../base/timers.js";
import type { Core } from "../../../block/core.js";
import { Status } from "../../../block/layout.js";
import { Device } from "../../../config/canopen-tables.js";
import { NodeId } from "../../wire/codes.js";
import type { SdoClient } from "../sdo/client.js";
import type { DeviceList } from "./device-list.js";
import { Flag, type RemoteDevice } from "./remote-device.js";

const enum Round {
  LongestUs = 30_000,
  /** So many devices are let go in one step: the bus waits until that step is over, unless it has a queue. */
  Batch = 2,
  /** With so many requests queued the bus has work enough, and more devices would only have to wait again. */
  Width = 6,
  MostRefusals = 64,
  /** A frame counts when the pump has read it, a little after its end. */
  LatencyUs = 50,
}

/** How many frames of a boot may follow each other before the bus must be idle. */
export function roundFrames(core: Core, devices: DeviceList): number {
  let roundUs: number = Round.LongestUs;
  for (const device of devices.all) {
    roundUs = Math.min(roundUs, devices.setting(device, Device.LifeTimeUs) >> 2 || roundUs);
  }
  return Math.max(4, (roundUs / core.frameUs) | 0);
}

/**
 * Boot traffic outranks boot-up messages, heartbeats and guarding replies, and two boots at once would keep them
 * off the bus. So it goes in rounds, and each round waits until the bus has been idle.
 */
export class Pacer extends Timer {
  /** Frames left in this round. A device that has had its turn goes on for as long as they last. */
  credit: number = 0;
  readonly roundFrames: number;
  /** A ring of rows of Table.Devices. */
  private readonly waiting: Uint8Array = new Uint8Array(NodeId.Highest + 1);
  private head: number = 0;
  private count: number = 0;
  private admitted: RemoteDevice | undefined = undefined;
  /** The pump's count of frames at the last look. */
  private traffic: number = -1;
  private looks: number = 0;
  /** How often in a row the queue has been too long. */
  private refusals: number = 0;

  constructor(
    private readonly core: Core,
    private readonly devices: DeviceList,
    private readonly sdo: SdoClient,
  ) {
    super();
    this.roundFrames = roundFrames(core, devices);
  }

  /** After a reset, the boot-up messages go first. */
  endRound(): void {
    this.credit = 0;
  }

  /** Whether the device may cause this many frames now. If not, its `expire` is called when it may ask again. */
  admit(device: RemoteDevice, frames: number): boolean {
    if (device === this.admitted || (this.count === 0 && this.credit > 0)) {
      this.credit -= frames;
      return true;
    }
    this.defer(device);
    return false;
  }

  /** Has `admit` pass this device, until it is called without one. That may stretch a round by a quarter. */
  extendTurn(device: RemoteDevice | undefined): void {
    this.admitted = this.credit > -(this.roundFrames >> 2) ? device : undefined;
  }

  defer(device: RemoteDevice): void {
    device.stop();
    if (device.flags & Flag.Waiting) return;
    device.flags |= Flag.Waiting;
    this.waiting[(this.head + this.count) & NodeId.Highest] = device.row;
    if (this.count++ === 0) this.look();
  }

  expire(): void {
    if (this.credit <= 0) {
      // A bus that is never idle must not hold the boot up for ever.
      const traffic = this.traffic;
      if (this.countTraffic() !== traffic && ++this.looks < 2 * this.roundFrames + this.devices.all.length) {
        this.look();
        return;
      }
      this.credit = this.roundFrames;
      this.looks = 0;
    }
    const core = this.core;
    let level = core.transmit.level;
    let left = Math.min(Round.Batch + level, Round.Width - level, this.count);
    // On a dead bus the queue never shrinks. Requests must time out, or their devices would be booting for ever.
    if (left > 0) this.refusals = 0;
    else if (++this.refusals > Round.MostRefusals) left = Math.min(1, this.count);
    for (; left > 0 && this.credit > 0; left--, level++) this.letGo();
    if (this.count === 0) return;
    if (this.credit <= 0) this.look();
    else core.timers.start(this, level < Round.Width ? 1 : level * core.frameUs);
  }

  private letGo(): void {
    const device = this.devices.all[this.waiting[this.head]];
    this.head = (this.head + 1) & NodeId.Highest;
    this.count--;
    if ((device.flags &= ~Flag.Waiting) & Flag.Chained) {
      device.flags ^= Flag.Chained;
      this.credit -= 2;
      this.core.timers.start(device, device.timeoutUs);
      this.sdo.sendChained(device);
    } else if (device.paced) {
      this.admitted = device;
      device.expire();
      this.admitted = undefined;
    }
  }

  private look(): void {
    this.traffic = this.countTraffic();
    // Our own queue is not worth watching frame by frame. The bus is idle once the time of a frame has brought none.
    const core = this.core;
    core.timers.start(this, Math.max(core.transmit.level, 1) * core.frameUs + Round.LatencyUs);
  }

  private countTraffic(): number {
    return (this.core.words[Status.Received] + this.core.words[Status.Sent]) | 0;
  }
}
