import { Time, Timer } from "../../../base/timers.js";
import type { Core } from "../../../block/core.js";
import { Control, Info, Rec, Ring, Setup, Status } from "../../../block/layout.js";
import { type Doorbell, TransmitRing } from "../../../block/transmit-ring.js";

const enum Queue {
  /** One for each node, and a few more. */
  Frames = 136,
  FirstAt = Control.End,
  EndAt = FirstAt + (Frames + 1) * Rec.Words,
}

/**
 * The NMT inhibit time, 102Ah. Commands wait in a transmit ring of their own, for which this plays the pump, so
 * their senders follow them up as they would in the real one.
 */
export class NmtInhibitor extends Timer implements Doorbell {
  readonly ring: TransmitRing;
  private readonly words: Int32Array = new Int32Array(Queue.EndAt);
  /** The oldest command, and its ticket once it is in the real ring. */
  private at: number = Queue.FirstAt;
  private ticket: number | undefined = undefined;

  constructor(
    private readonly core: Core,
    private readonly inhibitUs: number,
  ) {
    super();
    this.words[Setup.RingAt + Ring.Transmit] = Queue.FirstAt;
    this.words[Setup.RingCapacity + Ring.Transmit] = Queue.Frames;
    this.ring = new TransmitRing(this.words, Ring.Transmit, this);
  }

  get rung(): boolean {
    return this.running;
  }

  set rung(rung: boolean) {
    if (rung && !this.running) this.core.timers.start(this, 0);
  }

  expire(): void {
    if (this.ring.level === 0) return;
    const { words, at } = this;
    const { transmit, timers, frameUs } = this.core;
    const info = words[at + Rec.Info];
    if (this.ticket === undefined && !transmit.full) {
      transmit.send(words[at + Rec.Id], info, words[at + Rec.Data0], 0);
      // The pump counts it as lost. It never takes the bus, so the next need not wait.
      if (info & Info.Cancelled) {
        this.advance(0, 1);
        return;
      }
      this.ticket = transmit.position;
    }
    if (this.ticket !== undefined && info & Info.Cancelled) transmit.cancel(this.ticket);
    let sinceUs = this.ticket === undefined ? -1 : transmit.sinceSentUs(this.ticket, timers.nowUs);
    if (sinceUs < 0) {
      timers.start(this, frameUs);
      return;
    }
    if (sinceUs === Time.LongestDelayUs) sinceUs = 0;
    this.advance(sinceUs, Math.max(1, this.inhibitUs - sinceUs));
  }

  private advance(sinceUs: number, pauseUs: number): void {
    const { words, at } = this;
    const timers = this.core.timers;
    words[at + Rec.TimeUs] = timers.nowUs - sinceUs;
    words[Status.Position + Ring.Transmit]++;
    this.at = at + Rec.Words === Queue.EndAt ? Queue.FirstAt : at + Rec.Words;
    this.ticket = undefined;
    timers.start(this, pauseUs);
  }
}
