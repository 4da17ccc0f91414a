import { Timer } from "../../../base/timers.js";
import type { Host } from "../../../protocol.js";
import type { DeviceList } from "./device-list.js";
import type { RemoteDevice } from "./remote-device.js";

const enum Burst {
  NamedDevices = 16,
  GapUs = 100_000,
}

/** A log line costs more time than a start, so a larger network reports the starts of a burst in one line. */
export class StartLog extends Timer {
  private count: number = 0;
  private latest: RemoteDevice | undefined = undefined;

  constructor(
    private readonly host: Host,
    private readonly devices: DeviceList,
  ) {
    super();
  }

  add(device: RemoteDevice): void {
    if (this.devices.all.length <= Burst.NamedDevices) return this.name(device);
    this.count++;
    this.latest = device;
    this.host.core.timers.start(this, Burst.GapUs);
  }

  expire(): void {
    const { count, latest } = this;
    this.count = 0;
    if (count > 1) this.host.log(`${count} devices started; 'nodes' lists them`);
    else if (latest?.operational) this.name(latest);
  }

  private name(device: RemoteDevice): void {
    this.host.log(`${this.devices.label(device)}: operational`);
  }
}
