import { setTimeout } from "node:timers/promises";
import { type Frame, idWord, packWord, toFrame } from "../../../src/base/frame.js";
import { type AdapterDriver, NO_LISTENER, type WordFrame } from "../adapter/driver.js";
import { givenBitrate, hearBitrate, tryBitrates } from "../adapter/find-bitrate.js";
import { UserError } from "../user-error.js";
import type { JoinOptions } from "./bare-board.js";
import type { IdRange, RawFrames } from "./bus-access.js";
import { RawBus } from "./raw-bus.js";

/** No frame matters to the scan once this many wait. */
const MOST_WAITING = 10_000;
const LONGEST_PAUSE_MS = 20;

/** The bus does not take our frames. */
class BusError extends UserError {}

/** Raw frames by way of an adapter. */
class AdapterFrames implements RawFrames {
  private ranges: readonly IdRange[] = [];
  private readonly ignored = new Set<number>();
  private waiting: Frame[] = [];
  private failure: BusError | undefined;

  constructor(private readonly driver: AdapterDriver) {
    driver.listener = {
      ...NO_LISTENER,
      receive: (frame) => this.take(frame),
      failed: (cause) => (this.failure = new BusError(cause)),
    };
  }

  async receiveOnly(...ranges: IdRange[]): Promise<void> {
    this.ranges = ranges;
    this.ignored.clear();
    this.waiting = [];
  }

  async ignore(id: number): Promise<void> {
    this.ignored.add(id);
  }

  async send(frames: readonly Frame[]): Promise<void> {
    for (const frame of frames) {
      const { data } = frame;
      const words = {
        id: idWord(frame),
        length: data.length,
        data0: packWord(data, 0),
        data1: packWord(data, 4),
      };
      while (!this.driver.send(words)) await this.pause();
    }
    this.driver.flush();
  }

  /** A long pause of this process counts as a short one, so that it does not make a device look silent. */
  async *receive(durationMs: number): AsyncGenerator<Frame> {
    for (let leftMs = durationMs; ;) {
      for (let frame; (frame = this.waiting.shift());) yield frame;
      if (leftMs <= 0) return;
      const startMs = performance.now();
      await this.pause();
      leftMs -= Math.min(performance.now() - startMs, LONGEST_PAUSE_MS);
    }
  }

  private async pause(): Promise<void> {
    this.driver.flush();
    await setTimeout(1);
    if (this.failure) throw this.failure;
  }

  /** The Id word of an extended or a remote frame is in no range. */
  private take({ id, length, data0, data1 }: WordFrame): void {
    const wanted = !this.ignored.has(id) && this.ranges.some(([first, last]) => id >= first && id <= last);
    if (wanted && this.waiting.length < MOST_WAITING) this.waiting.push(toFrame(id, length, data0, data1));
  }
}

/** Reads from the devices through a PC's adapter. */
export class AdapterBus extends RawBus {
  private constructor(driver: AdapterDriver, bitrate: number, timeoutMs: number) {
    super(new AdapterFrames(driver), timeoutMs);
    this.bitrate = bitrate;
  }

  static async open(driver: AdapterDriver, options: JoinOptions): Promise<AdapterBus> {
    const { tell, listenMs, timeoutMs } = options;
    let bitrate = givenBitrate(driver, options.bitrate, tell);
    if (bitrate === undefined) {
      tell("Listening for the bit rate.");
      bitrate = await hearBitrate(driver, listenMs);
    }
    if (bitrate !== undefined) {
      await driver.open({ bitrate, listenOnly: false });
      return new AdapterBus(driver, bitrate, timeoutMs);
    }
    // An adapter does not say whether a frame was acknowledged, so only an answer shows the right rate.
    tell("The bus is silent. Asking for the devices at each bit rate.");
    for await (const candidate of tryBitrates(driver, false)) {
      const bus = new AdapterBus(driver, candidate, timeoutMs);
      if (await bus.anybodyAnswers()) return bus;
    }
    throw new UserError(
      `${driver.name}: no device answers at any bit rate; check the cable, its termination and the devices' power`,
    );
  }

  private async anybodyAnswers(): Promise<boolean> {
    try {
      return (await this.askAll()).size > 0;
    } catch (error) {
      if (error instanceof BusError) return false;
      throw error;
    }
  }
}
