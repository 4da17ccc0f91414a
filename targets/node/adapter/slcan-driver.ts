import { setTimeout } from "node:timers/promises";
import { worstFrameBits } from "../../../src/base/frame.js";
import { Id } from "../../../src/base/id.js";
import { SLCAN_BITRATES } from "../../../src/base/slcan.js";
import { BusState } from "../../../src/block/layout.js";
import { RawFrame } from "../../../src/layer2/raw-frame.js";
import { Slcan, writeFrameLine } from "../../../src/layer2/slcan-bytes.js";
import type { ChipSettings } from "../../../src/ports/can.js";
import { printable } from "../printable.js";
import { UserError } from "../user-error.js";
import {
  type AdapterDriver,
  type AdapterListener,
  type DriverOptions,
  NO_ACKNOWLEDGEMENT,
  NO_LISTENER,
  type WordFrame,
} from "./driver.js";
import { type Evidence, type SlcanAddress, SlcanPort } from "./slcan-port.js";

/** Lawicel's firmware has room for eight, and refuses the ninth. */
const FRAMES_AHEAD = 6;

const enum Ticks {
  Flags = 50,
  /** Frames were coming a moment ago. */
  Lively = 2,
  /** Without a frame for this long, the cable may be off. */
  Silent = 20,
  /** Frames go out, and none has ever come. */
  Deaf = 300,
  /** Without a refusal for this long, somebody acknowledges again. */
  Alone = 300,
}

/** The bits of the answer to `F`. */
const enum Flag {
  ReceiveFull = 0x01,
  ErrorWarning = 0x04,
  DataOverrun = 0x08,
  ErrorPassive = 0x20,
}

/** An adapter that speaks SLCAN, with Lawicel's firmware, CANable's or one like them. */
export class SlcanDriver implements AdapterDriver {
  readonly name: string;
  readonly fixedBitrate: undefined;
  retryInUs: number = Infinity;
  listener: AdapterListener = NO_LISTENER;
  private port: SlcanPort | undefined;
  private evidence: Evidence | undefined;
  /** While it is on the bus. */
  private settings: ChipSettings | undefined;
  private closed: boolean = false;
  private opening: boolean = false;
  private hasFlags: boolean = false;
  /** When the bus will have carried all that the adapter has taken, by `performance.now`. */
  private busyUntilMs: number = 0;
  private purgeDue: boolean = false;
  private ticks: number = 0;
  private heardTick: number = -Infinity;
  private firstSentTick: number | undefined;
  /** When it was last seen to be error-passive, with no frame since. */
  private passiveTick: number | undefined;
  /** When nobody last acknowledged, with no frame since. */
  private aloneTick: number | undefined;
  private readonly raw: RawFrame = new RawFrame();
  private readonly line: Buffer = Buffer.alloc(Slcan.LongestLine);

  constructor(
    private readonly address: SlcanAddress,
    private readonly options: DriverOptions,
  ) {
    this.name = address.name;
  }

  get description(): string {
    const version = this.port?.version ? `, ${printable(this.port.version)}` : "";
    return `${this.name}${version}${this.aloneTick === undefined ? "" : `: ${NO_ACKNOWLEDGEMENT}`}`;
  }

  async connect(): Promise<void> {
    await this.connected();
  }

  checkBitrate(bitrate: number): string | undefined {
    if (SLCAN_BITRATES.includes(bitrate)) return undefined;
    const rates = SLCAN_BITRATES.map((rate) => (rate === 1e6 ? "1M" : `${rate / 1000}k`)).join(", ");
    return `${this.name}: SLCAN has no ${bitrate} bit/s; its rates are ${rates}`;
  }

  async open(settings: ChipSettings): Promise<void> {
    const { bitrate, listenOnly } = settings;
    const problem = this.checkBitrate(bitrate);
    if (problem) throw new UserError(problem);
    await this.leave();
    const port = await this.connected();
    const demand = async (command: string, what: string): Promise<void> => {
      if (!(await port.ask(command))) throw new UserError(`${this.name}: the adapter refuses ${what}`);
    };
    // CANable's S7 is 750 kbit/s.
    const isCanable = /canable|cantact/i.test(port.version);
    if (isCanable && bitrate === 800e3)
      throw new UserError(`${this.name}: CANable's firmware has 750k in place of 800k; choose another rate`);
    this.opening = true;
    await port.ask("C");
    await port.settle();
    await demand(`S${SLCAN_BITRATES.indexOf(bitrate)}`, `${bitrate} bit/s`);
    // It has no L either. To any other adapter M is a filter, after which O would disturb a bus at another rate.
    if (isCanable) await port.ask(listenOnly ? "M1" : "M0");
    if (listenOnly && !isCanable) await demand("L", "to only listen; give the bit rate with --bitrate");
    else await demand("O", "to open the bus");
    this.hasFlags = false;
    if (port.evidence === "version" && !isCanable) await port.ask("F");
    this.passiveTick = undefined;
    this.opening = false;
    this.settings = settings;
    this.listener.busChanged(BusState.Active, 0, 0);
  }

  /** No adapter says when a frame has left, so they are handed over no faster than the bus can carry them. */
  send(frame: WordFrame): boolean {
    const { port, settings, raw } = this;
    this.retryInUs = Infinity;
    if (!port?.hasRoom || !settings) return false;
    const nowMs = performance.now();
    const frameMs = wireMs(frame, settings);
    const earlyMs = this.busyUntilMs - nowMs - (FRAMES_AHEAD - 1) * frameMs;
    if (earlyMs > 0) {
      this.retryInUs = Math.ceil(earlyMs * 1000);
      return false;
    }
    this.busyUntilMs = Math.max(this.busyUntilMs, nowMs) + frameMs;
    this.firstSentTick ??= this.ticks;
    raw.id = frame.id & Id.ExtendedMask;
    raw.extended = (frame.id & Id.Extended) !== 0;
    raw.remote = (frame.id & Id.Remote) !== 0;
    raw.length = frame.length;
    raw.data0 = frame.data0;
    raw.data1 = frame.data1;
    port.write(this.line.toString("latin1", 0, writeFrameLine(this.line, 0, raw, Slcan.NoTime)));
    return true;
  }

  flush(): void {
    this.port?.flush();
  }

  /** An adapter with flags says by itself that nothing gets out. */
  purge(): void {
    // Not while a frame may be on its way over a sound cable.
    this.purgeDue = !this.hasFlags && this.silent;
    if (!this.purgeDue || performance.now() < this.busyUntilMs) return;
    this.purgeDue = false;
    this.reopen();
  }

  async leave(): Promise<void> {
    const { port, settings } = this;
    this.settings = undefined;
    if (!port || !settings) return;
    try {
      await port.settle();
      // Closing the channel aborts the frames that the adapter still holds.
      await setTimeout(FRAMES_AHEAD * wireMs({ id: Id.Extended, length: 8 }, settings));
      await port.ask("C");
    } catch {
      // The port has gone, which has been reported.
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    // An `open` that is under way must not have the last word.
    const { opening } = this;
    await this.leave();
    if (opening) this.port?.order("C");
    await this.port?.close(false);
    this.port = undefined;
  }

  private get silent(): boolean {
    return this.ticks - this.heardTick >= Ticks.Silent;
  }

  private async connected(): Promise<SlcanPort> {
    if (this.closed) throw new UserError(`${this.name}: the port is closed`);
    if (this.port) return this.port;
    const port = await SlcanPort.open(this.address, this.evidence, this.options.patienceMs, {
      frame: (frame) => this.receive(frame),
      damaged: () => this.settings && this.listener.overflowed(),
      flags: (flags) => this.takeFlags(flags),
      refused: () => this.refused(),
      wake: () => this.settings && this.listener.wake(),
      tick: () => this.tick(),
      lost: (cause) => {
        this.port = undefined;
        this.fail(cause);
      },
    });
    if (port.evidence === "none" && this.evidence === undefined) {
      this.options.tell(
        `warning: ${this.name} answers no SLCAN command, so it may be the wrong port; going on, since some adapters never answer`,
      );
    }
    this.evidence = port.evidence;
    return (this.port = port);
  }

  private receive(frame: WordFrame): void {
    const { settings } = this;
    if (!settings) return;
    this.heardTick = this.ticks;
    this.passiveTick = this.aloneTick = undefined;
    this.listener.receive(frame);
  }

  private tick(): void {
    const { port, settings } = this;
    const ticks = ++this.ticks;
    if (!port || !settings) return;
    if (ticks - (this.aloneTick ?? ticks) > Ticks.Alone) this.aloneTick = undefined;
    if (this.purgeDue) this.purge();
    const deaf = this.heardTick < 0 && ticks - (this.firstSentTick ?? ticks) === Ticks.Deaf;
    if (deaf && !this.hasFlags) {
      this.options.tell(
        `${this.name}: no other node has been heard; check the cable, its termination, the devices' power and the bit rate`,
      );
    }
    if (ticks - (this.passiveTick ?? ticks) >= Ticks.Flags) this.unacknowledged();
    else if (this.hasFlags && ticks % Ticks.Flags === 0 && port.hasRoom) {
      port.write("F\r");
      port.flush();
    }
  }

  private takeFlags(flags: number): void {
    this.hasFlags = true;
    if (!this.settings) return;
    if (flags & (Flag.ReceiveFull | Flag.DataOverrun)) this.listener.overflowed();
    const passive = (flags & Flag.ErrorPassive) !== 0;
    if (passive && !this.settings.listenOnly) this.passiveTick ??= this.ticks;
    // While it is alone it starts afresh all the time, and `description` has the cause.
    if (this.aloneTick !== undefined) return;
    const warning = flags & Flag.ErrorWarning ? BusState.Warning : BusState.Active;
    this.listener.busChanged(passive ? BusState.Passive : warning, 0, 0);
  }

  private refused(): void {
    if (!this.settings) return;
    this.listener.discarded(1);
    // A node that sends also acknowledges.
    if (this.ticks - this.heardTick > Ticks.Lively) this.unacknowledged();
    else this.fail(`${this.name}: the adapter has refused a frame; the bus may be too busy for it`);
  }

  /** The adapter would repeat its frames until the cable is back, however old they are by then. */
  private unacknowledged(): void {
    const known = this.aloneTick !== undefined;
    this.aloneTick = this.ticks;
    this.passiveTick = undefined;
    if (known) this.reopen();
    else this.fail(`${this.name}: ${NO_ACKNOWLEDGEMENT}`);
  }

  private reopen(): void {
    const { port, settings } = this;
    if (!port || !settings || settings.listenOnly) return;
    port.order("C", `S${SLCAN_BITRATES.indexOf(settings.bitrate)}`, "O");
  }

  private fail(cause: string): void {
    if (!this.settings) return;
    this.settings = undefined;
    this.port?.order("C");
    this.listener.failed(cause);
  }
}

function wireMs({ id, length }: Pick<WordFrame, "id" | "length">, { bitrate }: ChipSettings): number {
  return (worstFrameBits(id, length) * 1000) / bitrate;
}
