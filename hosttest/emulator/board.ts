import assert from "node:assert/strict";
import { setImmediate } from "node:timers/promises";
import { formatFrame, parseFrame } from "../../src/base/frame.js";
import { Config } from "../../src/config/config.js";
import { Board, Table } from "../../src/config/format.js";
import { ConsoleClient } from "../../targets/node/client/client.js";
import { loadConfig } from "../../targets/node/client/transfer.js";
import type { Network } from "../../targets/node/compiler/network.js";
import { BYTES } from "../../targets/node/host/bytes.js";
import { Bus } from "../../targets/node/sim/bus/bus.js";
import { fromWire, sendFrame } from "../../targets/node/sim/bus/frames.js";
import { Station } from "../../targets/node/sim/bus/station.js";
import { SyncWire } from "../../targets/node/sim/bus/sync-wire.js";
import type { CansyncNode } from "../../targets/node/sim/cansync/node.js";
import { createOtherSide } from "../../targets/node/sim/cansync/other-side.js";
import { Chip } from "../../targets/node/sim/chip/chip.js";
import { Clock } from "../../targets/node/sim/clock.js";
import { SimulatedDevice } from "../../targets/node/sim/devices/simulated-device.js";
import { Random } from "../../targets/node/sim/random.js";
import { Esp32 } from "./esp32.js";
import { Meter } from "./meter.js";
import { ConsoleLine, Rs485Line } from "./serial-lines.js";

/** The chip's model takes a pulse as it begins, so it is told the least width that the board promises. */
const RTS_PULSE_NS = 1000;
/** The emulator may be much slower than the PC's client expects a board to be. */
const REPLY_MS = 120_000;
const LONGEST_WAIT_NS = 60e9;

/** The real image on the emulator, wired to the simulator's MCP2515, bus and devices. */
export class EmulatedBoard {
  readonly bus: Bus;
  readonly chip: Chip;
  readonly console: ConsoleLine;
  readonly client: ConsoleClient;
  readonly plc: Rs485Line;
  readonly meter: Meter;
  readonly devices: SimulatedDevice[] = [];
  readonly cansyncNodes: CansyncNode[] = [];
  /** All that has crossed the bus, as `123#0102`. */
  readonly frames: string[] = [];
  private readonly syncWire: SyncWire;
  private readonly sender: Station;
  private readonly config: Config;
  private readonly lowSinceNs = new Map<Board, number>();

  private constructor(
    readonly esp32: Esp32,
    readonly clock: Clock,
    readonly network: Network,
  ) {
    this.config = new Config(network.config, BYTES);
    this.bus = new Bus(clock, network.bitrate, new Random(1));
    this.bus.onFrame((frame) => this.frames.push(formatFrame(fromWire(frame))));
    this.sender = new Station(this.bus);
    this.chip = new Chip(this.bus, network.board.crystalHz);
    this.syncWire = new SyncWire(clock);
    this.console = new ConsoleLine(esp32, clock);
    this.client = new ConsoleClient(this.console.stream, "the emulator", true);
    this.plc = new Rs485Line(esp32, clock, () => this.pinOf(Board.PlcDirectionPin));
    this.meter = new Meter(esp32, this.bus, clock);
    this.wire();
  }

  /** Wired as `network` says, and still without power or devices. */
  static async create(folder: string, network: Network): Promise<EmulatedBoard> {
    const clock = new Clock();
    return new EmulatedBoard(await Esp32.create(folder, clock), clock, network);
  }

  /** What the tests' PLC masters use of a Bench. */
  get bench(): object {
    const run = async (durationNs: number, done?: () => boolean): Promise<void> =>
      this.esp32.runUntil(this.clock.nowNs + durationNs, done);
    return { network: this.network, clock: this.clock, board: { plc: this.plc }, runner: { run } };
  }

  addDevices(): void {
    const { network, clock, bus } = this;
    for (const [i, device] of network.devices.entries()) {
      this.devices.push(
        new SimulatedDevice({ ...device, clock, bus, random: new Random(i + 2), twin: false }),
      );
    }
    this.cansyncNodes.push(...createOtherSide(network.config, bus, this.syncWire));
  }

  /** Of the board, chip included. The devices have their own supply. */
  cutPower(): void {
    this.chip.reset();
    this.esp32.powerOn();
  }

  /** Starts the record of what has happened afresh. */
  forget(): void {
    this.console.text = "";
    this.frames.length = this.esp32.exceptions.length = this.esp32.resets = 0;
    this.meter.restart();
  }

  run(durationMs: number): void {
    this.esp32.runUntil(this.clock.nowNs + durationMs * 1e6);
  }

  until(what: string, withinMs: number, done: () => boolean): void {
    for (let leftMs = withinMs; leftMs > 0 && !done(); leftMs--) this.run(1);
    assert.ok(done(), `no ${what} within ${withinMs} ms`);
  }

  /** Waits until the board prints that, from now on. */
  untilPrinted(pattern: RegExp, withinMs: number): void {
    const from = this.console.text.length;
    this.until(`line like ${pattern}`, withinMs, () => pattern.test(this.console.text.slice(from)));
  }

  /** Runs the board while the PC's side waits for it. */
  async during<T>(work: Promise<T>): Promise<T> {
    let settled = false;
    const settle = (): boolean => (settled = true);
    work.then(settle, settle);
    for (const endNs = this.clock.nowNs + LONGEST_WAIT_NS; !settled; await setImmediate()) {
      assert.ok(this.clock.nowNs < endNs, "the board does not answer");
      this.run(1);
    }
    return work;
  }

  command(line: string): Promise<string> {
    return this.during(this.client.command(line, REPLY_MS));
  }

  /** As `canductor load` does it. */
  load({ config }: Network): Promise<void> {
    return this.during(loadConfig(this.client, config, () => undefined));
  }

  /** From another node on the bus. */
  send(text: string): void {
    const frame = parseFrame(text);
    assert.ok(frame && sendFrame(this.sender, frame), `cannot send ${text}`);
  }

  /** -1 where the network has none. */
  pinOf(column: Board): number {
    return this.config.table(Table.Board).get(0, column) - 1;
  }

  private wire(): void {
    const { esp32, chip, syncWire } = this;
    const pull = (column: Board, low: boolean): void =>
      esp32.machine.pullPin(this.pinOf(column), low ? 1 : 0);
    const followInt = (): void => pull(Board.InterruptPin, chip.interruptLow());
    chip.onInterrupt = followInt;
    if (this.pinOf(Board.SyncPin) >= 0) syncWire.onChange((low) => pull(Board.SyncPin, low));
    esp32.on("spi", (bytes) => {
      bytes.forEach((byte, i) => (bytes[i] = this.lowSinceNs.has(Board.CsPin) ? chip.exchange(byte) : 0xff));
      followInt();
    });
    this.onEdge(Board.CsPin, (low) => {
      if (!low) chip.deselect();
      followInt();
    });
    this.onEdge(Board.SyncPin, (low) => syncWire.drive(this, low));
    this.onEdge(Board.TxRtsPin, (low, widthNs) => {
      if (low) chip.pulseRts(1, RTS_PULSE_NS);
      else assert.ok(widthNs >= RTS_PULSE_NS, `a pulse of ${widthNs} ns on TX1RTS`);
    });
  }

  /** A rising edge comes with the time for which the pin was low. */
  private onEdge(column: Board, listener: (low: boolean, widthNs: number) => void): void {
    const { esp32, clock, lowSinceNs } = this;
    const pin = this.pinOf(column);
    if (pin < 0) return;
    esp32.on("pins", () => {
      const low = esp32.pin(pin) === "low";
      const sinceNs = lowSinceNs.get(column);
      if (low === (sinceNs !== undefined)) return;
      if (low) lowSinceNs.set(column, clock.nowNs);
      else lowSinceNs.delete(column);
      listener(low, clock.nowNs - (sinceNs ?? clock.nowNs));
    });
  }
}
