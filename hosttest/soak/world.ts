// One simulated network, and the places at which the campaign watches it.
import { ChipSpi } from "../../drivers/mcp2515/chip-spi.js";
import { Op } from "../../drivers/mcp2515/registers.js";
import { PumpFrame } from "../../drivers/pump/pump-frame.js";
import { formatFrame } from "../../src/base/frame.js";
import { ResetCause } from "../../src/ports/system.js";
import type { Bench } from "../../targets/node/sim/bench.js";
import type { WireFrame } from "../../targets/node/sim/bus/bus.js";
import { fromWire } from "../../targets/node/sim/bus/frames.js";
import type { Station } from "../../targets/node/sim/bus/station.js";
import { Alarm } from "../../targets/node/sim/clock.js";
import { type Ask, type Probe, Tell } from "./app/probe.js";
import type { Dice } from "./dice.js";

export const MS = 1e6;
/** From the end of a step until the pump has taken a request back. */
const KICK_NS = 0.2 * MS;

/** Another node, which can be made to fail. */
export interface Peer {
  readonly station: Station;
  /** A CANopen device has these two. */
  readonly nodeId?: number;
  connected?: boolean;
  unplug(): void;
  plug(): void;
}

export type Invariant =
  | "exception"
  | "interrupts"
  | "memory"
  | "frames"
  | "torn"
  | "stale"
  | "outputs"
  | "safe"
  | "jobs"
  | "storage"
  | "recovery";

/** Of an output that is not driven: nothing but a report, that it is safe, or that this is confirmed too. */
export type Demand = "reported" | "safe" | "confirmed";

export class Violation extends Error {
  constructor(
    readonly invariant: Invariant,
    message: string,
  ) {
    super(message);
  }
}

export const frameText = (frame: WireFrame) => formatFrame(fromWire(frame));

export class World {
  readonly clock;
  readonly bus;
  readonly board;
  readonly chip;
  readonly peers: Peer[] = [];
  storming = false;
  /** When the faults last stopped. */
  calmNs = 0;
  /** The end of the latest stall, and the latest time at which a node lied or INT was broken. */
  stalledUntilNs = 0;
  liedNs = -Infinity;
  interruptBrokenNs = -Infinity;
  safe = false;
  /** They hear of each frame that the chip has taken from the wire, and each that it has sent with success. */
  readonly onReceived: ((frame: WireFrame, overflowed: boolean, broken?: boolean) => void)[] = [];
  readonly onSent: ((frame: WireFrame, startNs: number) => void)[] = [];
  /** By what they are for: whether that works now. The network is operational while all do. */
  readonly signsOfLife = new Map<string, () => boolean>();
  /** By output: whether it is driven or safe, as the app has seen since `sinceNs`. */
  readonly signsOfSafety = new Map<string, (sinceNs: number, demand: Demand) => boolean>();
  /** The app acts in a promise job, after the step has told the pump. The next step tells it of that. */
  afterStep = false;
  private nextEffect: { atNs: number } | undefined;
  private readonly listeners: Probe[][] = [];

  constructor(
    readonly bench: Bench,
    readonly dice: Dice,
    /** Stretches the periods of `every` and `pulse`. */
    readonly pace: number,
    /** Counts what has been injected and checked. */
    readonly count: (what: string) => void,
    readonly trace?: (line: string) => void,
  ) {
    ({ clock: this.clock, bus: this.bus, board: this.board } = bench);
    this.chip = bench.board.chip;
    this.on(Tell.Started, () => (this.safe = false));
    this.on(Tell.Safe, (entered) => (this.safe = entered !== 0));
    this.on(Tell.Started, () => this.note("app: started"));
    this.on(Tell.Safe, (entered) => this.note(`app: the safe state ${entered ? "begins" : "ends"}`));
    this.signsOfLife.set("the end of the safe state", () => !this.safe);
    after(this.board, "stall", (durationNs) => {
      this.stalledUntilNs = Math.max(this.stalledUntilNs, this.nowNs + durationNs);
    });
    after(this.board.engineCore, "finish", () => {
      if (this.afterStep) return void (this.afterStep = false);
      if (this.nextEffect) this.nextEffect.atNs = this.nowNs + KICK_NS;
      this.nextEffect = undefined;
    });
    this.tapChip();
    this.tapNoise();
  }

  get nowNs() {
    return this.clock.nowNs;
  }

  /** Listens to the app, or answers it. */
  on(what: Ask | Tell, listener: (a: number, b: number, c: number, d: number) => unknown) {
    (this.listeners[what] ??= []).push(listener as Probe);
  }

  readonly probe: Probe = (what, a = 0, b = 0, c = 0, d = 0) => {
    let answer = 0;
    for (const listener of this.listeners[what] ?? []) answer = listener(a, b, c, d);
    return Number(answer) | 0;
  };

  /** It does not throw, since the firmware may be the caller. */
  fail(invariant: Invariant, message: string) {
    this.bench.runner.stop(new Violation(invariant, `${message}, at ${(this.nowNs / 1e9).toFixed(6)} s`));
    this.clock.pause();
  }

  note(text: string) {
    this.trace?.(`${(this.nowNs / 1e9).toFixed(6)} ${text}`);
  }

  /** Resolves with what `arm`'s callback is given, or with undefined after the time. */
  wait<T>(durationNs: number, arm?: (done: (result: T) => void) => void): Promise<T | undefined> {
    return new Promise((resolve) => {
      const done = (result?: T) => {
        this.clock.cancel(alarm);
        this.clock.pause();
        resolve(result);
      };
      const alarm = new Alarm(done);
      this.clock.set(alarm, this.nowNs + durationNs);
      arm?.(done);
    });
  }

  every(periodNs: number, action: () => void) {
    const alarm = new Alarm(() => {
      this.clock.set(alarm, this.nowNs + periodNs * this.pace);
      action();
    });
    this.clock.set(alarm, this.nowNs + this.dice.below(periodNs));
  }

  /** Adds a sign of life, which holds for `spanNs` after each call of the result. */
  pulse(name: string, spanNs: number) {
    let lastNs = -Infinity;
    this.signsOfLife.set(name, () => lastNs > this.calmNs && this.nowNs - lastNs < spanNs * this.pace);
    return () => void (lastNs = this.nowNs);
  }

  /** Hears of each frame of ours that was whole on the wire. The others may have taken it even if it is repeated. */
  onWire(listener: (frame: WireFrame) => unknown) {
    this.bus.onFrame((frame) => this.chip.controller.sendingOn && listener(frame));
  }

  /** When the pump has acted on what the step under way decides. The time is Infinity until that step is over. */
  effect() {
    return (this.nextEffect ??= { atNs: Infinity });
  }

  /** The power goes, and is back at once. */
  cyclePower() {
    this.chip.reset();
    this.board.peripherals.reset(ResetCause.PowerOn);
  }

  private tapChip() {
    const { controller } = this.chip;
    const receive = controller.receive.bind(controller);
    controller.receive = (frame) => {
      const lost = this.chip.lostFrames;
      receive(frame);
      if (this.trace) this.note(`  in  ${frameText(frame)}`);
      for (const listener of this.onReceived) listener(frame, this.chip.lostFrames !== lost);
    };
    after(controller, "receiveFailed", (fragment) => {
      if (!controller.silent) return;
      // While it only listens, the chip hands over broken frames too.
      this.liedNs = this.nowNs;
      for (const listener of this.onReceived) listener(fragment, false, true);
    });
    after(controller, "sent", (frame) => {
      if (this.trace) this.note(`  out ${frameText(frame)}`);
      for (const listener of this.onSent) listener(frame, this.bus.startNs);
    });
  }

  /** SPI has no checksum, so a frame that is read while SO is noise counts as one that the chip has received. */
  private tapNoise() {
    const peek = this.chip.peek.bind(this.chip);
    this.chip.peek = (bytes, length) => {
      const reads = bytes[0] === Op.ReadRxb0 || bytes[0] === Op.ReadRxb1;
      const changes = peek(bytes, length);
      if (!reads || this.chip.spiFault !== "garbage") return changes;
      const frame = new PumpFrame();
      new ChipSpi({ transfer: (into) => into.set(bytes.subarray(0, length)) }).readFrame(Op.ReadRxb0, frame);
      this.count("limit: frames that SPI noise made up");
      this.liedNs = this.nowNs;
      for (const listener of this.onReceived) listener(frame, false);
      return changes;
    };
  }
}

/** Calls `listener` after each call of an object's method, with the same arguments. */
export function after(owner, name: string, listener: (...values) => void) {
  const method = owner[name].bind(owner);
  owner[name] = (a, b) => {
    const result = method(a, b);
    listener(a, b);
    return result;
  };
}
