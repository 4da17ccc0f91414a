import { type Frame, formatFrame, parseFrame } from "../../../src/base/frame.js";
import type { App, Controller } from "../../../src/controller/api.js";
import { compileNetwork } from "../compiler/compile.js";
import { parseDurationUs } from "../duration.js";
import { NodeEngine } from "../host/node-engine.js";
import { Bench } from "./bench.js";
import { fromWire, sendFrame } from "./bus/frames.js";
import type { Mishap } from "./bus/bus.js";
import { findDeviceObject } from "./device-objects.js";
import { tellOfUntimedApp } from "./untimed-app.js";
import { changeQuirks, type Quirks } from "./devices/quirks.js";
import { parseTarget } from "./fault-commands.js";

export interface SimulationOptions {
  /** Your code: a function, or the path of a module whose default export it is. XS takes only a path. */
  readonly app?: App | string;
  readonly engine?: "node" | "xs";
  /** Times XS as Node is timed, without the app, so that both give the same run. Node then does not warn of that. */
  readonly fixedCharges?: boolean;
  /** The same seed gives the same run. The default is 1. */
  readonly seed?: number;
  /** False simulates none of the devices in the network file. */
  readonly devices?: boolean;
  /** A file that keeps the board's flash from one simulation to the next. It need not exist. */
  readonly flash?: string;
}

/** Integers wider than 48 bits are bigints. Octet strings and domains are bytes. */
export type ObjectValue = number | bigint | string | Uint8Array;

/** A device on the simulated bus. An object is `index:sub` in hex, or its name in the device's file. */
export interface SimulationDevice {
  readonly name: string;
  readonly nodeId: number;
  /** As the device itself has it. */
  readonly state: "unplugged" | "booting" | "pre-operational" | "operational" | "stopped";
  get(object: string): ObjectValue;
  /** Ignores access rights. The value holds until something else writes it. */
  set(object: string, value: ObjectValue): void;
  unplug(): void;
  plug(): void;
  /** Restarts it without a node number, so that it waits for LSS. */
  unconfigure(): void;
  /** Sends an EMCY, with up to five bytes of the manufacturer's. Code 0 reports that the error has gone. */
  emergency(code: number, data?: ArrayLike<number>): void;
  /** Makes it misbehave as real devices do. Other quirks stay, and undefined or false takes one away. */
  setQuirks(quirks: Quirks): void;
}

const KEPT_LOG_LINES = 1000;

const toNs = (duration: string): number => parseDurationUs(duration) * 1000;
const toOptionalNs = (duration?: string): number | undefined =>
  duration === undefined ? undefined : toNs(duration);
/** By way of text, so that an object gets the same checks. */
const checked = (frame: Frame | string): Frame =>
  parseFrame(typeof frame === "string" ? frame : formatFrame(frame));

/** The firmware and its devices in virtual time, which passes only while you await one of these methods. */
export class Simulation {
  private readonly lines: string[] = [];

  /** @internal Users call `Simulation.start`. */
  constructor(private readonly bench: Bench) {
    bench.console.logListeners.add((line) => {
      if (this.lines.push(line) > KEPT_LOG_LINES) this.lines.shift();
    });
  }

  /** Resolves when the board has joined the bus, before its first frame. */
  static async start(networkPath: string, options: SimulationOptions = {}): Promise<Simulation> {
    const { app, engine, fixedCharges, seed, devices, flash } = options;
    tellOfUntimedApp(options, 'engine: "xs"');
    const bench = await Bench.create(compileNetwork(networkPath), {
      app,
      engine,
      board: { fixedCharges },
      seed,
      devices,
      flash,
    });
    const simulation = new Simulation(bench);
    await bench.powerOn();
    return simulation;
  }

  /** Since power-on. */
  get timeUs(): number {
    return Math.floor(this.bench.clock.nowNs / 1000);
  }

  /** What an app is given. Pass its promises to `wait`. */
  get controller(): Controller {
    const { engine, peripherals } = this.bench.board;
    // The last controller still has the values that the power cut has lost.
    if (!peripherals.powered)
      throw new Error("the board has not started again since its power was cut; let time pass with run()");
    if (engine instanceof NodeEngine) return engine.controller;
    throw new Error("on XS the controller is out of reach; use command() or an app");
  }

  /** The latest 1,000 lines that the firmware has printed unasked. */
  get log(): readonly string[] {
    return this.lines;
  }

  /** Lets a time such as `500ms` pass. */
  async run(duration: string): Promise<void> {
    await this.bench.runner.run(toNs(duration));
  }

  /** Tests `condition` every 100 µs until it holds. Rejects where it does not within `timeout`. */
  async runUntil(condition: () => boolean, timeout: string = "10s"): Promise<void> {
    if (await this.bench.runner.run(toNs(timeout), condition)) return;
    throw new Error(`still not true after ${timeout}: ${String(condition)}`);
  }

  /** Lets time pass until `promise` settles, and settles likewise. Rejects where that takes beyond `timeout`. */
  async wait<T>(promise: PromiseLike<T>, timeout: string = "60s"): Promise<T> {
    let settled = false;
    const settle = (): void => void (settled = true);
    promise.then(settle, settle);
    if (await this.bench.runner.run(toNs(timeout), () => settled)) return promise;
    throw new Error(`the promise has not settled after ${timeout}`);
  }

  /** Runs one console line, or a `sim` line. Resolves with the reply, such as `OK`, a value or `ERROR:...`. */
  async command(line: string): Promise<string> {
    return this.bench.console.command(line);
  }

  device(nameOrId: string | number): SimulationDevice {
    const { network } = this.bench;
    const device = this.bench.device(nameOrId);
    const find = (object: string): [number, number] => {
      const { index, sub } = findDeviceObject(network, device.nodeId, object);
      return [index, sub];
    };
    return {
      name: device.name,
      nodeId: device.nodeId,
      get state() {
        return device.state;
      },
      get: (object) => device.get(...find(object)),
      set: (object, value) => device.set(...find(object), value),
      unplug: () => device.unplug(),
      plug: () => device.plug(),
      unconfigure: () => device.unconfigure(),
      emergency: (code, data) => device.emergency(code, data),
      setQuirks: (quirks) => changeQuirks(device.quirks, quirks),
    };
  }

  /** Another node queues a frame, such as `185#0102`. */
  send(frame: Frame | string): void {
    sendFrame(this.bench.sender, checked(frame));
  }

  /** Freezes the engine from now for that long. Interrupts go on. */
  stall(duration: string): void {
    this.bench.board.stall(toNs(duration));
  }

  /** Cuts the bus cable of `"board"` or of a device, for that long or until `connect`. The node keeps running. */
  cut(node: string | number, duration?: string): void {
    this.bench.faults.cut(this.bench.cable(node), toOptionalNs(duration));
  }

  connect(node: string | number): void {
    this.bench.faults.connect(this.bench.cable(node));
  }

  /** Destroys the board's frames until it is bus-off, and after each recovery again for that long. */
  busOff(duration?: string): void {
    this.bench.faults.busOff(toOptionalNs(duration));
  }

  /** Another node sends one frame back to back, by default with identifier 001. */
  babble(duration: string, frame?: Frame | string): void {
    this.bench.faults.babble(toNs(duration), frame === undefined ? undefined : checked(frame));
  }

  /** Frames seem sent, and reach nobody. `id` is as in `"706"`, or `"any"`. `extent` is a count or a time. */
  lose(id: string, extent: number | string): void {
    this.disturb("lost", id, extent);
  }

  /** The same for frames that end in an error, and that their sender repeats. */
  corrupt(id: string, extent: number | string): void {
    this.disturb("destroyed", id, extent);
  }

  /** The same for frames that arrive, and that their sender repeats all the same. */
  double(id: string, extent: number | string): void {
    this.disturb("doubled", id, extent);
  }

  /** The CAN controller resets itself, as after a dip in its supply. */
  resetChip(): void {
    this.bench.board.chip.reset();
  }

  /** Cuts the board's power, and restores it after that time or at once. The app starts afresh. */
  powerCycle(duration?: string): void {
    this.bench.faults.cyclePower(toOptionalNs(duration));
  }

  /** Drives a GPIO of the board from outside, until it is driven otherwise. */
  setPin(gpio: number, level: 0 | 1 | boolean): void {
    this.bench.board.peripherals.signalPins.wire(gpio, Boolean(level));
  }

  /** The level at a GPIO of the board, before any `invert`. */
  pin(gpio: number): 0 | 1 {
    return this.bench.board.peripherals.signalPins.level(gpio) ? 1 : 0;
  }

  /** A falling edge on the SYNC wire. */
  pulse(): void {
    this.bench.syncWire.pulse();
  }

  /** Tells of each frame on the bus, with the time of its end. Returns a function that removes the handler. */
  onFrame(handler: (frame: Frame, timeUs: number) => void): () => void {
    return this.bench.bus.onFrame((frame, _startNs, endNs) =>
      handler(fromWire(frame), Math.floor(endNs / 1000)),
    );
  }

  /** Tells of each line that the firmware prints unasked. Returns a function that removes the handler. */
  onLog(handler: (line: string) => void): () => void {
    return this.bench.console.logListeners.add(handler);
  }

  close(): void {
    this.bench.close();
  }

  private disturb(mishap: Mishap, id: string, extent: number | string): void {
    const { faults } = this.bench;
    if (typeof extent === "string") faults.disturb(mishap, parseTarget(id), Infinity, toNs(extent));
    else if (Number.isInteger(extent) && extent > 0)
      faults.disturb(mishap, parseTarget(id), extent, Infinity);
    else throw new RangeError(`a count of frames is a whole number from 1 up, not ${extent}`);
  }
}
