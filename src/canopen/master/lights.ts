import { type Indicators, Light } from "../../base/indicators.js";
import type { RemoteDevice } from "./nmt/remote-device.js";
import { NetworkState } from "./nmt/status.js";

const enum Scan {
  /** A look at all devices in one step would hold the engine up. */
  DevicesPerReview = 8,
}

/** What the LEDs show of a master, by CiA 303-3. */
export class MasterLights {
  private row: number = 0;

  constructor(private readonly devices: readonly RemoteDevice[]) {}

  review(network: NetworkState, lights: Indicators): void {
    if (network === NetworkState.Off) lights.run = Light.Off;
    else if (network === NetworkState.Stopped) lights.run = Light.SingleFlash;
    else if (network === NetworkState.PreOperational) lights.run = Light.Blinking;
    if (this.findLost()) lights.error = Light.DoubleFlash;
  }

  /** Stays at a lost device until it is back. */
  private findLost(): boolean {
    const devices = this.devices;
    for (let left = Math.min(Scan.DevicesPerReview, devices.length); left > 0; left--) {
      const state = devices[this.row].state;
      if (state === "missing" || state === "failed") return true;
      this.row = (this.row + 1) % devices.length;
    }
    return false;
  }
}
