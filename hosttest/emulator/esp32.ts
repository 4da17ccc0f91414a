import { EventEmitter } from "node:events";
import { join } from "node:path";
import type { Clock } from "../../targets/node/sim/clock.js";
import { Address, Event, FAULTS, loadMachine, type Machine } from "./addon.js";
import { boot, writeImages } from "./bootloader.js";
import { buildRom, installRom, type Rom } from "./rom.js";
import { Symbols } from "./symbols.js";

/** RAM holds no zeros at power-on. */
const NOISE = 0xa7;
const TRAIL_LENGTH = 12;

export type Hook = (core: number, atNs: number) => void;
export type PinState = "low" | "high" | "floating";

interface Events {
  /** The image is about to start. */
  boot: [];
  pins: [];
  /** The bytes received replace the bytes sent. */
  spi: [bytes: Uint8Array];
  uartByte: [uart: number, byte: number];
  flashChange: [address: number, durationUs: number];
}

/** The emulator with an image in its flash, on the simulator's clock. Making one ends the one before. */
export class Esp32 extends EventEmitter<Events> {
  readonly symbols: Symbols;
  /** Power-ons count too. */
  resets: number = 0;
  /** Where the CPU has met an illegal instruction or address. */
  readonly exceptions: string[] = [];
  private readonly hooks = new Map<number, Set<Hook>>();
  private drivenLow: number = 0;
  private drivenHigh: number = 0;

  private constructor(
    readonly machine: Machine,
    private readonly rom: Rom,
    folder: string,
    private readonly clock: Clock,
  ) {
    super();
    this.symbols = new Symbols(join(folder, "xs_esp32.elf"));
    machine.create((event, atNs, a, b) => this.handle(event, atNs, a, b));
    installRom(machine, rom, this.symbols);
    writeImages(machine, folder);
  }

  /** `folder` is what `canductor flash --build-only` prints. */
  static async create(folder: string, clock: Clock): Promise<Esp32> {
    return new Esp32(await loadMachine(), await buildRom(), folder, clock);
  }

  /** Also cuts the power, where it was on. */
  powerOn(): void {
    const { machine } = this;
    machine.powerOn();
    for (const ram of [machine.dram, machine.iram, machine.rtcSlow, machine.rtcFast]) ram.fill(NOISE);
    this.boot();
  }

  /** Runs the chip and the clock's alarms. It asks `done` after each of those. */
  runUntil(endNs: number, done?: () => boolean): void {
    const { clock, machine } = this;
    while (clock.nowNs < endNs && !done?.()) {
      clock.runUntil(Math.floor(machine.run(Math.min(endNs, clock.nextNs))));
    }
  }

  pin(pin: number): PinState {
    const has = (pins: number): boolean => Math.floor(pins / 2 ** pin) % 2 === 1;
    return has(this.drivenLow) ? "low" : has(this.drivenHigh) ? "high" : "floating";
  }

  word(address: number): number {
    return this.machine.dram.readUInt32LE(address - Address.Dram);
  }

  /** Inside the hook, registers a2 to a7 hold the function's arguments. */
  onEntry(name: string, hook: Hook): void {
    this.addHook(this.symbols.address(name), hook);
  }

  /** For a hook of `onEntry`: hears once when that call returns, unless a reset comes first. */
  onReturn(core: number, hook: Hook): void {
    // The top two bits of a return address give the size of the call.
    const address = Address.RomCode + (this.machine.addressRegister(core, 0) % 2 ** 30);
    const { resets } = this;
    const once: Hook = (...args) => {
      this.hooks.get(address)?.delete(once);
      if (resets === this.resets) hook(...args);
    };
    this.addHook(address, once);
  }

  functionAt(address: number): string {
    return (address >= Address.StandIn ? this.rom.symbols : this.symbols).name(address);
  }

  private addHook(address: number, hook: Hook): void {
    this.hooks.set(address, (this.hooks.get(address) ?? new Set<Hook>()).add(hook));
    this.machine.hooks[address - Address.Iram] = 1;
  }

  private boot(): void {
    this.resets++;
    this.emit("boot");
    boot(this.machine);
  }

  private place(core: number): string {
    const trail = Array.from({ length: TRAIL_LENGTH }, (_, i) =>
      this.functionAt(this.machine.trail(core, i)),
    );
    return `on core ${core} in ${this.functionAt(this.machine.pc(core))}, after ${trail.reverse().join(", ")}`;
  }

  private handle(event: Event, atNs: number, a: number, b: number): void {
    if (event === Event.Hook) return this.hooks.get(b)?.forEach((hook) => hook(a, atNs));
    this.clock.runUntil(Math.floor(atNs));
    switch (event) {
      case Event.Fault:
        throw new Error(`${FAULTS[a >> 1]}, at 0x${b.toString(16)} ${this.place(a & 1)}`);
      case Event.Reset:
        this.boot();
        break;
      case Event.Exception:
        this.exceptions.push(`exception ${b} ${this.place(a)}`);
        break;
      case Event.Pins:
        this.drivenLow = a;
        this.drivenHigh = b;
        this.emit("pins");
        break;
      case Event.Spi:
        this.emit("spi", this.machine.spiBytes.subarray(0, a));
        break;
      case Event.UartByte:
        this.emit("uartByte", a, b);
        break;
      case Event.FlashChange:
        this.emit("flashChange", a, b);
    }
    // A listener may have set an alarm.
    if (this.clock.nextNs < Infinity) this.machine.returnBy(this.clock.nextNs);
  }
}
