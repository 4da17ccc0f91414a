import { Duplex } from "node:stream";
import { crc32 } from "node:zlib";
import { errorText } from "../../../src/base/text.js";
import { Status } from "../../../src/block/layout.js";
import { Boot, type ChipDriver } from "../../../src/boot.js";
import type { App, Controller } from "../../../src/controller/api.js";
import type { PumpControl } from "../../../src/ports/can.js";
import { type BoardPorts, Ready } from "../../../src/ports/ports.js";
import { ConsoleUser } from "../../../src/ports/serial.js";
import type { AdapterDriver, AdapterListener, WordFrame } from "../adapter/driver.js";
import { ConsoleClient } from "../client/client.js";
import type { Network } from "../compiler/network.js";
import { ConsoleSession } from "../sim/console-session.js";
import { Listeners } from "../sim/listeners.js";
import { UserError } from "../user-error.js";
import { AdapterChip, whyNotOnPc } from "./adapter-chip.js";
import { AdapterPump } from "./adapter-pump.js";
import { BYTES } from "./bytes.js";
import { MemoryUart } from "./memory-uart.js";
import { PcPeripherals } from "./pc-peripherals.js";
import { Rejections, runAs } from "./rejections.js";
import { TcpTelegrams } from "./tcp-telegrams.js";
import { clockUs, WakeTimer } from "./wake-timer.js";

const enum Wait {
  /** At the end, for a device that has not confirmed its safe values at the first try. */
  ConfirmMs = 1000,
  /** A wake-up that is later than this follows a pause, in which frames have piled up. */
  PauseMs = 20,
  /** For those to be read, before any time-out passes. A serial port takes several turns of the event loop. */
  CatchUpUs = 3000,
  /** For the frames that the user has queued. */
  DrainMs = 1000,
}

/** Steps in one turn of the event loop, where the engine keeps asking for more. */
const MOST_STEPS = 64;

type FrameListener = (frame: WordFrame, startNs: number, endNs: number) => void;

interface Waiter {
  readonly endMs: number;
  readonly condition: (() => boolean) | undefined;
  resolve(met: boolean): void;
}

/** The firmware on this computer, in real time, with an adapter for its CAN controller. Users get `LiveNetwork`. */
export class LiveFirmware implements AdapterListener {
  readonly peripherals: PcPeripherals;
  readonly plc: TcpTelegrams = new TcpTelegrams(() => this.raise(Ready.Plc));
  readonly console: MemoryUart;
  private boot: Boot | undefined;
  private pump: AdapterPump | undefined;
  private readonly chip: AdapterChip;
  private readonly timer: WakeTimer = new WakeTimer((lateMs) => this.wakeUp(lateMs));
  private readonly frameListeners = new Listeners<FrameListener>();
  private readonly waiters = new Set<Waiter>();
  private readonly rejections: Rejections | undefined;
  private ready: number = 0;
  private kicked: boolean = false;
  private inTurn: boolean = false;
  private stepWanted: boolean = false;
  private restartDue: boolean = false;
  private catchingUp: boolean = false;
  /** When the batch of frames that is coming in was read. */
  private batchUs: number | undefined;
  private closing: Promise<string[]> | undefined;
  private closed: boolean = false;

  /** It owns the driver from now on, and stays off until `powerOn`, so that listeners can be added first. */
  constructor(
    readonly network: Network,
    private readonly driver: AdapterDriver,
    private readonly app?: App,
  ) {
    this.chip = new AdapterChip(driver);
    this.console = new MemoryUart(
      () => this.raise(Ready.Console),
      () => !this.engine.consoleIdle,
    );
    this.peripherals = new PcPeripherals(network.config, () => {
      this.restartDue = true;
      this.raise(0);
    });
    this.rejections = app && new Rejections((error) => this.boot?.userFailed(error));
    driver.listener = this;
  }

  get engine(): { readonly consoleIdle: boolean } {
    return this.boot ?? { consoleIdle: true };
  }

  get controller(): Controller {
    const controller = this.closed ? undefined : this.boot?.controller;
    if (!controller) throw new Error("the network is off the bus");
    return controller;
  }

  /** Resolves once it is on the bus. Rejects with a UserError where the adapter does not get there. */
  async powerOn(): Promise<void> {
    this.restartDue = true;
    this.turn();
    const joined = (): boolean => this.pump?.running === true;
    await this.run(Infinity, () => joined() || this.chip.problem !== null || !this.boot?.controller);
    if (this.chip.problem) throw new UserError(this.chip.problem);
    // It may go on to listen for the bit rate instead.
    await this.run(Wait.PauseMs * 1e6, joined);
  }

  /** The console for several users at once. Use either this or `openClient`, and only once. */
  openSession(): ConsoleSession {
    return new ConsoleSession(this, this, () => {
      throw new Error("this bus is real; `sim` lines are for `canductor sim`");
    });
  }

  /** The console as the tools for a board expect it. */
  openClient(): ConsoleClient {
    const stream = new Duplex({
      read: () => undefined,
      write: (bytes: Buffer, _, done) => {
        this.console.type(bytes);
        done();
      },
    });
    this.console.onOutput = (bytes) => stream.push(bytes);
    return new ConsoleClient(stream, this.driver.name);
  }

  /** Tells of each frame either way, with the time of day at which it was read or handed over. */
  onFrame(listener: FrameListener): () => void {
    return this.frameListeners.add(listener);
  }

  /** Resolves with true once `condition` holds after a step, or with false after `durationNs` or at the end. */
  run(durationNs: number, condition?: () => boolean): Promise<boolean> {
    if (this.closed) return Promise.reject(new Error("the network is closed"));
    return new Promise((resolve) => {
      this.waiters.add({ endMs: performance.now() + durationNs / 1e6, condition, resolve });
      this.raise(0);
    });
  }

  /** Resolves once the adapter has taken what is queued, or after that time. */
  drain(durationMs: number = Wait.DrainMs): Promise<boolean> {
    return this.run(durationMs * 1e6, () => !this.pump?.running || this.pump.idle);
  }

  /** Makes the network safe, and then closes the adapter. Resolves with the outputs that may not be safe. */
  close(): Promise<string[]> {
    return (this.closing ??= this.shutDown());
  }

  receive(frame: WordFrame): void {
    const { pump } = this;
    this.chip.heardFrame = true;
    if (!pump?.running) return;
    if (pump.full) this.turn();
    pump.receive(frame, (this.batchUs ??= clockUs()));
    if (this.frameListeners.all.length > 0) this.announce(frame);
  }

  wake(): void {
    this.turn();
  }

  busChanged(...health: Parameters<AdapterListener["busChanged"]>): void {
    this.pump?.setBusState(...health);
  }

  overflowed(): void {
    this.pump?.count(Status.LostInChip, 1);
  }

  discarded(count: number): void {
    this.pump?.count(Status.LostCancelled, count);
  }

  failed(cause: string): void {
    this.chip.fault = cause;
    if (this.pump?.running) this.pump.fail();
  }

  private async shutDown(): Promise<string[]> {
    const { boot } = this;
    if (boot?.controller) {
      await this.drain(Wait.PauseMs);
      // A `reboot` that is under way makes the network safe by itself, and stops the timers that this waits on.
      await Promise.race([
        boot.makeSafe("the program is ending"),
        this.run(Infinity, () => !boot.controller),
      ]);
      // Nobody will try again after us, so wait for a repeated write, or for a boot that is under way.
      const isOver = (): boolean =>
        !this.pump?.running || [...(boot.controller?.unconfirmedOutputs() ?? [])].length === 0;
      if (!isOver()) await this.run(Wait.ConfirmMs * 1e6, isOver);
    }
    this.closed = true;
    this.timer.stop();
    if (this.pump) this.pump.running = false;
    for (const waiter of this.waiters) waiter.resolve(false);
    await this.chip.close();
    return [...(this.boot?.controller?.unconfirmedOutputs() ?? [])];
  }

  private start(): void {
    const { network, app, chip, peripherals } = this;
    const ports: BoardPorts = {
      ...peripherals.ports,
      pump: this.pumpControl(),
      console: this.console,
      consoleUser: ConsoleUser.Program,
      bytes: BYTES,
      plc: this.plc,
      requestStep: () => this.raise(0),
    };
    const driver: ChipDriver = {
      create(_, config) {
        const problem = whyNotOnPc(config);
        if (problem) throw new Error(problem);
        return chip;
      },
      reset: () => void chip.reset(),
      createTest() {
        throw new Error("selftest is for a board's MCP2515, and this is a PC's adapter");
      },
    };
    // The network file wins over a configuration that was loaded while it was another.
    const builtIn = { bytes: network.config, stamp: crc32(network.config) | 0 };
    const onException = (error: unknown): void => void process.emitWarning(errorText(error));
    const parts = { ports, builtIn, app, driver, wire: () => undefined, onException };
    this.restartDue = false;
    this.boot = runAs(this.rejections, () => new Boot(parts, clockUs()));
    if (this.boot.controller) this.purgeOnFaults(this.boot.controller);
  }

  /** The cause may be a cable that has come off, and then the adapter holds set-points that are getting old. */
  private purgeOnFaults(controller: Controller): void {
    const purge = (): void => void (this.closing || this.driver.purge());
    controller.onSafeState((reason) => reason !== undefined && purge());
    const operational = new Set<number>();
    if ([...controller.nodes()].length === 0) return;
    controller.onNodeChange(({ id, state }) => {
      if (state === "operational") operational.add(id);
      else if (operational.delete(id) && state === "missing") purge();
    });
  }

  private pumpControl(): PumpControl {
    return {
      allocate: (wordCount) => {
        const words = new Int32Array(wordCount);
        this.pump = new AdapterPump(words, this.driver, {
          wakeEngine: () => this.raise(Ready.Pump),
          sent: (frame) => this.announce(frame),
        });
        return words;
      },
      start: () => {
        this.pump?.start(clockUs());
        if (this.chip.fault !== undefined) this.pump?.fail();
      },
      stop: () => {
        if (this.pump) this.pump.running = false;
      },
      kick: () => (this.kicked = true),
    };
  }

  private announce(frame: WordFrame): void {
    for (const listener of this.frameListeners.all) {
      const timeNs = (performance.timeOrigin + performance.now()) * 1e6;
      try {
        listener(frame, timeNs, timeNs);
      } catch (error) {
        // Not here, where it would leave the pump's work half done.
        queueMicrotask(() => {
          throw error;
        });
      }
    }
  }

  /** Asks for a step soon. */
  private raise(ready: number): void {
    this.ready |= ready;
    if (this.stepWanted || this.closed) return;
    this.stepWanted = true;
    if (!this.inTurn) this.timer.set(0, Infinity);
  }

  private wakeUp(lateMs: number): void {
    if (lateMs < Wait.PauseMs || this.catchingUp) return this.turn();
    this.catchingUp = true;
    this.timer.set(Wait.CatchUpUs, this.pass());
  }

  private pass(): number {
    if (this.kicked) this.pump?.kicked();
    this.kicked = false;
    return this.pump?.pass(clockUs()) ?? Infinity;
  }

  /** The pump goes first, so that its dead-man sees a pause before the engine checks in. */
  private turn(): void {
    if (this.closed || this.inTurn) return;
    this.inTurn = true;
    this.catchingUp = false;
    this.batchUs = undefined;
    if (this.restartDue && !this.closing) this.start();
    const { boot } = this;
    let pumpInUs = this.pass();
    let engineInUs = 0;
    for (let steps = 0; boot && engineInUs <= 0 && steps < MOST_STEPS && !this.restartDue; steps++) {
      const { ready } = this;
      this.ready = 0;
      this.stepWanted = false;
      const dueUs = runAs(this.rejections, () => boot.step(clockUs(), ready));
      pumpInUs = this.pass();
      engineInUs = this.ready === 0 ? (dueUs - clockUs()) | 0 : 0;
    }
    this.inTurn = false;
    if (boot) this.timer.set(this.stepWanted || this.restartDue ? 0 : engineInUs, pumpInUs);
    this.console.deliver();
    for (const waiter of this.waiters) {
      const met = waiter.condition?.() ?? false;
      if (!met && performance.now() < waiter.endMs) continue;
      this.waiters.delete(waiter);
      waiter.resolve(met);
    }
  }
}
