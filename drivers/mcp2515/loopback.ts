import { Core } from "../../src/block/core.js";
import { Action, Control, Info, News, Rec, Setup, Stage, Status } from "../../src/block/layout.js";
import type { BoardPorts } from "../../src/ports/ports.js";
import type { ChipSpi } from "./chip-spi.js";
import { Bit, Irq, Mode, Op, Reg } from "./registers.js";

export type Sleep = (durationUs: number) => Promise<void>;

/** REQOP 010. The chip hears its own frames and leaves TXCAN recessive. */
const LOOPBACK = 0x40;

const enum Wait {
  AfterResetUs = 5000,
  PollUs = 10_000,
  ModeChangeUs = 1_000_000,
  /** Longer than any run, for the dead-man and the pump's health check. */
  RunUs = 5_000_000,
}

/** The slowest bit that the chip can make: 25 quanta at the highest prescaler. */
const enum Slow {
  CrystalPeriodsPerBit = 2 * 64 * 25,
  Pairs = 3,
  /** Enough for a crystal of 1 MHz. */
  TimeoutUs = 3_000_000,
}

/** An empty frame, and one that is longer by exactly its data: both have the same number of stuff bits. */
export const enum Probe {
  Id = 0x502,
  Data = 0x55555555,
  ExtraBits = 64,
}

export const enum Syncs {
  Count = 200,
  PeriodUs = 2000,
}

export interface SyncRun {
  /** How many of Syncs.Count have come back. */
  readonly received: number;
  /** The most by which the pump came to a request after its instant. */
  readonly lateUs: number;
  /** Between the earliest and the latest frame, each taken against its instant. */
  readonly spreadUs: number;
}

/** Runs the real pump, on a block of its own, with the chip in loopback mode. */
export class Loopback {
  private readonly core: Core;
  private readonly syncEntry: number;
  private stampsUs: number[] = [];

  constructor(
    private readonly ports: BoardPorts,
    private readonly spi: ChipSpi,
    private readonly passUs: number,
    private readonly sleep: Sleep,
  ) {
    const tables = { inputs: 0, staged: 1, replies: 0, entries: 1, ranges: 0 };
    const plan = {
      ...tables,
      bitrate: 1e6,
      passUs,
      deadManUs: Wait.RunUs,
      rtsWired: false,
      loseOldest: false,
    };
    const core = (this.core = new Core(
      { ...plan, ringCapacities: [64, 1, 16, 1, 1] },
      ports.pump,
      ports.bytes,
      0,
    ));
    const receive = (_: number, words: Int32Array, at: number): void => {
      this.stampsUs.push(words[at + Rec.TimeUs]);
    };
    core.routes.set(Probe.Id, core.routes.addHandler({ receive }));
    core.staged.release(0, Probe.Id, Stage.Enabled, 0, 0);
    this.syncEntry = core.schedule.add(Action.SendExact, 0);
  }

  /**
   * Sends empty and full frames in turn, back to back. The difference of their durations is free of all that the
   * chip and the pump add to each. Undefined where they do not come back.
   */
  async measureCrystalHz(): Promise<number | undefined> {
    const count = 2 * Slow.Pairs + 1;
    const stampsUs = await this.run([0x07, 0xbf, 0x3f], false, count, Slow.TimeoutUs, () => {
      for (let i = 0; i < count; i++) {
        this.core.transmit.send(Probe.Id, (i & 1 ? 8 : 0) | Info.Output, Probe.Data, Probe.Data);
      }
    });
    if (stampsUs.length !== count) return undefined;
    let extraUs = 0;
    for (let i = 1; i < count; i++) extraUs += ((stampsUs[i] - stampsUs[i - 1]) | 0) * (i & 1 ? 1 : -1);
    return extraUs > 0
      ? (Slow.Pairs * Probe.ExtraBits * Slow.CrystalPeriodsPerBit * 1e6) / extraUs
      : undefined;
  }

  /** Without `early` the timer fires at the instant itself, so that `lateUs` is the interrupt's latency. */
  async runSyncs(early: boolean, byPin: boolean): Promise<SyncRun> {
    const { words, schedule } = this.core;
    let firstUs = 0;
    words[Setup.PassUs] = early ? this.passUs : 0;
    words[Status.ExactLateUs] = 0;
    // 8 quanta at the lowest prescaler: the shortest usual bit, since a frame waits for the next one to begin.
    const stampsUs = await this.run(
      [0x01, 0x8a, 0x00],
      byPin,
      Syncs.Count,
      2 * Syncs.Count * Syncs.PeriodUs,
      () => {
        firstUs = (this.ports.system.nowUs() + Wait.PollUs) | 0;
        schedule.start(this.syncEntry, firstUs, Syncs.PeriodUs);
      },
    );
    words[Setup.PassUs] = this.passUs;
    let earliestUs = Infinity;
    let latestUs = -Infinity;
    stampsUs.forEach((stampUs, turn) => {
      const afterUs = (stampUs - firstUs - turn * Syncs.PeriodUs) | 0;
      earliestUs = Math.min(earliestUs, afterUs);
      latestUs = Math.max(latestUs, afterUs);
    });
    return { received: stampsUs.length, lateUs: words[Status.ExactLateUs], spreadUs: latestUs - earliestUs };
  }

  private takeFrames(): void {
    const { bytes, system } = this.ports;
    while (bytes.takeEvents(this.core.words, this.core.routes.dispatch, system.nowUs()) & News.Behind);
  }

  /** `timing` is CNF3, CNF2 and CNF1. Returns when each of up to `count` frames came back. */
  private async run(
    timing: readonly number[],
    byPin: boolean,
    count: number,
    timeoutUs: number,
    queue: () => void,
  ): Promise<number[]> {
    const { ports, core } = this;
    const { words } = core;
    try {
      if (!(await this.enter(timing, byPin))) return [];
      this.takeFrames();
      this.stampsUs = [];
      const startUs = ports.system.nowUs();
      words[Setup.RtsWired] = byPin ? 1 : 0;
      words[Control.HaltsSeen] = words[Status.Halts];
      queue();
      ports.startPumpUnchecked(Wait.RunUs);
      ports.pump.kick();
      while (this.stampsUs.length < count && ((ports.system.nowUs() - startUs) | 0) < timeoutUs) {
        await this.sleep(Wait.PollUs);
        this.takeFrames();
      }
      return this.stampsUs.slice(0, count);
    } finally {
      ports.pump.stop();
      core.schedule.stop(this.syncEntry);
      core.transmit.cancelOutputs();
      this.spi.instruct(Op.Reset);
    }
  }

  /** Goes from configuration mode straight to loopback. Nothing may be sent unless the chip confirms it. */
  private async enter(timing: readonly number[], byPin: boolean): Promise<boolean> {
    const spi = this.spi;
    spi.instruct(Op.Reset);
    await this.sleep(Wait.AfterResetUs);
    spi.write(Reg.Cnf3, [...timing, Irq.Enabled]);
    spi.write(Reg.Rxf0, [0, 0, 0, 0]);
    spi.write(Reg.Rxm0, [0, 0, 0, 0]);
    spi.write(Reg.Rxb0ctrl, [Bit.Bukt]);
    spi.write(Reg.Txrtsctrl, [byPin ? Bit.B1rtsm : 0]);
    spi.write(Reg.Canctrl, [LOOPBACK]);
    for (let polls = 0; polls < Wait.ModeChangeUs / Wait.PollUs; polls++) {
      if ((spi.read(Reg.Canstat, 1) & Mode.Mask) === LOOPBACK) return true;
      await this.sleep(Wait.PollUs);
    }
    return false;
  }
}
