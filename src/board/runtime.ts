import { type Indicators, Light } from "../base/indicators.js";
import { CallbackTimer, Time, Timers } from "../base/timers.js";
import { CanopenMaster } from "../canopen/master/master.js";
import type { Config } from "../config/config.js";
import { SerialConsole } from "../console/console.js";
import type { Maintenance } from "../console/maintenance.js";
import { Firmware, type FirmwareParts } from "../firmware.js";
import { type BoardPorts, Ready } from "../ports/ports.js";
import { Leds } from "./leds.js";
import { NetworkLights } from "./network-lights.js";

const enum Wait {
  PollUs = 1000,
}

/** What the engine runs: the network, or off the bus nothing but the console and the LEDs. */
export class Runtime {
  firmware: Firmware | undefined = undefined;
  offReason: string | undefined = undefined;
  config: Config | undefined = undefined;
  timers: Timers;
  /** From `runNetwork` or `leaveBus` on. */
  console!: SerialConsole;

  /** `leave` ends the network's steps, and takes the CAN controller off the bus. */
  constructor(
    private readonly ports: BoardPorts,
    private readonly leave: () => void,
    nowUs: number,
  ) {
    this.timers = new Timers(nowUs);
  }

  /** Nothing depends on the board. A master's safe state would then only stop other people's devices. */
  get drivesNothing(): boolean {
    if (!this.firmware) return true;
    const { host, controller } = this.firmware;
    const idle = (protocol: unknown): boolean =>
      protocol instanceof CanopenMaster || (protocol === host.raw && host.raw?.plain === true);
    return (
      host.protocols.every(idle) && [...controller.nodes()].every(({ state }) => state !== "operational")
    );
  }

  runNetwork(parts: FirmwareParts): Firmware {
    const firmware = (this.firmware = new Firmware(parts, this.timers.nowUs));
    this.timers = firmware.host.core.timers;
    this.console = firmware.console;
    Leds.start(this.ports.pins, parts.config, this.timers, () => new NetworkLights(firmware.host));
    return firmware;
  }

  /** Not during a step of the network. All its timers stop, and only a reboot brings it back. */
  leaveBus(reason: string, board: Maintenance, error: Light): void {
    const { ports, config } = this;
    this.leave();
    this.firmware = undefined;
    this.offReason = reason;
    const timers = (this.timers = new Timers(this.timers.nowUs));
    if (this.console) this.console.leaveNetwork(timers);
    else this.console = new SerialConsole(ports.console, ports.consoleUser, timers, undefined, board);
    const review = (shown: Indicators): void => {
      shown.run = Light.Off;
      shown.error = error;
    };
    if (config) Leds.start(ports.pins, config, timers, () => ({ review }));
  }

  stepOffBus(nowUs: number, ready: number): number {
    const timers = this.timers;
    timers.run((timers.nowUs = nowUs));
    if (ready & Ready.Console) this.console.poll();
    return ((timers.nextUs - nowUs) | 0) < Time.TickUs ? timers.nextUs : (nowUs + Time.TickUs) | 0;
  }

  sleep(durationUs: number): Promise<void> {
    return new Promise((resolve) => {
      this.timers.start(new CallbackTimer(resolve), durationUs);
      this.ports.requestStep();
    });
  }

  /** Resolves once the devices have been made safe. The network then stays so until `release`. */
  async hold(reason: string): Promise<void> {
    const host = this.firmware?.host;
    if (!host) return;
    const { transmit, transmitHigh } = host.core;
    host.held = true;
    host.fail(reason);
    const startUs = this.timers.nowUs;
    const passed = (durationUs: number): boolean => ((this.timers.nowUs - startUs) | 0) >= durationUs;
    // Two moments without a frame waiting, since a protocol may queue its last one as it finishes.
    for (let quiet = 0; quiet < 2 && !passed(host.safeWithinUs);) {
      await this.sleep(Wait.PollUs);
      if (!host.bus.up) return;
      if (!host.makingSafe && transmit.level + transmitHigh.level === 0) quiet++;
    }
  }

  release(): void {
    if (this.firmware) this.firmware.host.held = false;
  }
}
