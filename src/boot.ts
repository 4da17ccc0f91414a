import { Light } from "./base/indicators.js";
import { errorText } from "./base/text.js";
import { CallbackTimer } from "./base/timers.js";
import { BareConfig } from "./board/bare-config.js";
import { checkRoom, LoadTrial, UNDONE_LOAD } from "./board/load-trial.js";
import { BoardMaintenance } from "./board/maintenance.js";
import { Crash, Resets } from "./board/resets.js";
import { Runtime } from "./board/runtime.js";
import type { ChipTest } from "./board/selftest.js";
import { SwitchedConfig } from "./board/switches.js";
import { type Config, ConfigError } from "./config/config.js";
import type { App, Controller } from "./controller/api.js";
import type { CanChip } from "./ports/can.js";
import type { BoardPorts } from "./ports/ports.js";
import { type BuiltInConfig, ConfigStore, type FoundConfig } from "./storage/config-store.js";

export type { BuiltInConfig };

export interface BootParts {
  readonly ports: BoardPorts;
  readonly builtIn?: BuiltInConfig;
  readonly app?: App;
  /**
   * Sets up the SPI bus and the pump's pins by Table.Board, or by the default wiring where there is no
   * configuration, and may throw. Called once, before `driver` and `ports.pump` are used.
   */
  wire(config: Config | undefined): void;
  /** The CAN controller's, such as `mcp2515Driver` of drivers/mcp2515/driver.ts. */
  readonly driver: ChipDriver;
  /** Sees an exception of the firmware's own before the board restarts. A simulator throws it on. */
  onException?(error: unknown): void;
}

export interface ChipDriver {
  create(ports: BoardPorts, config: Config): CanChip;
  /** Takes the chip off the bus, where a reset of the board alone leaves it. */
  reset(ports: BoardPorts): void;
  createTest(ports: BoardPorts, config: Config | undefined, sleep: (us: number) => Promise<void>): ChipTest;
}

/** What a board runs from reset. A target creates it and calls `step`. */
export class Boot {
  /**
   * Does what is due, and returns when to call again at the latest. An exception restarts the board. It is the
   * network's own function while that runs, which spares each step a call: look it up anew each time.
   */
  step: (nowUs: number, ready: number) => number = (nowUs, ready) => this.stepOffBus(nowUs, ready);
  private readonly runtime: Runtime;
  private wired: boolean = false;

  constructor(
    private readonly parts: BootParts,
    nowUs: number,
  ) {
    const { ports, driver } = parts;
    const resets = new Resets(ports.system);
    const app = resets.bare ? undefined : parts.app;
    const store = new ConfigStore(ports, parts.builtIn, resets.crashed, (config) =>
      checkRoom(config, ports.system),
    );
    const cause = store.undone ? UNDONE_LOAD + resets.cause : resets.cause;
    let trial = store.trial && new LoadTrial(store.trial.confirm);
    if (store.found) store.found.settled = trial?.settled;
    const offBus = this.step;
    const leave = (): void => {
      this.step = offBus;
      // Its timer stops with the network's.
      trial?.pass();
      this.resetChip();
    };
    const runtime = (this.runtime = new Runtime(ports, leave, nowUs));
    const board = new BoardMaintenance(ports, runtime, store, () => this.createChipTest(), cause);
    try {
      // One more crash, and even the wiring is suspect.
      const config = resets.crashes > Crash.Limit ? undefined : this.open(store.found, resets.bare);
      if (!config || resets.crashes === Crash.Limit) {
        throw new Error(`the board has crashed ${Crash.Limit} times in a row; \`reboot\` tries again`);
      }
      // After a reset of the CPU alone it may still be repeating a frame, and a large network takes time to set up.
      this.resetChip();
      config.readSwitches(ports.pins);
      const chip = driver.create(ports, config);
      const crashed = (error: unknown): void => this.crash(error);
      this.step = runtime.runNetwork({
        ports,
        config,
        chip,
        board,
        app,
        switchedNodeId: config.nodeId,
        crashed,
      }).step;
      runtime.timers.start(new CallbackTimer(() => resets.markStable()), Crash.StableUs);
      trial?.start(runtime.timers);
    } catch (error) {
      // The system's heap can fall short too, and that is no crash by itself.
      if (trial && errorText(error).startsWith("no room")) {
        trial = undefined;
        ports.system.restart(errorText(error));
      }
      runtime.leaveBus(errorText(error), board, Light.Blinking);
      runtime.console.log(`off the bus: ${errorText(error)}`);
    }
    if (resets.crashed) runtime.console.log(`restarted after ${cause}`);
  }

  /** Undefined while the board is off the bus. */
  get controller(): Controller | undefined {
    return this.runtime.firmware?.controller;
  }

  /** No console line is waiting or running, and all output has gone to the port. */
  get consoleIdle(): boolean {
    return this.runtime.console.idle;
  }

  /** Resolves once the devices have been made safe, for a target that is about to end. They stay so. */
  makeSafe(reason: string): Promise<void> {
    return this.runtime.hold(reason);
  }

  /** For a rejection that nobody handles. */
  userFailed(error: unknown): void {
    this.runtime.firmware?.userFailed(error);
  }

  private stepOffBus(nowUs: number, ready: number): number {
    try {
      return this.runtime.stepOffBus(nowUs, ready);
    } catch (error) {
      this.crash(error);
      return nowUs;
    }
  }

  private crash(error: unknown): void {
    this.parts.onException?.(error);
    this.resetChip();
    this.parts.ports.system.restart(`an exception: ${errorText(error)}`);
  }

  /** Wires the board even where it throws, so that the chip can be silenced and tested. */
  private open(found: FoundConfig | undefined, bare: boolean): SwitchedConfig {
    const remedy = "send one with `canductor load NETWORK`";
    let config: SwitchedConfig | undefined;
    try {
      if (!found) throw new ConfigError(`there is no configuration; ${remedy}`);
      if (!found.intact) throw new ConfigError(`the configuration in flash is damaged; ${remedy}`);
      return (config = new (bare ? BareConfig : SwitchedConfig)(found.bytes, this.parts.ports.bytes));
    } finally {
      this.parts.wire(config);
      // Only now, so that the LEDs never drive a pin which the target has refused.
      this.runtime.config = config;
      this.wired = true;
    }
  }

  private resetChip(): void {
    if (!this.wired) return;
    this.parts.ports.pump.stop();
    this.parts.driver.reset(this.parts.ports);
  }

  private createChipTest(): ChipTest {
    const { runtime, parts } = this;
    if (!this.wired) throw new Error(`the pins cannot be used: ${runtime.offReason}`);
    return parts.driver.createTest(parts.ports, runtime.config, (us) => runtime.sleep(us));
  }
}
