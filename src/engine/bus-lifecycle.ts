import { freezeGenerators } from "../base/frozen.js";
import { Time, Timer } from "../base/timers.js";
import type { Core } from "../block/core.js";
import { Control, Status } from "../block/layout.js";
import type { Config } from "../config/config.js";
import { Table } from "../config/format.js";
import { Layer2Setting } from "../config/layer2-tables.js";
import type { CanChip, PumpControl } from "../ports/can.js";
import type { BusControl, BusStatus } from "./bus-api.js";
import { BUS_STATES, BusMonitor } from "./bus-monitor.js";
import { configureChip } from "./configure-chip.js";
import { detectBitrate } from "./detect-bitrate.js";

const enum Wait {
  RetryUs = 500_000,
  PollUs = 1000,
  /** A queue that has not moved for this long is not waited for. */
  StuckUs = 100_000,
  DetectMs = 10_000,
}

export interface BusEvents {
  log(text: string): void;
  requestFlush(): void;
  /** Throws where the network cannot follow a change of the bit rate. */
  checkBitrateChange(): void;
  /** The devices are about to be out of reach. */
  bitrateChanging(): void;
  /** Safe values are on their way, and are waited for up to `safeWithinUs`. */
  readonly makingSafe: boolean;
  readonly safeWithinUs: number;
  /** The chip has joined the bus, for the first time or again. */
  joined(): void;
  /** The pump has stopped sending, or is about to. The outputs must be gone when this returns. */
  halted(reason: string): void;
}

/** Brings the chip onto the bus, keeps it there, changes its settings, and follows what the pump reports of it. */
export class BusLifecycle extends Timer implements BusControl {
  readonly monitor: BusMonitor;
  /** The pump is running. */
  up: boolean = false;
  /** As asked for. They take effect when the chip next joins the bus, as does `wantedBitrate`. */
  listenOnly: boolean;
  private wantedBitrate: number;
  /** How long the chip stays off the bus in the change that is due. */
  private pauseUs: number = 0;
  /** How long the detection that is due may take, or 0 for none. */
  private detectUs: number;
  private detected: number | undefined = undefined;
  /** The work under way, which yields how long to wait. */
  private task: Iterator<number, void> | undefined;
  private waiters: ((problem: string | undefined) => void)[] = [];
  private answers: boolean = false;
  /** The pump is held as after a halt, so that it sends nothing. */
  private muted: boolean = false;
  /** What is queued dates from a time in which nothing could be sent. */
  private outdated: boolean = false;
  private problem: string | undefined = undefined;
  private halts: number = 0;
  private deadManTrips: number = 0;
  private busOffs: number = 0;
  private chipFaults: number = 0;

  constructor(
    private readonly core: Core,
    private readonly chip: CanChip,
    private readonly pump: PumpControl,
    private readonly events: BusEvents,
    config: Config,
  ) {
    super();
    this.monitor = new BusMonitor(core, events);
    const setting = (column: Layer2Setting): boolean => config.table(Table.Layer2).get(0, column) !== 0;
    this.wantedBitrate = core.bitrate;
    this.listenOnly = setting(Layer2Setting.ListenOnly) || setting(Layer2Setting.Adapter);
    this.detectUs = setting(Layer2Setting.DetectBitrate) ? Infinity : 0;
    this.rejoin();
  }

  /** On the bus, free to send, and with no change under way. */
  get sending(): boolean {
    return this.task === undefined && !this.listenOnly;
  }

  async setBitrate(bitrate: number): Promise<void> {
    if (!(Number.isInteger(bitrate) && bitrate >= 10_000 && bitrate <= 1_000_000)) {
      throw new RangeError(`a bit rate is from 10000 to 1000000 bit/s, not ${bitrate}`);
    }
    const problem = this.chip.checkBitrate(bitrate);
    if (problem) throw new RangeError(problem);
    if (bitrate !== this.wantedBitrate) {
      this.events.checkBitrateChange();
      this.events.bitrateChanging();
    }
    this.wantedBitrate = bitrate;
    await this.change();
  }

  switchBitrate(bitrate: number, pauseUs: number): void {
    this.wantedBitrate = bitrate;
    this.pauseUs = pauseUs;
    this.rejoin();
  }

  async setListenOnly(on: boolean): Promise<void> {
    if (on === this.listenOnly && this.task === undefined) return;
    this.listenOnly = on;
    if (on) this.events.halted("listen-only");
    await this.change();
  }

  async detectBitrate(timeoutMs: number = Wait.DetectMs): Promise<number | undefined> {
    if (!(timeoutMs >= 1 && timeoutMs * 1000 <= Time.LongestDelayUs)) {
      throw new RangeError(`the time-out is from 1 ms to 30 minutes, not ${timeoutMs} ms`);
    }
    this.events.checkBitrateChange();
    this.detectUs = timeoutMs * 1000;
    this.events.halted("detecting the bit rate");
    await this.change();
    return this.detected;
  }

  resetController(): Promise<void> {
    return this.change();
  }

  canRunAt(bitrate: number): boolean {
    return this.chip.checkBitrate(bitrate) === undefined;
  }

  expire(): void {
    const next = this.task?.next();
    if (!next) return;
    if (next.done) this.joined();
    else this.core.timers.start(this, next.value);
  }

  /** After Status.Alerts has changed. */
  review(): void {
    const words = this.core.words;
    // Read first: a halt that comes later brings its own alert.
    const halts = words[Status.Halts];
    this.monitor.review();
    if (halts === this.halts) return;

    const reason = this.takeHaltReason();
    if (reason) {
      this.core.recorder.trigger(reason === "bus-off" ? reason : "halt", reason);
      this.events.halted(reason);
    }
    this.halts = halts;
    this.mute(this.muted);
  }

  status(): BusStatus {
    const { words, bitrate } = this.core;
    const { adapter } = this.chip;
    return {
      ...(adapter === undefined ? undefined : { adapter }),
      state: this.answers ? BUS_STATES[words[Status.BusState]] : this.problem ? "no chip" : "starting",
      problem: this.problem,
      bitrate,
      transmitErrors: words[Status.TransmitErrors],
      receiveErrors: words[Status.ReceiveErrors],
      busOffs: words[Status.BusOffs] >>> 0,
      received: words[Status.Received] >>> 0,
      sent: words[Status.Sent] >>> 0,
      lost: this.core.losses(),
    };
  }

  private change(): Promise<void> {
    this.rejoin();
    this.events.requestFlush();
    return new Promise((resolve, reject) => {
      this.waiters.push((problem) => (problem === undefined ? resolve() : reject(new Error(problem))));
    });
  }

  /** A task that is under way reads the settings at its end, and so serves for this change as well. */
  private rejoin(): void {
    if (this.task) return;
    this.task = this.leaveAndJoin();
    this.core.timers.start(this, 0);
  }

  private *leaveAndJoin(): Generator<number, void> {
    if (this.up) yield* this.leave();
    for (;;) {
      yield Math.max(this.chip.reset(), this.pauseUs);
      this.pauseUs = 0;
      const problem = this.detectUs > 0 ? yield* this.detect() : yield* this.configure();
      if (problem === false) continue;
      if (problem === undefined) return;
      this.report(problem);
      yield Wait.RetryUs;
    }
  }

  /** A reset in the middle of a frame of ours would be an error on the bus, and queued frames are meant for this rate. */
  private *leave(): Generator<number, void> {
    const { transmit, timers } = this.core;
    if (!this.muted) {
      // The safe state queues its frames by timers.
      yield 2 * Wait.PollUs;
      const endUs = (timers.nowUs + this.events.safeWithinUs) | 0;
      while (this.up && this.events.makingSafe && ((timers.nowUs - endUs) | 0) < 0) yield Wait.PollUs;
      const ticket = transmit.position;
      const sinceUs = timers.nowUs;
      while (this.up && transmit.isQueued(ticket)) {
        const late = ((timers.nowUs - sinceUs) | 0) > Wait.StuckUs;
        if (late && !transmit.movedWithin(Wait.StuckUs, timers.nowUs)) break;
        yield Wait.PollUs;
      }
      this.mute(true);
      yield 2 * this.core.frameUs + Wait.PollUs;
    }
    this.stopPump();
  }

  /** Returns what is wrong with the chip, or false: it is to be set up afresh. */
  private *detect(): Generator<number, string | false> {
    const { chip, core, wantedBitrate } = this;
    this.outdated ||= this.answers;
    const found = yield* detectBitrate(chip, core.timers, wantedBitrate, this.detectUs, () =>
      this.report(undefined),
    );
    if (typeof found === "string") return found;
    this.detectUs = 0;
    this.detected = found;
    this.wantedBitrate = found ?? this.wantedBitrate;
    if (found !== undefined && this.waiters.length === 0)
      this.events.log(`CAN: the bus runs at ${found} bit/s`);
    return false;
  }

  /** Returns false where the settings have changed while an adapter was taking them. */
  private *configure(): Generator<number, string | undefined | false> {
    const { wantedBitrate: bitrate, listenOnly } = this;
    const problem = yield* configureChip(this.chip, { bitrate, listenOnly });
    const holds = bitrate === this.wantedBitrate && listenOnly === this.listenOnly && this.detectUs === 0;
    return problem ?? (holds ? undefined : false);
  }

  private joined(): void {
    const { core, listenOnly } = this;
    this.task = undefined;
    this.report(undefined);
    core.setBitrate(this.wantedBitrate);
    if (this.outdated && !listenOnly) {
      core.transmit.cancelFlagged(0);
      core.transmitHigh.cancelFlagged(0);
    }
    this.outdated = listenOnly;
    this.mute(listenOnly);
    if (listenOnly) this.events.halted("listen-only");
    this.up = true;
    this.pump.start();
    this.events.joined();
    this.settle(undefined);
  }

  private report(problem: string | undefined): void {
    if (problem !== this.problem) this.events.log(problem ?? "the CAN controller answers again");
    this.problem = problem;
    this.answers = problem === undefined;
    if (problem !== undefined) this.settle(problem);
  }

  private settle(problem: string | undefined): void {
    for (const waiter of this.waiters.splice(0)) waiter(problem);
  }

  private mute(muted: boolean): void {
    this.muted = muted;
    this.core.words[Control.HaltsSeen] = muted ? this.halts - 1 : this.halts;
    this.core.rung = true;
  }

  private stopPump(): void {
    if (this.up) this.pump.stop();
    this.up = false;
  }

  private takeHaltReason(): string | undefined {
    const words = this.core.words;
    let reason: string | undefined;
    if (this.deadManTrips !== (this.deadManTrips = words[Status.DeadManTrips])) {
      reason = "the engine stalled for longer than the dead-man allows";
    }
    if (this.busOffs !== (this.busOffs = words[Status.BusOffs])) {
      reason = "bus-off";
      this.monitor.wentOff();
    }
    if (this.chipFaults !== (this.chipFaults = words[Status.ChipFaults])) {
      reason = this.chip.fault ?? "the CAN controller has reset itself or answers nonsense";
      this.answers = false;
      this.stopPump();
      this.rejoin();
    }
    return reason;
  }
}
freezeGenerators(BusLifecycle);
