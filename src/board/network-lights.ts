import { type Indicators, Light } from "../base/indicators.js";
import { BusState, Status } from "../block/layout.js";
import { CanopenMaster } from "../canopen/master/master.js";
import { DeviceState, NetworkState } from "../canopen/master/nmt/status.js";
import { NodeId } from "../canopen/wire/codes.js";
import type { ProtocolHost } from "../engine/protocol-host.js";
import type { LightSource } from "./leds.js";

const enum Scan {
  /** A look at all nodes in one step would hold the engine up. */
  NodesPerReview = 8,
}

/** What the LEDs show while the network runs. */
export class NetworkLights implements LightSource {
  private readonly master: CanopenMaster | undefined;
  private nodeId: number = 1;
  private deviceLost: boolean = false;

  constructor(private readonly host: ProtocolHost) {
    this.master = host.find(CanopenMaster);
  }

  review(shown: Indicators): void {
    const { host, master } = this;
    const { run, error } = host.indicators;
    const network = master ? master.networkState : NetworkState.Operational;
    if (host.held) shown.run = Light.TripleFlash;
    else if (!host.bus.up || network === NetworkState.Off) shown.run = Light.Off;
    else if (run !== Light.On) shown.run = run;
    else if (network === NetworkState.Stopped) shown.run = Light.SingleFlash;
    else if (network === NetworkState.PreOperational || host.safeState.reason !== undefined)
      shown.run = Light.Blinking;
    else shown.run = Light.On;

    if (master) this.scan(master);
    const bus: BusState = host.core.words[Status.BusState];
    let light: Light = bus === BusState.Active ? Light.Off : Light.SingleFlash;
    if (this.deviceLost) light = Light.DoubleFlash;
    if (!host.bus.up || bus === BusState.Off) light = Light.On;
    shown.error = error > light ? error : light;
  }

  /** Stays at a lost device until it is back. */
  private scan(master: CanopenMaster): void {
    for (let left: number = Scan.NodesPerReview; left > 0; left--) {
      const state = master.deviceState(this.nodeId);
      this.deviceLost = state === DeviceState.Missing || state === DeviceState.Failed;
      if (this.deviceLost) return;
      this.nodeId = (this.nodeId % NodeId.Highest) + 1;
    }
  }
}
