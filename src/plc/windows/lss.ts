import { frozen, freezeGenerators } from "../../base/frozen.js";
import { ANY_ANSWER, type Procedure } from "../../canopen/lss/channel.js";
import type { Refresher } from "../image/inputs.js";
import type { NetworkControl } from "./network.js";
import { onControl, type WindowParts } from "./window.js";

/** The first byte both ways. The status answers the control bit for bit. */
const enum Bit {
  Tell = 1 << 0,
  Ask = 1 << 1,
  TimedOut = 1 << 2,
  ConfiguredRate = 1 << 3,
  RateShift = 4,
  RateMask = 7,
  OtherRate = 1 << 7,
}

/** The window's own numbering, which is not that of CiA 305. */
const RATES: readonly number[] = frozen([10e3, 50e3, 100e3, 125e3, 250e3, 500e3, 800e3, 1e6]);

/** Sends the PLC's LSS requests as they are, and shows the response. */
export class LssWindow implements Refresher {
  /** Bit.Tell or Bit.Ask while the PLC waits for the request that is on its way. */
  private awaited: number = 0;
  private running: boolean = false;
  /** The lowest three bits of the status. */
  private result: number = 0;
  private readonly configuredRate: number;
  /** The rate that the PLC has set, or 0. */
  private otherRate: number = 0;
  /** The present rate, and its number in the window. */
  private bitrate: number = 0;
  private rateCode: number = 0;

  constructor(
    private readonly parts: WindowParts,
    private readonly network: NetworkControl,
  ) {
    this.configuredRate = parts.host.core.bitrate;
    network.onLssEnd = () => this.setRate(0);
    parts.inputs.refreshers.push(this);
    onControl(parts, 0, (control, risen) => this.command(control, risen));
  }

  refresh(): void {
    const { inputs, inputAt, host } = this.parts;
    const active = !host.bus.sending ? 0 : this.otherRate ? Bit.OtherRate : Bit.ConfiguredRate;
    if (this.bitrate !== (this.bitrate = host.core.bitrate))
      this.rateCode = Math.max(RATES.indexOf(this.bitrate), 0);
    inputs.bytes[inputAt] = active | (this.rateCode << Bit.RateShift) | this.result;
  }

  /** A rate that the crystal cannot give changes nothing, and the status shows that. */
  private setRate(rate: number): void {
    const { host } = this.parts;
    if (rate === this.otherRate || (rate !== 0 && !host.canRunAt(rate))) return;
    this.otherRate = rate;
    host.switchBitrate(rate || this.configuredRate, 0);
  }

  private command(control: number, risen: number): void {
    const { inputs, inputAt, host } = this.parts;
    if (control & Bit.ConfiguredRate) this.setRate(0);
    else if (control & Bit.OtherRate && this.network.lssMode)
      this.setRate(RATES[(control >> Bit.RateShift) & Bit.RateMask]);
    const request = risen & Bit.Ask || risen & Bit.Tell;
    this.awaited &= control;
    if (request || !(control & (Bit.Ask | Bit.Tell))) this.result = 0;
    if (!request) return;
    if (this.running || !this.network.lssMode || !host.bus.sending) {
      this.result = request | Bit.TimedOut;
      return;
    }
    this.awaited = request;
    this.running = true;
    inputs.bytes.fill(0, inputAt + 1, inputAt + 9);
    host.lss.channel.run(this.exchange(request === Bit.Ask), (error, done) => {
      this.running = false;
      if (this.awaited) this.result = this.awaited | (done && !error ? 0 : Bit.TimedOut);
    });
  }

  private *exchange(asks: boolean): Procedure<boolean> {
    const { inputs, inputAt, outputs, outputAt, host, setting: timeoutUs } = this.parts;
    const answer = yield {
      command: outputs.bytes[outputAt + 1],
      value: outputs.view.getUint32(outputAt + 2, true),
      tail: outputs.view.getUint32(outputAt + 5, true) >>> 8,
      answer: asks ? ANY_ANSWER : undefined,
      waitUs: asks ? timeoutUs : 0,
    };
    if (answer === undefined) return !asks;
    inputs.view.setInt32(inputAt + 1, host.lss.channel.data0, true);
    inputs.view.setInt32(inputAt + 5, host.lss.channel.data1, true);
    return true;
  }
}
freezeGenerators(LssWindow);
