import { CallbackTimer, Timer, type Timers } from "../../../base/timers.js";
import type { TelegramPort } from "../../../ports/serial.js";
import { Timing } from "./timing.js";

const enum Pace {
  /** For the engine to wake up. */
  MarginUs = 200,
}

/**
 * Sends an answer between min Tsdr and max Tsdr, or not at all: a late one would collide with the master's next
 * frame. The port does not say when a request came, only that it was after the last step with work began. So
 * `pace` gives an idle engine work often enough. This timer itself waits out min Tsdr.
 */
export class DpTransmitter extends Timer {
  private delayUs: number = 0;
  /** From the end of the silence to the step that answers. A request that may be older gets no answer. */
  private waitUs: number = 0;
  private paceUs: number = 0;
  private readonly pace: Timer = new CallbackTimer(() => this.timers.start(this.pace, this.paceUs));
  private frame: Uint8Array = new Uint8Array(0);
  private length: number = 0;
  private sinceUs: number = 0;

  constructor(
    private readonly port: TelegramPort,
    private readonly timers: Timers,
    private readonly baud: number,
    private readonly answerUs: number,
  ) {
    super();
    port.open(baud, Timing.GapCharacters);
    this.setMinTsdr(0);
  }

  setMinTsdr(bits: number): void {
    const beyondGap = Math.max(bits - Timing.GapCharacters * Timing.CharacterBits, 0);
    this.delayUs = Math.ceil((beyondGap * 1e6) / this.baud) | 0;
    // A master whose min Tsdr is near our max Tsdr, or beyond it, has a longer slot time to match.
    this.waitUs = Math.max(Timing.ResponseUs - this.answerUs, this.delayUs + Timing.LeastWaitUs) | 0;
    this.paceUs = this.waitUs - this.delayUs - Pace.MarginUs;
    this.pace.expire();
  }

  /** The request came after `sinceUs`. */
  answer(frame: Uint8Array, length: number, sinceUs: number): void {
    if (this.delayUs === 0) {
      if (((this.timers.nowUs - sinceUs) | 0) <= this.waitUs) this.port.send(frame, length);
      return;
    }
    this.frame = frame;
    this.length = length;
    this.sinceUs = sinceUs;
    this.timers.start(this, this.delayUs);
  }

  expire(): void {
    if (((this.timers.nowUs - this.sinceUs) | 0) <= this.waitUs) this.port.send(this.frame, this.length);
  }
}
