import type { Timers } from "../../../base/timers.js";
import { Device } from "../../../config/canopen-tables.js";
import { Index } from "../../wire/objects.js";
import type { SdoClient } from "../sdo/client.js";
import { multiplexer } from "../sdo/job.js";
import type { DeviceList } from "./device-list.js";
import type { RemoteDevice } from "./remote-device.js";

const enum Count {
  /** Two equal answers that wait for the bus together are one frame on it, so one read is not enough. */
  Reads = 4,
  /** For a further answer. */
  WaitUs = 20_000,
  /** In `step`: this read has had an answer. */
  Answered = 1 << 8,
}

/** Reads 1000h from a device that has sent two boot-up messages, and sees whether two answers come. */
export class TwinCount {
  constructor(
    private readonly timers: Timers,
    private readonly devices: DeviceList,
    private readonly sdo: SdoClient,
    private readonly counted: (device: RemoteDevice, twice: boolean) => void,
  ) {}

  begin(device: RemoteDevice): void {
    device.step = 0;
    this.read(device);
  }

  expired(device: RemoteDevice): void {
    device.multiplexer = 0;
    // After silence there is no further read, whose answer a late one would seem to double.
    if (device.step & Count.Answered && device.step < (Count.Answered | Count.Reads)) this.read(device);
    else this.counted(device, false);
  }

  transferred(device: RemoteDevice): void {
    if (device.step & Count.Answered) return this.counted(device, true);
    device.step |= Count.Answered;
    // The job listens on, as if it had not been answered.
    device.multiplexer = multiplexer(Index.DeviceType, 0);
    this.timers.start(device, Count.WaitUs);
  }

  private read(device: RemoteDevice): void {
    device.step = (device.step & ~Count.Answered) + 1;
    device.timeoutUs = this.devices.setting(device, Device.SdoTimeoutUs);
    this.sdo.upload(device, multiplexer(Index.DeviceType, 0));
  }
}
