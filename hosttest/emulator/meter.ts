import { CobId } from "../../src/canopen/wire/codes.js";
import type { Bus } from "../../targets/node/sim/bus/bus.js";
import type { Clock } from "../../targets/node/sim/clock.js";
import type { Esp32 } from "./esp32.js";
import { RamProbe } from "./ram.js";

const CYCLES_PER_NS = 0.24;
/** No period of the firmware is a multiple of this. */
const SAMPLE_NS = 20_011;

/** What has happened since `Meter.restart`. */
export interface Figures {
  /** A step is all that the engine's core does from one step to the next: promise jobs and interrupts count. */
  longestStepUs: number;
  longestStepInstructions: number;
  longestCollectionUs: number;
  /** From the pump's call to the first instruction of a step, where the engine slept. */
  longestWakeUs: number;
  /** From the engine's kick to the pump. */
  longestKickUs: number;
  /** The longest time from one SYNC to the next less the shortest, on the bus. */
  syncJitterUs: number | undefined;
  engineLoad: number;
  pumpLoad: number;
  cyclesPerInstruction: number;
}

interface Reading {
  readonly atNs: number;
  readonly busyNs: number;
  readonly instructions: number;
}

/** Watches the image from outside. It changes nothing that the image does, nor its time. */
export class Meter {
  readonly ram: RamProbe;
  private peaks = { stepNs: 0, stepInstructions: 0, collectionNs: 0, wakeNs: 0, kickNs: 0 };
  private starts: Reading[] = [];
  private syncsNs: number[] = [];
  private stopped: Figures | undefined;
  private lastStep: Reading | undefined;

  constructor(
    private readonly esp32: Esp32,
    bus: Bus,
    private readonly clock: Clock,
  ) {
    this.ram = new RamProbe(esp32);
    this.restart();
    bus.onFrame((frame, startNs) => frame.id === CobId.Sync && this.syncsNs.push(startNs));
    esp32.on("boot", () => (this.lastStep = undefined));
    esp32.onEntry("deliver", (core, atNs) => {
      if (core !== this.engineCore) throw new Error("the engine runs on the pump's core");
      this.endStep(this.read(core, atNs));
    });
    esp32.onEntry("fxCollect", (core, fromNs) =>
      esp32.onReturn(core, (_, toNs) => this.peak("collectionNs", toNs - fromNs)),
    );
    this.measureDelay(
      "wakeNs",
      "portWakeEngine",
      "deliver",
      () => esp32.machine.waiting(this.engineCore) === 1,
    );
    this.measureDelay("kickNs", "boardKickPump", "pumpKicked", () => true);
  }

  restart(): void {
    this.peaks = { stepNs: 0, stepInstructions: 0, collectionNs: 0, wakeNs: 0, kickNs: 0 };
    this.starts = [0, 1].map((core) => this.read(core, this.clock.nowNs));
    this.syncsNs = [];
    this.stopped = undefined;
  }

  /** What follows no longer counts. */
  stop(): void {
    this.stopped = this.figures();
  }

  figures(): Figures {
    if (this.stopped) return this.stopped;
    const { peaks, syncsNs, engineCore } = this;
    const [engine, pump] = [engineCore, 1 - engineCore].map((core) => {
      const [from, to] = [this.starts[core], this.read(core, this.clock.nowNs)];
      const busyNs = to.busyNs - from.busyNs;
      return {
        load: busyNs / (to.atNs - from.atNs),
        cycles: (busyNs * CYCLES_PER_NS) / (to.instructions - from.instructions),
      };
    });
    const gapsNs = syncsNs.slice(1).map((atNs, i) => atNs - syncsNs[i]);
    return {
      longestStepUs: peaks.stepNs / 1000,
      longestStepInstructions: peaks.stepInstructions,
      longestCollectionUs: peaks.collectionNs / 1000,
      longestWakeUs: peaks.wakeNs / 1000,
      longestKickUs: peaks.kickNs / 1000,
      syncJitterUs: gapsNs.length > 1 ? (Math.max(...gapsNs) - Math.min(...gapsNs)) / 1000 : undefined,
      engineLoad: engine.load,
      pumpLoad: pump.load,
      cyclesPerInstruction: engine.cycles,
    };
  }

  /** Runs the board, and returns each function's share of the engine's core, the largest first. */
  profile(durationMs: number): [name: string, share: number][] {
    const { esp32, clock } = this;
    const samples = Math.ceil((durationMs * 1e6) / SAMPLE_NS);
    const hits = new Map<number, number>();
    for (let i = 0; i < samples; i++) {
      esp32.runUntil(clock.nowNs + SAMPLE_NS);
      const pc = esp32.machine.pc(this.engineCore);
      hits.set(pc, (hits.get(pc) ?? 0) + 1);
    }
    const shares = new Map<string, number>();
    for (const [pc, count] of hits) {
      const name = esp32.functionAt(pc);
      shares.set(name, (shares.get(name) ?? 0) + count / samples);
    }
    return [...shares].sort((a, b) => b[1] - a[1]);
  }

  private get engineCore(): number {
    return this.esp32.word(this.esp32.symbols.address("canductorPumpCore")) ^ 1;
  }

  private read(core: number, atNs: number): Reading {
    const { machine } = this.esp32;
    return { atNs, busyNs: atNs - machine.idleNs(core), instructions: machine.instructions(core) };
  }

  private peak(name: keyof Meter["peaks"], value: number): void {
    this.peaks[name] = Math.max(this.peaks[name], value);
  }

  private endStep(now: Reading): void {
    const last = this.lastStep;
    this.lastStep = now;
    if (!last) return;
    this.peak("stepNs", now.busyNs - last.busyNs);
    this.peak("stepInstructions", now.instructions - last.instructions);
  }

  private measureDelay(name: "wakeNs" | "kickNs", from: string, to: string, counts: () => boolean): void {
    let fromNs: number | undefined;
    this.esp32.on("boot", () => (fromNs = undefined));
    this.esp32.onEntry(from, (_, atNs) => {
      if (counts()) fromNs ??= atNs;
    });
    this.esp32.onEntry(to, (_, atNs) => {
      if (fromNs !== undefined) this.peak(name, atNs - fromNs);
      fromNs = undefined;
    });
  }
}
