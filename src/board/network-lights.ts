import { Indicators, Light } from "../base/indicators.js";
import { BusState, Status } from "../block/layout.js";
import type { ProtocolHost } from "../engine/protocol-host.js";
import type { LightSource } from "./leds.js";

/** What the LEDs show while the network runs. */
export class NetworkLights implements LightSource {
  private readonly asked: Indicators = new Indicators();

  constructor(private readonly host: ProtocolHost) {}

  review(shown: Indicators): void {
    const { host, asked } = this;
    const { run, error } = host.indicators;
    asked.run = Light.On;
    asked.error = Light.Off;
    for (let i = 0; i < host.protocols.length; i++) host.protocols[i].reviewLights?.(asked);
    this.show(shown, run, Math.max(error, asked.error));
  }

  private show(shown: Indicators, run: Light, error: Light): void {
    const { host, asked } = this;
    if (host.held) shown.run = Light.TripleFlash;
    else if (!host.bus.up || asked.run === Light.Off) shown.run = Light.Off;
    else if (run !== Light.On) shown.run = run;
    else if (asked.run !== Light.On) shown.run = asked.run;
    else shown.run = host.safeState.reason === undefined ? Light.On : Light.Blinking;

    const bus: BusState = host.core.words[Status.BusState];
    if (!host.bus.up || bus === BusState.Off) shown.error = Light.On;
    else shown.error = Math.max(error, bus === BusState.Active ? Light.Off : Light.SingleFlash);
  }
}
