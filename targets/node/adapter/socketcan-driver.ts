import { createRequire } from "node:module";
import { setTimeout } from "node:timers/promises";
import { packWord } from "../../../src/base/frame.js";
import { Id } from "../../../src/base/id.js";
import { errorText } from "../../../src/base/text.js";
import { BusState } from "../../../src/block/layout.js";
import type { ChipSettings } from "../../../src/ports/can.js";
import { UserError } from "../user-error.js";
import {
  type AdapterDriver,
  type AdapterListener,
  type DriverOptions,
  NO_ACKNOWLEDGEMENT,
  NO_LISTENER,
  TICK_MS,
  type WordFrame,
} from "./driver.js";
import { checkInterface, setUpCommand } from "./socketcan-interface.js";

const enum Most {
  /** Frames in the kernel's hands. It repeats them until somebody acknowledges, and only root can stop that. */
  Unconfirmed = 4,
  /** The kernel's CAN_RAW_FILTER_MAX. */
  Filters = 512,
}

/** The classes of an error frame, in its identifier, from linux/can/error.h. */
const enum ErrorClass {
  Controller = 0x004,
  BusOff = 0x040,
  Restarted = 0x100,
  Counters = 0x200,
}

/** Its second byte, with ErrorClass.Controller. */
const enum ControllerError {
  ReceiveOverflow = 0x01,
  Warning = 0x0c,
  Passive = 0x30,
  Active = 0x40,
}

/** As the package `socketcan` has them. It may be absent, and its types with it. */
export interface SocketMessage {
  readonly id: number;
  readonly ext?: boolean;
  readonly rtr?: boolean;
  readonly err?: boolean;
  readonly data: Buffer;
}

export interface SocketChannel {
  addListener(event: "onMessage" | "onStopped", listener: (message: SocketMessage) => void): void;
  start(): void;
  stop(): void;
  /** Negative where the kernel has refused it. */
  send(message: SocketMessage): number;
  setRxFilters(filters: { id: number; mask: number }[]): void;
  setErrorFilters(mask: number): void;
}

/** The operating system's side. */
export interface SocketCanSystem {
  checkInterface(name: string, device: string): Promise<number>;
  createChannel(name: string, device: string): SocketChannel;
}

function createChannel(name: string, device: string): SocketChannel {
  let addon: { createRawChannelWithOptions(device: string, options: object): SocketChannel };
  try {
    addon = createRequire(import.meta.url)("socketcan") as typeof addon;
  } catch {
    const remedy = "install a C++ compiler, make and Python, then run `npm install` again";
    throw new UserError(`${name}: the optional package socketcan is missing, or was not built; ${remedy}`);
  }
  try {
    return addon.createRawChannelWithOptions(device, { non_block_send: true });
  } catch (error) {
    throw new UserError(
      `${name}: cannot open a CAN socket (${errorText(error)}); try \`sudo modprobe can_raw\``,
    );
  }
}

function toWords({ id, ext, rtr, data }: SocketMessage): WordFrame {
  return {
    id: id | (ext ? Id.Extended : 0) | (rtr ? Id.Remote : 0),
    length: data.length,
    data0: rtr ? 0 : packWord(data, 0),
    data1: rtr ? 0 : packWord(data, 4),
  };
}

/**
 * A Linux CAN interface. A second socket hears each of our frames when it has left, which keeps the kernel's queue
 * short and shows when nobody acknowledges.
 */
export class SocketCanDriver implements AdapterDriver {
  fixedBitrate: number = 0;
  retryInUs: number = Infinity;
  listener: AdapterListener = NO_LISTENER;
  private sockets: { readonly main: SocketChannel; readonly echo: SocketChannel } | undefined;
  /** The addon frees a channel when it is collected, which must not be before its handles have closed. */
  private readonly stopped = new Set<SocketChannel>();
  private timer: NodeJS.Timeout | undefined;
  private onBus: boolean = false;
  private unconfirmed: WordFrame[] = [];
  /** The identifiers that the second socket lets in. */
  private echoed = new Set<number>();
  private refused: boolean = false;
  /** Ticks for which no frame has left, although one was waiting. */
  private waited: number = 0;
  private wakeDue: boolean = false;
  private state: BusState = BusState.Active;

  constructor(
    readonly name: string,
    private readonly device: string,
    private readonly options: DriverOptions,
    private readonly system: SocketCanSystem = { checkInterface, createChannel },
  ) {}

  get description(): string {
    return this.name;
  }

  async connect(): Promise<void> {
    const { name, device, system } = this;
    this.fixedBitrate = await system.checkInterface(name, device);
    if (this.sockets) return;
    const sockets = { main: system.createChannel(name, device), echo: system.createChannel(name, device) };
    const { main, echo } = (this.sockets = sockets);
    main.addListener("onMessage", (message) => this.receive(message));
    echo.addListener("onMessage", (message) => this.confirm(message));
    echo.setErrorFilters(0);
    echo.setRxFilters([{ id: 0, mask: Id.ExtendedMask }]);
    for (const socket of [main, echo]) {
      socket.addListener("onStopped", () => {
        this.stopped.add(socket);
        // The addon is not done with the channel until this has returned.
        setImmediate(() => {
          if (this.sockets !== sockets) return;
          this.disconnect();
          this.fail(`${device} has gone, or is down`);
        });
      });
      socket.start();
    }
    this.state = BusState.Active;
    this.timer = setInterval(() => this.tick(), TICK_MS);
  }

  checkBitrate(bitrate: number): string | undefined {
    const { fixedBitrate, device } = this;
    if (fixedBitrate === 0 || fixedBitrate === bitrate) return undefined;
    const commands = `\`sudo ip link set ${device} down\` and \`${setUpCommand(device, bitrate)}\``;
    return `${this.name}: ${device} runs at ${fixedBitrate} bit/s, not ${bitrate}; change that with ${commands}`;
  }

  async open({ bitrate }: ChipSettings): Promise<void> {
    await this.connect();
    const problem = this.stuck ? `${this.name}: ${NO_ACKNOWLEDGEMENT}` : this.checkBitrate(bitrate);
    if (problem) throw new UserError(problem);
    this.onBus = true;
    this.listener.busChanged(this.state, 0, 0);
  }

  send(frame: WordFrame): boolean {
    const { sockets, unconfirmed } = this;
    const { id, length, data0, data1 } = frame;
    this.retryInUs = Infinity;
    if (!sockets || !this.onBus || unconfirmed.length >= Most.Unconfirmed) return false;
    this.expectEcho(sockets.echo, id & Id.ExtendedMask);
    const data = Buffer.allocUnsafe(8);
    data.writeInt32LE(data0, 0);
    data.writeInt32LE(data1, 4);
    const [ext, rtr] = [(id & Id.Extended) !== 0, (id & Id.Remote) !== 0];
    const message = { id: id & Id.ExtendedMask, ext, rtr, data: data.subarray(0, length) };
    // The kernel's queue is shared with other programs.
    this.refused = sockets.main.send(message) < 0;
    if (this.refused) this.retryInUs = 1000;
    else unconfirmed.push(toWords(message));
    return !this.refused;
  }

  flush(): void {
    // Each frame has gone to the kernel by itself.
  }

  purge(): void {
    // That would take root.
  }

  async leave(): Promise<void> {
    this.onBus = this.refused = false;
    while (this.unconfirmed.length > 0 && !this.stuck) await setTimeout(1);
  }

  async close(): Promise<void> {
    await this.leave();
    this.disconnect();
  }

  private get stuck(): boolean {
    return this.waited * TICK_MS > this.options.patienceMs;
  }

  private expectEcho(echo: SocketChannel, id: number): void {
    if (this.echoed.has(id)) return;
    if (this.echoed.size === Most.Filters)
      this.echoed = new Set(this.unconfirmed.map((frame) => frame.id & Id.ExtendedMask));
    this.echoed.add(id);
    echo.setRxFilters(Array.from(this.echoed, (each) => ({ id: each, mask: Id.ExtendedMask })));
  }

  private confirm(message: SocketMessage): void {
    const { id, length, data0, data1 } = toWords(message);
    const at = this.unconfirmed.findIndex(
      (frame) => frame.id === id && frame.length === length && frame.data0 === data0 && frame.data1 === data1,
    );
    if (at < 0) return;
    this.unconfirmed.splice(at, 1);
    this.waited = 0;
    this.wakeSoon();
  }

  private receive(message: SocketMessage): void {
    if (message.err) this.takeError(message);
    else if (this.stuck) this.forgetUnconfirmed();
    // A longer one is CAN FD.
    else if (this.onBus && message.data.length <= 8) this.listener.receive(toWords(message));
    this.wakeSoon();
  }

  private takeError({ id, data }: SocketMessage): void {
    const flags = id & ErrorClass.Controller ? data[1] : 0;
    if (flags & ControllerError.ReceiveOverflow) this.listener.overflowed();
    if (id & ErrorClass.BusOff) this.state = BusState.Off;
    else if (flags & ControllerError.Passive) this.state = BusState.Passive;
    else if (flags & ControllerError.Warning) this.state = BusState.Warning;
    else if (flags & ControllerError.Active || id & ErrorClass.Restarted) this.state = BusState.Active;
    else if (!(id & ErrorClass.Counters)) return;
    // The kernel throws its frames away at a bus-off.
    if (id & (ErrorClass.BusOff | ErrorClass.Restarted)) this.forgetUnconfirmed();
    this.listener.busChanged(this.state, data[6] ?? 0, data[7] ?? 0);
  }

  /** Also when another node is heard: it acknowledges, so frames that are still missing have been dropped. */
  private forgetUnconfirmed(): void {
    this.listener.discarded(this.unconfirmed.length);
    this.unconfirmed = [];
    this.waited = 0;
  }

  /** The addon hands over a batch of frames, and does not say when that ends. */
  private wakeSoon(): void {
    if (this.wakeDue) return;
    this.wakeDue = true;
    setImmediate(() => {
      this.wakeDue = false;
      if (this.onBus) this.listener.wake();
    });
  }

  private tick(): void {
    this.waited = this.unconfirmed.length > 0 || this.refused ? this.waited + 1 : 0;
    if (!this.stuck) return;
    this.refused = false;
    if (this.state !== BusState.Off) return this.fail(NO_ACKNOWLEDGEMENT);
    this.disconnect();
    this.fail(`${this.device} stays bus-off`);
  }

  private disconnect(): void {
    const { sockets } = this;
    this.sockets = undefined;
    clearInterval(this.timer);
    this.forgetUnconfirmed();
    this.echoed.clear();
    for (const socket of sockets ? [sockets.main, sockets.echo] : []) {
      if (!this.stopped.has(socket)) socket.stop();
      void setTimeout(1000, undefined, { ref: false }).then(() => this.stopped.delete(socket));
    }
  }

  private fail(cause: string): void {
    if (!this.onBus) return;
    this.onBus = false;
    this.listener.failed(`${this.name}: ${cause}`);
  }
}
