import { packWord } from "../../../../src/base/frame.js";
import { FrameBuffer } from "../bus/frame-bits.js";
import type { Clock } from "../clock.js";
import type { Flags } from "./flags.js";
import { Bit, Buf, Flag, Reg, transmitId } from "./registers.js";
import type { ChipSwitches } from "./switches.js";

/** How often a driver has done what the data sheet or the errata warn of. */
export class Hazards {
  /** A buffer was requested while one of lower priority waited for the bus. */
  erratum1Risks: number = 0;
  /** That fell in the fatal oscillator cycle, and a buffer was corrupted. */
  erratum1Hits: number = 0;
  /** TXREQ was set by a register write, or by RTS in SPI mode 1,1. */
  erratum2Risks: number = 0;
  /** Chip select then stayed low until the frame had gone, and it was repeated. */
  erratum2Hits: number = 0;
  /** Bytes written to a buffer that was pending or on the wire. */
  busyBufferWrites: number = 0;
  /** Instructions sent, and ignored, within 128 oscillator cycles of a reset. */
  earlyInstructions: number = 0;
}

/** What the transmit buffers need from the rest of the chip. */
export interface TransmitterHost {
  readonly regs: Uint8Array;
  readonly clock: Clock;
  readonly flags: Flags;
  readonly switches: ChipSwitches;
  readonly hazards: Hazards;
  readonly cycleNs: number;
  readonly bitNs: number;
  /** When a bit last began, and when the bus will next see a start of frame. */
  readonly bitEdgeNs: number;
  readonly nextStartNs: number;
  requestBus(readyNs: number): void;
}

const BUFFERS = 3;
const control = (buffer: number): number => Reg.TXB0CTRL + buffer * Buf.Stride;

/** The three transmit buffers. Sets of them are bit masks, as in the RTS instruction. */
export class ChipTransmitter {
  /** Buffers whose request is held by a chip select that is still low: erratum 2. */
  held: number = 0;
  /** The buffer that is committed to the bus, or -1. */
  private active: number = -1;
  private committedNs: number = 0;
  private aborting: boolean = false;
  private again: number = 0;
  private readonly requestedNs = new Float64Array(BUFFERS);
  private readonly readyNs = new Float64Array(BUFFERS);
  private readonly frame = new FrameBuffer();
  private readonly regs: Uint8Array;

  constructor(private readonly chip: TransmitterHost) {
    this.regs = chip.regs;
  }

  get idle(): boolean {
    return this.active < 0 && this.best(Infinity) < 0;
  }

  isBusy(buffer: number): boolean {
    return buffer === this.active || this.pending(buffer);
  }

  reset(): void {
    this.active = -1;
    this.aborting = false;
    this.held = this.again = 0;
  }

  request(buffers: number): void {
    const { chip, regs } = this;
    const nowNs = chip.clock.nowNs;
    for (let buffer = 0; buffer < BUFFERS; buffer++) {
      if (!((buffers >> buffer) & 1)) continue;
      if (buffer === this.active) this.aborting = false;
      if (this.pending(buffer)) continue;
      this.requestedNs[buffer] = nowNs;
      this.readyNs[buffer] = this.earliestStartNs(nowNs);
      regs[control(buffer)] = (regs[control(buffer)] & Bit.TXP) | Bit.TXREQ;
      for (let other = 0; other < BUFFERS; other++) {
        const waits = !((buffers >> other) & 1) && other !== this.active && this.pending(other);
        if (waits && this.rank(other) < this.rank(buffer)) chip.hazards.erratum1Risks++;
      }
      if (this.active >= 0) this.checkErratum1(buffer);
    }
    if (regs[Reg.CANCTRL] & Bit.ABAT) this.abortAll();
    this.askForBus();
  }

  /** A falling edge on TXnRTS. */
  edge(buffer: number): void {
    if (!this.pending(buffer)) this.request(1 << buffer);
    else if (this.chip.switches.edgeWhilePending === "sendsAgain") this.again |= 1 << buffer;
  }

  /** A frame that is committed to the bus carries on, and is dropped only if it fails. */
  abort(buffer: number): void {
    const { nextStartNs, clock, switches } = this.chip;
    if (this.active < 0 && nextStartNs - clock.nowNs < this.leadNs && this.best(nextStartNs) === buffer) {
      this.commit(buffer, nextStartNs);
    }
    this.again &= ~(1 << buffer);
    if (buffer === this.active) this.aborting = true;
    if (buffer !== this.active || switches.txreqInLateAbort === "clears")
      this.regs[control(buffer)] &= ~Bit.TXREQ;
  }

  abortAll(): void {
    for (let buffer = 0; buffer < BUFFERS; buffer++) {
      this.abort(buffer);
      if (buffer !== this.active) this.regs[control(buffer)] |= Bit.ABTF;
    }
  }

  dropRequests(): void {
    for (let buffer = 0; buffer < BUFFERS; buffer++) this.regs[control(buffer)] &= ~Bit.TXREQ;
    this.again = 0;
  }

  askForBus(): void {
    for (let buffer = 0; buffer < BUFFERS; buffer++) {
      if (this.isBusy(buffer)) this.chip.requestBus(this.readyNs[buffer]);
    }
  }

  offer(): FrameBuffer | undefined {
    const { regs } = this;
    const nowNs = this.chip.clock.nowNs;
    if (this.active < 0) this.commit(this.best(nowNs), nowNs);
    if (this.active < 0) return void this.askForBus();
    for (let other = 0; other < BUFFERS; other++) if (this.pending(other)) this.checkErratum1(other);
    const at = control(this.active);
    const dlc = regs[at + Buf.DLC] & 15;
    return this.frame.set(
      transmitId(regs, at),
      dlc,
      packWord(regs, at + Buf.D0),
      packWord(regs, at + Buf.D0 + 4),
    );
  }

  sent(): void {
    const buffer = this.active;
    const repeats = (this.held | this.again) & (1 << buffer);
    if (this.held & repeats) this.chip.hazards.erratum2Hits++;
    this.again &= ~repeats;
    this.active = -1;
    this.aborting = false;
    if (!repeats) this.regs[control(buffer)] &= ~Bit.TXREQ;
    this.chip.flags.raise(Flag.TX0 << buffer);
  }

  /** `cause` is MLOA or TXERR. */
  failed(cause: Bit): void {
    const { regs } = this;
    const at = control(this.active);
    regs[at] |= cause;
    const aborted = regs[Reg.CANCTRL] & (Bit.OSM | Bit.ABAT);
    if (aborted) regs[at] |= Bit.ABTF;
    if (aborted || this.aborting) regs[at] &= ~Bit.TXREQ;
    this.active = -1;
    this.aborting = false;
  }

  /** How long before the start of frame the buffer is chosen. */
  private get leadNs(): number {
    return this.chip.switches.bufferChoice === "atSof" ? 0 : this.chip.bitNs;
  }

  private commit(buffer: number, startNs: number): void {
    this.active = buffer;
    this.committedNs = startNs - this.leadNs;
  }

  private earliestStartNs(nowNs: number): number {
    const { bitNs, bitEdgeNs, switches } = this.chip;
    const chosenNs = nowNs + this.leadNs;
    if (switches.requestToSof === "none") return chosenNs;
    const bits = Math.ceil((chosenNs - bitEdgeNs) / bitNs) + (switches.requestToSof === "nextBit" ? 0 : 2);
    return bitEdgeNs + bits * bitNs;
  }

  private pending(buffer: number): boolean {
    return (this.regs[control(buffer)] & Bit.TXREQ) !== 0;
  }

  /** The highest TXP goes first, and then the highest buffer. */
  private rank(buffer: number): number {
    return (this.regs[control(buffer)] & Bit.TXP) * BUFFERS + buffer;
  }

  private best(byNs: number): number {
    let best = -1;
    for (let buffer = 0; buffer < BUFFERS; buffer++) {
      if (!this.pending(buffer) || this.readyNs[buffer] > byNs) continue;
      if (best < 0 || this.rank(buffer) > this.rank(best)) best = buffer;
    }
    return best;
  }

  private checkErratum1(buffer: number): void {
    const afterNs = this.requestedNs[buffer] - this.committedNs;
    if (afterNs < 0 || afterNs >= this.chip.cycleNs || this.rank(buffer) <= this.rank(this.active)) return;
    this.chip.hazards.erratum1Hits++;
    // The errata sheet does not say how. A wrong identifier is the easiest to notice.
    this.regs[control(buffer) + Buf.SIDH] ^= 0x55;
  }
}
