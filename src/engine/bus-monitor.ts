import { frozen } from "../base/frozen.js";
import { Timer } from "../base/timers.js";
import type { Core } from "../block/core.js";
import { BusState, Status } from "../block/layout.js";

/** By BusState. */
export const BUS_STATES = frozen(["error-active", "warning", "error-passive", "bus-off"] as const);

const enum Watch {
  PeriodUs = 1_000_000,
  /** So many changes of state get a line each. Then they are counted, and summed up after `SummaryPeriods`. */
  Lines = 4,
  SummaryPeriods = 10,
  /** A bus-off clears the counters, so it counts as present for this long. */
  OffPeriods = 3,
}

const enum Errors {
  Warning = 96,
  /** ISO 11898-1: a missing acknowledgement no longer counts once the sender is passive, at 128. */
  MostUnacknowledged = 135,
}

/** Follows the state of the bus: logs its changes without flooding, measures the traffic, and names likely causes. */
export class BusMonitor extends Timer {
  /** In the last whole second. */
  framesPerSecond: number = 0;
  private counted: number = 0;
  private state: BusState = BusState.Active;
  /** Since the last summary. */
  private changes: number = 0;
  private summaryPeriods: number = 0;
  private offPeriods: number = 0;
  private loggedCause: string | undefined = undefined;

  constructor(
    private readonly core: Core,
    private readonly events: { log(text: string): void },
  ) {
    super();
    core.timers.start(this, Watch.PeriodUs);
  }

  /** Frames that have got through, either way. It wraps. */
  get frames(): number {
    const words = this.core.words;
    return (words[Status.Received] + words[Status.Sent]) | 0;
  }

  /** `framesPerSecond`, or the rate so far where no whole second has had a frame yet. */
  get rate(): number {
    if (this.counted !== 0 || this.framesPerSecond !== 0) return this.framesPerSecond;
    const passedUs = Watch.PeriodUs - ((this.deadlineUs - this.core.timers.nowUs) | 0);
    return Math.round((this.frames * Watch.PeriodUs) / Math.max(passedUs, 1));
  }

  get troubled(): boolean {
    return this.state !== BusState.Active || this.offPeriods > 0;
  }

  /** After Status.Alerts has changed. */
  review(): void {
    if (this.state === (this.state = this.core.words[Status.BusState])) return;
    if (this.changes++ === 0) this.summaryPeriods = Watch.SummaryPeriods;
    if (this.changes <= Watch.Lines) this.events.log(`CAN: ${BUS_STATES[this.state]}`);
  }

  wentOff(): void {
    this.offPeriods = Watch.OffPeriods;
  }

  /** `flowing`: frames have got through of late. */
  likelyCause(flowing: boolean): string | undefined {
    if (!this.troubled) return undefined;
    if (flowing) return "some frames are destroyed; check the termination and each node's bit rate";
    const words = this.core.words;
    const unacknowledged =
      this.offPeriods === 0 &&
      words[Status.ReceiveErrors] < Errors.Warning &&
      words[Status.TransmitErrors] <= Errors.MostUnacknowledged;
    return unacknowledged
      ? "no acknowledgement; check the cable and the devices' power"
      : "wrong bit rate, or crossed or shorted wires; try 'bitrate detect'";
  }

  expire(): void {
    const frames = this.frames;
    this.framesPerSecond = (frames - this.counted) | 0;
    this.counted = frames;
    if (this.changes > 0 && --this.summaryPeriods === 0) this.sumUp();
    if (this.offPeriods > 0) this.offPeriods--;
    // The second in which a cable comes off has had frames, so only a silent one tells.
    const cause = this.framesPerSecond === 0 ? this.likelyCause(false) : undefined;
    if (cause !== undefined && cause !== this.loggedCause) this.events.log(`CAN: ${cause}`);
    if (cause !== undefined || this.framesPerSecond > 0) this.loggedCause = cause;
    this.core.timers.repeat(this, Watch.PeriodUs);
  }

  /** A bus that goes on flapping gets nothing but these lines. */
  private sumUp(): void {
    const more = this.changes - Watch.Lines;
    if (more > 0) this.events.log(`CAN: ${more} more changes of state; now ${BUS_STATES[this.state]}`);
    this.changes = more > 0 ? Watch.Lines : 0;
    this.summaryPeriods = Watch.SummaryPeriods;
  }
}
