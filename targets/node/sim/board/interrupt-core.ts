import type { Mcp2515Port } from "../../../../drivers/mcp2515/chip-port.js";
import type { PumpEntryPoints } from "../../../../drivers/pump/pump-port.js";
import type { SyncWire } from "../bus/sync-wire.js";
import type { Chip } from "../chip/chip.js";
import { Alarm, type Clock } from "../clock.js";
import type { Random } from "../random.js";
import { type CpuCosts, instructionsNs } from "./cpu-costs.js";
import type { BoardTimer } from "./timer.js";

const enum Source {
  Edge = 1,
  Timer = 2,
  Kick = 4,
}

const enum Deed {
  Transfer,
  PulseRts,
  WireLow,
  WireHigh,
  Wake,
}

/** The ESP32 moves at most this many bytes without DMA. */
const LONGEST_TRANSFER = 64;
const RTS_BUFFER = 1;

/** Something that a pass has done, and that takes effect when its time comes. */
class Posted {
  deed: Deed = Deed.Wake;
  atNs: number = 0;
  length: number = 0;
  readonly sent: Uint8Array = new Uint8Array(LONGEST_TRANSFER);
  readonly answered: Uint8Array = new Uint8Array(LONGEST_TRANSFER);
  /** The chip's count of resets where it answered soundly, else -1. */
  soundAt: number = -1;
}

export interface InterruptWiring {
  readonly timer: BoardTimer;
  readonly chip: Chip;
  readonly syncWire: SyncWire;
  readonly costs: CpuCosts;
  readonly random: Random;
  readonly spiHz: number;
  readonly rtsWired: boolean;
  pump(): PumpEntryPoints;
  /** Around each entry into the pump: hides, then restores, what an unfinished step has written. */
  hideUnfinished(): void;
  restoreUnfinished(): void;
  wakeEngine(): void;
}

/**
 * The core that runs the pump. Boards share one clock, so a pass cannot wait for time to go by. It runs at once with
 * a cursor: reads are answered from the chip as it is now, and all else is posted for the cursor's time.
 */
export class InterruptCore implements Mcp2515Port {
  interrupts: number = 0;
  passes: number = 0;
  /** With entry and SPI. */
  busyNs: number = 0;
  spiNs: number = 0;
  longestPassNs: number = 0;

  private readonly clock: Clock;
  private readonly chip: Chip;
  private readonly passNs: number;
  private readonly byteNs: number;
  private enabled: boolean = false;
  private pending: number = 0;
  /** From the request of an interrupt to the end of its last pass. */
  private running: boolean = false;
  private again: boolean = false;
  private cursorNs: number = 0;
  private readonly posted: Posted[] = [];
  private postedCount: number = 0;
  private postedDone: number = 0;
  private readonly entry = new Alarm(() => this.enter());
  private readonly progress = new Alarm(() => this.advance());
  private readonly timerAlarm = new Alarm(() => this.raise(Source.Timer));

  constructor(private readonly wiring: InterruptWiring) {
    this.clock = wiring.timer.clock;
    this.chip = wiring.chip;
    this.passNs = instructionsNs(wiring.costs, wiring.costs.passInstructions);
    this.byteNs = 8e9 / wiring.spiHz;
    this.chip.onInterrupt = () => this.dispatch();
  }

  enable(): void {
    this.enabled = true;
    this.dispatch();
  }

  /** The engine waits for a pass under way, so all of that pass takes effect now. */
  stop(): void {
    this.disable();
    while (this.postedDone < this.postedCount) this.perform(this.posted[this.postedDone++]);
    this.clock.cancel(this.entry);
    this.clock.cancel(this.progress);
    this.running = false;
    this.pending = 0;
    this.cursorNs = this.clock.nowNs;
  }

  kick(): void {
    this.raise(Source.Kick);
  }

  edge(): void {
    if (this.enabled) this.raise(Source.Edge);
  }

  transfer(bytes: Uint8Array, length: number): void {
    if (length > LONGEST_TRANSFER) throw new RangeError(`an SPI transfer of ${length} bytes needs DMA`);
    const takesNs = this.wiring.costs.spiTransactionNs + Math.round(length * this.byteNs);
    this.spiNs += takesNs;
    this.cursorNs += takesNs;
    const posted = this.post(Deed.Transfer);
    for (let i = 0; i < length; i++) posted.sent[i] = bytes[i];
    if (!this.chip.peek(bytes, length)) return void this.postedCount--;
    for (let i = 0; i < length; i++) posted.answered[i] = bytes[i];
    posted.length = length;
    posted.soundAt = this.chip.answers ? this.chip.resets : -1;
  }

  interruptLow(): boolean {
    return this.chip.interruptLow();
  }

  waitUntil(timeUs: number): void {
    this.cursorNs = Math.max(this.cursorNs, this.wiring.timer.toNs(timeUs));
  }

  setAlarm(timeUs: number): void {
    this.clock.set(this.timerAlarm, Math.max(this.cursorNs, this.wiring.timer.toNs(timeUs)));
  }

  pulseRts(): void {
    this.post(Deed.PulseRts);
    this.cursorNs += this.wiring.costs.rtsPulseNs;
  }

  driveSyncWire(low: boolean): void {
    if (this.running) this.post(low ? Deed.WireLow : Deed.WireHigh);
    else this.wiring.syncWire.drive(this, low);
  }

  wakeEngine(): void {
    if (this.running) this.post(Deed.Wake);
    else this.wiring.wakeEngine();
  }

  disable(): void {
    this.enabled = false;
    this.clock.cancel(this.timerAlarm);
  }

  private raise(source: Source): void {
    this.pending |= source;
    this.dispatch();
  }

  private dispatch(): void {
    if (this.running || !this.enabled || (this.pending === 0 && !this.chip.interruptLow())) return;
    const { costs, random } = this.wiring;
    const entryNs = costs.interruptEntryNs + random.below(costs.interruptJitterNs + 1);
    this.running = true;
    this.interrupts++;
    this.busyNs += entryNs;
    this.clock.set(this.entry, this.clock.nowNs + entryNs);
  }

  /** One entry serves one source. */
  private enter(): void {
    const source = this.pending & -this.pending;
    this.pending &= ~source;
    this.pass(source);
  }

  private pass(source: number): void {
    const { wiring } = this;
    const pump = wiring.pump();
    const nowUs = wiring.timer.nowUs;
    this.cursorNs = this.clock.nowNs;
    this.postedCount = this.postedDone = 0;
    wiring.hideUnfinished();
    if (source === Source.Edge) pump.edge(nowUs);
    else if (source === Source.Kick) pump.kicked();
    this.again = pump.pass(nowUs);
    wiring.restoreUnfinished();

    const takesNs = (this.cursorNs += this.passNs) - this.clock.nowNs;
    this.passes++;
    this.busyNs += takesNs;
    if (takesNs > this.longestPassNs) this.longestPassNs = takesNs;
    this.planProgress();
  }

  private post(deed: Deed): Posted {
    const posted = (this.posted[this.postedCount++] ??= new Posted());
    posted.deed = deed;
    posted.atNs = this.cursorNs;
    return posted;
  }

  private planProgress(): void {
    this.clock.set(
      this.progress,
      this.postedDone < this.postedCount ? this.posted[this.postedDone].atNs : this.cursorNs,
    );
  }

  private advance(): void {
    const nowNs = this.clock.nowNs;
    while (this.postedDone < this.postedCount && this.posted[this.postedDone].atNs <= nowNs) {
      this.perform(this.posted[this.postedDone++]);
    }
    if (nowNs < this.cursorNs) return this.planProgress();
    if (this.again && this.enabled) return this.pass(0);
    this.running = false;
    this.dispatch();
  }

  private perform(posted: Posted): void {
    const { wiring, chip } = this;
    switch (posted.deed) {
      case Deed.Transfer:
        chip.transfer(posted.sent, posted.length);
        if (posted.soundAt === chip.resets && chip.spiFault === "none") checkAnswer(posted);
        return;
      case Deed.PulseRts:
        if (wiring.rtsWired) chip.pulseRts(RTS_BUFFER, wiring.costs.rtsPulseNs);
        return;
      case Deed.Wake:
        return wiring.wakeEngine();
      default:
        return wiring.syncWire.drive(this, posted.deed === Deed.WireLow);
    }
  }
}

/** Answering early is sound only as long as the buffer was locked. */
function checkAnswer({ sent, answered, length }: Posted): void {
  for (let i = 1; i < length; i++) {
    if (sent[i] !== answered[i]) throw new Error("the pump read a receive buffer whose content was changing");
  }
}
