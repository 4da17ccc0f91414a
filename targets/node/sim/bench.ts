import { isInteger } from "../../../src/console/numbers.js";
import type { App } from "../../../src/controller/api.js";
import { ConsoleUser } from "../../../src/ports/serial.js";
import type { Network } from "../compiler/network.js";
import type { EngineFactory } from "../host/engine.js";
import { keepFlashInFile } from "../host/flash-file.js";
import { watchForHang } from "../host/hang-watch.js";
import { loadApp, type LoadedApp } from "../host/load-app.js";
import { NodeEngine } from "../host/node-engine.js";
import { UserError } from "../user-error.js";
import { Board, type BoardOptions } from "./board/board.js";
import { Bus } from "./bus/bus.js";
import { Station } from "./bus/station.js";
import { SyncWire } from "./bus/sync-wire.js";
import { findCansyncNode } from "./cansync/commands.js";
import type { CansyncNode } from "./cansync/node.js";
import { createOtherSide } from "./cansync/other-side.js";
import { Clock } from "./clock.js";
import { ConsoleSession } from "./console-session.js";
import { identityText, SimulatedDevice, type SimulatedDeviceOptions } from "./devices/simulated-device.js";
import { type Cable, Faults } from "./faults.js";
import { Random } from "./random.js";
import { Runner } from "./runner.js";
import { runSimCommand } from "./sim-commands.js";

export interface BenchOptions {
  readonly app?: App | string;
  /** Hears where in an app file an exception arose on Node, and which line allocates in each cycle on XS. */
  readonly onAppError?: (message: string) => void;
  readonly engine?: "node" | "xs" | EngineFactory;
  readonly seed?: number;
  readonly devices?: boolean;
  /** The file that keeps the board's flash. */
  readonly flash?: string;
  /** Chip switches, CPU costs, the start of the microsecond counter, or hardware that differs from the file's. */
  readonly board?: Partial<Omit<BoardOptions, "clock" | "bus" | "syncWire" | "engine">>;
  /** Further options, such as quirks, by the device's name. */
  readonly deviceOptions?: Readonly<Record<string, Partial<SimulatedDeviceOptions>>>;
}

/** A firmware that finds no chip never starts its pump, but its console still answers. */
const LONGEST_START_NS = 100e6;

/** `onLoad` hears of an app file that is to run on Node. */
async function prepareEngine(
  { app, onAppError, engine = "node" }: BenchOptions,
  onLoad: (app: LoadedApp) => void,
): Promise<EngineFactory> {
  if (typeof engine === "function") return engine;
  if (engine === "xs") {
    if (typeof app === "function") throw new UserError("on XS the app must be a file, not a function");
    const { prepareXsEngine } = await import("../../xs/engine.js");
    return prepareXsEngine({ appFile: app, onWarning: onAppError });
  }
  if (engine !== "node") throw new UserError(`the engine is "node" or "xs", not "${String(engine)}"`);
  if (typeof app !== "string") return (hardware, config) => new NodeEngine(hardware, config, app);
  const loaded = await loadApp(app, onAppError);
  onLoad(loaded);
  return (hardware, config) => new NodeEngine(hardware, config, loaded);
}

/** A board and its devices on one bus, with all the parts in reach. Users get `Simulation` instead. */
export class Bench {
  readonly clock = new Clock();
  readonly runner = new Runner(this.clock, () => this.board.engine.takeTurn?.() ?? false);
  readonly syncWire = new SyncWire(this.clock);
  readonly bus: Bus;
  readonly board: Board;
  readonly faults: Faults;
  readonly devices: readonly SimulatedDevice[];
  readonly cansyncNodes: readonly CansyncNode[];
  readonly console: ConsoleSession;
  private station: Station | undefined;
  private readonly closeFlash: (() => void) | undefined;
  private endHangWatch: (() => void) | undefined;
  private pumpStarted: boolean = false;

  private constructor(
    readonly network: Network,
    engine: EngineFactory,
    options: BenchOptions,
  ) {
    const { clock, syncWire } = this;
    const seeds = new Random(options.seed ?? 1);
    const random = (): Random => new Random(seeds.below(2 ** 32));
    const bus = (this.bus = new Bus(clock, network.bitrate, random()));
    this.board = new Board({
      ...network.board,
      config: network.config,
      consoleUser: ConsoleUser.Program,
      ...options.board,
      clock,
      bus,
      syncWire,
      engine,
    });
    this.faults = new Faults(bus, this.board);
    if (options.flash !== undefined) this.closeFlash = keepFlashInFile(this.board.peripherals, options.flash);
    this.board.peripherals.pins.followConfig(network.config);
    const { pumpControl } = this.board;
    const startPump = pumpControl.start;
    pumpControl.start = () => {
      this.pumpStarted = true;
      startPump();
    };
    const identities = new Set<string>();
    this.devices = (options.devices === false ? [] : network.devices).map(
      (device) =>
        new SimulatedDevice({
          ...device,
          clock,
          bus,
          random: random(),
          twin: identities.size === identities.add(identityText(device.description)).size,
          ...options.deviceOptions?.[device.name],
        }),
    );
    this.cansyncNodes = options.devices === false ? [] : createOtherSide(network.config, bus, syncWire);
    this.console = new ConsoleSession(this.board, this.runner, (words) => runSimCommand(this, words));
  }

  /** The board stays off until `powerOn`, so that listeners can be added first. */
  static async create(network: Network, options: BenchOptions = {}): Promise<Bench> {
    let app: LoadedApp | undefined;
    const bench = new Bench(network, await prepareEngine(options, (loaded) => (app = loaded)), options);
    const stop = (place: string = "the app"): void =>
      bench.runner.stop(
        new UserError(`${place}: this code does not return; the board's watchdog would reset it`),
      );
    if (app) bench.endHangWatch = watchForHang(app, stop);
    return bench;
  }

  /** The other node, which `sim send` uses. It joins the bus when it is first needed. */
  get sender(): Station {
    return (this.station ??= new Station(this.bus));
  }

  /** Resolves once the board is on the bus. Console lines wait until then. */
  async powerOn(): Promise<void> {
    this.board.powerOn();
    await this.console.holdUntil(this.runner.run(LONGEST_START_NS, () => this.pumpStarted));
  }

  device(nameOrId: string | number): SimulatedDevice {
    const name = String(nameOrId).toLowerCase();
    const device = this.devices.find((each) => each.nodeId === nameOrId || each.name.toLowerCase() === name);
    if (device) return device;
    const known = this.devices.map((each) => `${each.name} (${each.nodeId})`).join(", ");
    throw new UserError(
      `there is no simulated device ${nameOrId}; ${known ? `there are ${known}` : "there are none"}`,
    );
  }

  /** That of the board, or of a simulated CANopen device or CANsync node by name or number. */
  cable(node: string | number): Cable {
    const name = String(node).toLowerCase();
    if (name === "board") return this.board.chip;
    if (this.cansyncNodes.length > 0) return findCansyncNode(this.cansyncNodes, name).station;
    return this.device(isInteger(name) ? Number(name) : name);
  }

  close(): void {
    this.runner.stop(new Error("the simulation is closed"));
    this.board.close();
    this.closeFlash?.();
    this.endHangWatch?.();
  }
}
