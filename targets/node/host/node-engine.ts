import { mcp2515Driver } from "../../../drivers/mcp2515/driver.js";
import { Pump } from "../../../drivers/mcp2515/pump.js";
import { BYTES } from "./bytes.js";
import type { PumpEntryPoints } from "../../../drivers/pump/pump-port.js";
import { Boot } from "../../../src/boot.js";
import type { App, Controller } from "../../../src/controller/api.js";
import type { BoardPorts } from "../../../src/ports/ports.js";
import { simulatedParts } from "../sim/simulated-parts.js";
import type { Engine, Hardware } from "./engine.js";
import { Rejections, runAs } from "./rejections.js";

/** The firmware on Node, with the TypeScript pump. `powerOn` creates both. */
export class NodeEngine implements Engine {
  pump!: PumpEntryPoints;
  private firmware!: Boot;
  /** Whether code outside the firmware may be waiting for one of its promises. */
  private shared: boolean;
  /** Without an app there is no user's code, and a rejection of the firmware's own must not be hidden. */
  private readonly rejections: Rejections | undefined;

  constructor(
    private readonly hardware: Hardware,
    private readonly config: Uint8Array,
    private readonly app?: App,
  ) {
    this.shared = app !== undefined;
    this.rejections = app && new Rejections((error) => this.firmware.userFailed(error));
  }

  get needsYield(): boolean {
    return this.shared || !this.firmware.consoleIdle;
  }

  get consoleIdle(): boolean {
    return this.firmware.consoleIdle;
  }

  get controller(): Controller {
    this.shared = true;
    const { controller } = this.firmware;
    if (!controller) throw new Error("the board is off the bus; `status` says why");
    return controller;
  }

  powerOn(nowUs: number): void {
    const { hardware, app } = this;
    const { pumpControl, spi, console, consoleUser } = hardware;
    const allocate = (wordCount: number): Int32Array => {
      const words = pumpControl.allocate(wordCount);
      this.pump = new Pump(words, hardware.pumpPort);
      return words;
    };
    const ports: BoardPorts = {
      ...hardware.peripherals,
      pump: { ...pumpControl, allocate },
      console,
      consoleUser,
      bytes: BYTES,
      plc: hardware.plc,
      requestStep: () => hardware.requestStep(),
    };
    const parts = { ...simulatedParts(this.config), ports, app, driver: mcp2515Driver(spi) };
    this.firmware = runAs(this.rejections, () => new Boot(parts, nowUs));
  }

  step(nowUs: number, ready: number): number {
    return runAs(this.rejections, () => this.firmware.step(nowUs, ready));
  }

  takeTurn(): boolean {
    const { rejections } = this;
    if (!rejections?.turnDue) return false;
    rejections.turnDue = false;
    return true;
  }

  close(): void {
    // The garbage collector takes all that it holds.
  }
}
