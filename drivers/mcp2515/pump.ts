import { BusState, Setup, Status } from "../../src/block/layout.js";
import { earlier, PumpCore } from "../pump/pump-core.js";
import { PumpFrame } from "../pump/pump-frame.js";
import type { PumpEntryPoints } from "../pump/pump-port.js";
import { NoEntry, type PumpSchedule } from "../pump/pump-schedule.js";
import type { PumpSender } from "../pump/pump-sender.js";
import type { Mcp2515Port } from "./chip-port.js";
import { ChipSpi } from "./chip-spi.js";
import { Transmitter } from "./pump-transmitter.js";
import { Bit, ChipStatus, Eflg, Irq, Mode, Op, Reg } from "./registers.js";

export const enum Health {
  /** The chip does not interrupt when its counters change, or when it has lost its set-up. */
  PeriodUs = 10_000,
  /** Nor does it when a one-shot frame has failed. */
  OneShotUs = 500,
  /** So many samples in a row in which INT contradicts the flags mean that it is stuck. */
  StuckChecks = 64,
}

/** Moves frames between the MCP2515 and the shared block. pump.c is its twin. */
export class Pump implements PumpEntryPoints {
  private running: boolean = false;
  /** RXB1 filled before RXB0 was last freed, so its frame is the older. */
  private rxb1Older: boolean = false;
  private checkDue: boolean = false;
  private checkUs: number = 0;
  private stuckChecks: number = 0;
  /** Nothing timed is due before this. It holds only while `replan` is false. */
  private dueUs: number = 0;
  private replan: boolean = false;
  private readonly frame: PumpFrame = new PumpFrame();
  private readonly spi: ChipSpi;
  private readonly core: PumpCore;
  private readonly sender: PumpSender;
  private readonly schedule: PumpSchedule;
  private readonly transmitter: Transmitter;

  constructor(
    private readonly words: Int32Array,
    private readonly port: Mcp2515Port,
  ) {
    this.spi = new ChipSpi(port);
    this.core = new PumpCore(words, port);
    this.sender = this.core.sender;
    this.schedule = this.core.schedule;
    this.transmitter = new Transmitter(this.core, this.spi, port);
  }

  start(nowUs: number): void {
    this.running = true;
    this.rxb1Older = this.checkDue = false;
    this.stuckChecks = 0;
    this.checkUs = nowUs;
    this.core.clear();
    this.transmitter.clear();
    this.kicked();
    this.port.setAlarm(nowUs);
  }

  kicked(): void {
    if (this.core.kicked()) this.transmitter.restartExact();
    this.replan = true;
  }

  edge(timeUs: number): void {
    this.schedule.edge(timeUs);
    this.replan = true;
  }

  pass(nowUs: number): boolean {
    if (!this.running) return false;
    const { transmitter, sender } = this;
    // With INT high no flag is set, so the pin is as good a sample as the status.
    const low = this.port.interruptLow();
    const status = low || this.checkDue ? this.spi.readStatus() : 0;
    if (status & ChipStatus.TxFlags & ~transmitter.possibleFlags) return this.fail();
    if (!(status & ChipStatus.Rx1if)) this.rxb1Older = false;
    // A flag without INT has just been set, and the next pass finds INT low, unless that wire has come off.
    if (!low && status & (ChipStatus.RxFlags | ChipStatus.TxFlags)) {
      return ++this.stuckChecks < Health.StuckChecks || this.fail();
    }

    if (this.replan) this.plan(nowUs);
    if (((nowUs - this.dueUs) | 0) >= 0) {
      this.replan = sender.dirty = true;
      if (this.keepTime(status, nowUs)) return this.running;
    }
    if (status & ChipStatus.RxFlags) {
      this.receive(status, nowUs);
      return true;
    }
    if (status & ChipStatus.TxFlags) {
      transmitter.complete(status, nowUs);
    } else if (low || (this.checkDue && !sender.dirty)) {
      this.stuckChecks = low ? this.stuckChecks + 1 : 0;
      this.checkChip(status, nowUs);
    } else if (sender.dirty) {
      transmitter.feed(nowUs);
    } else {
      this.stuckChecks = 0;
      return false;
    }
    this.replan = true;
    return this.running;
  }

  /** The chip keeps no order. This rule does, as long as a sample follows each read within one frame time. */
  private receive(status: number, nowUs: number): void {
    const fromRxb1 = this.rxb1Older || !(status & ChipStatus.Rx0if);
    this.rxb1Older = !fromRxb1;
    this.spi.readFrame(fromRxb1 ? Op.ReadRxb1 : Op.ReadRxb0, this.frame);
    this.core.receive(this.frame, nowUs);
  }

  private plan(nowUs: number): void {
    const schedule = this.schedule;
    if (this.transmitter.oneShot) this.checkUs = earlier(this.checkUs, (nowUs + Health.OneShotUs) | 0);
    let dueUs = this.core.earliest(this.checkUs);
    if (schedule.exact !== NoEntry.None) dueUs = earlier(dueUs, this.spinFromUs());
    dueUs = this.transmitter.earliest(dueUs, nowUs);
    // A deadline that has passed unseen, such as a lane's, is still looked at.
    if (((nowUs - this.dueUs) | 0) >= 0) this.sender.dirty = true;
    if (dueUs !== this.dueUs) this.port.setAlarm(dueUs);
    this.dueUs = dueUs;
    this.replan = false;
  }

  /** Does what is due. Returns whether that has used up the pass. */
  private keepTime(status: number, nowUs: number): boolean {
    const schedule = this.schedule;
    this.core.checkDeadMan(nowUs);
    if (this.transmitter.guard(nowUs)) return true;
    this.core.fireDue(nowUs);
    if (schedule.exact !== NoEntry.None && ((nowUs - this.spinFromUs()) | 0) >= 0) {
      this.transmitter.sendExact(nowUs);
      return true;
    }
    if (((nowUs - this.checkUs) | 0) < 0) return false;
    this.checkUs = (nowUs + Health.PeriodUs) | 0;
    // A check waits for a quiet moment, but not twice: a broken chip may show frames for ever.
    if (this.checkDue) this.checkChip(status, nowUs);
    else this.checkDue = true;
    return true;
  }

  private checkChip(status: number, nowUs: number): void {
    const { spi, words } = this;
    words[Status.TransmitErrors] = spi.read(Reg.Tec, 2);
    words[Status.ReceiveErrors] = spi.bytes[3];
    // Normal mode reads as zero, and so does a chip that has gone. CANINTE tells them apart.
    const enabled = spi.read(Reg.Caninte, 4);
    const flags = spi.bytes[3];
    const eflg = spi.bytes[4];
    const mode = spi.bytes[5] & Mode.Mask;
    if (
      enabled !== Irq.Enabled ||
      // The engine keeps the pump halted while the chip only listens.
      (mode !== Mode.Normal && !(mode === Mode.ListenOnly && this.core.block.halted)) ||
      this.stuckChecks >= Health.StuckChecks
    ) {
      this.fail();
      return;
    }
    // With rollover on, RX0OVR may set although nothing was lost.
    if (eflg & Eflg.Rx1ovr) words[Status.LostInChip]++;
    if (eflg & (Eflg.Rx0ovr | Eflg.Rx1ovr)) spi.clearBits(Reg.Eflg, eflg & (Eflg.Rx0ovr | Eflg.Rx1ovr));
    if (flags & Irq.Error) spi.clearBits(Reg.Canintf, Irq.Error);
    // The state may have changed again between the read and the clearing.
    this.checkDue = (flags & Irq.Error) !== 0 && (eflg & Eflg.Ewarn) !== 0;
    this.transmitter.checkRequest(status, nowUs);
    this.core.setBusState(busState(eflg));
  }

  private fail(): boolean {
    this.running = false;
    // The chip would go on repeating a request, and the engine that resets it may be stalled.
    this.spi.setBits(Reg.Canctrl, Bit.Abat);
    this.port.disable();
    this.core.halt(Status.ChipFaults);
    return false;
  }

  /** From here on no other work starts: it might not be over by the exact instant. */
  private spinFromUs(): number {
    return (this.schedule.exactUs - this.words[Setup.PassUs]) | 0;
  }
}

function busState(eflg: number): BusState {
  if (eflg & Eflg.Txbo) return BusState.Off;
  if (eflg & (Eflg.Txep | Eflg.Rxep)) return BusState.Passive;
  return eflg & Eflg.Ewarn ? BusState.Warning : BusState.Active;
}
