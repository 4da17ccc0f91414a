import { BusState } from "../../../../src/block/layout.js";
import { BusNode, ErrorLimit } from "../bus/bus-node.js";
import { Bus } from "../bus/bus.js";
import { FrameBuffer } from "../bus/frame-bits.js";
import { Alarm, type Clock } from "../clock.js";
import { Flags } from "./flags.js";
import { ChipReceiver } from "./receiver.js";
import { Bit, bitTiming, Flag, Mode, Reg } from "./registers.js";
import type { ChipSwitches } from "./switches.js";
import { Hazards, ChipTransmitter, type TransmitterHost } from "./transmitter.js";

/** The chip's side towards the bus: its modes and its error logic. */
export class Controller extends BusNode implements TransmitterHost {
  readonly regs: Uint8Array = new Uint8Array(Reg.Count);
  readonly hazards: Hazards = new Hazards();
  readonly clock: Clock;
  readonly cycleNs: number;
  readonly flags: Flags;
  readonly receiver: ChipReceiver;
  readonly transmitter: ChipTransmitter;
  mode: Mode = Mode.Configuration;
  bitNs: number = 1000;
  bitEdgeNs: number = 0;
  /** Told at the end of each good frame when its pulse on the SOF pin was. */
  onSof: ((atNs: number) => void) | undefined;

  /** What it is attached to: the real bus, or one of its own in loopback and behind a cut cable. */
  private segment: Bus | undefined;
  private cut: boolean = false;
  private readonly late = new FrameBuffer();
  private readonly lateAlarm = new Alarm(() => this.receiver.accept(this.late));

  constructor(
    private readonly bus: Bus,
    readonly crystalHz: number,
    readonly switches: ChipSwitches,
    onInterrupt: () => void,
  ) {
    super();
    this.clock = bus.clock;
    this.cycleNs = 1e9 / crystalHz;
    this.flags = new Flags(this.regs, this.clock, this.cycleNs, switches, onInterrupt);
    this.receiver = new ChipReceiver(this.regs, this.flags, switches);
    this.transmitter = new ChipTransmitter(this);
  }

  get nextStartNs(): number {
    return this.segment?.nextStartNs ?? Infinity;
  }

  get connected(): boolean {
    return !this.cut;
  }

  set connected(connected: boolean) {
    if (connected === this.connected) return;
    this.cut = !connected;
    this.join();
  }

  /** Leaves the bus at once, and clears the registers that have a reset value. */
  reset(): void {
    this.enter(Mode.Configuration);
    this.clock.cancel(this.lateAlarm);
    this.transmitter.reset();
    this.regs.fill(0, Reg.RXM0, Reg.TXB0CTRL);
    for (let at = Reg.TXB0CTRL; at < Reg.Count; at += 0x10) this.regs[at] = 0;
    this.regs[Reg.BFPCTRL] = this.regs[Reg.TXRTSCTRL] = 0;
    this.regs[Reg.CANCTRL] = (this.switches.reqopAtReset << 5) | 0x07;
    this.flags.update();
  }

  /** Grants REQOP once nothing is left to send. */
  followRequest(): void {
    const requested = this.regs[Reg.CANCTRL] >> 5;
    if (requested === this.mode || requested > Mode.Configuration) return;
    if (!this.transmits || this.transmitter.idle) this.enter(requested);
  }

  wake(): void {
    if (this.mode !== Mode.Sleep || !(this.regs[Reg.CANINTE] & Flag.WAK)) return;
    this.regs[Reg.CANCTRL] = (this.regs[Reg.CANCTRL] & 0x1f) | (Mode.ListenOnly << 5);
    this.enter(Mode.ListenOnly);
    this.flags.raise(Flag.WAK);
  }

  requestBus(readyNs: number): void {
    if (this.transmits) this.segment?.request(this, readyNs);
  }

  offer(): FrameBuffer | undefined {
    return this.transmitter.offer();
  }

  sent(frame: FrameBuffer): void {
    this.frameEnded(this.switches.sofForOwnFrames && this.mode !== Mode.Loopback);
    this.transmitter.sent();
    if (this.mode === Mode.Loopback) this.receiver.accept(frame);
    this.followRequest();
  }

  lostArbitration(): void {
    this.transmitter.failed(Bit.MLOA);
    this.followRequest();
  }

  sendFailed(): void {
    this.frameEnded(false);
    this.transmitter.failed(Bit.TXERR);
    this.flags.raise(Flag.MERR);
    if (this.state === BusState.Off && !this.switches.txreqSurvivesBusOff) this.transmitter.dropRequests();
    if (this.segment) this.followRequest();
  }

  receive(frame: FrameBuffer): void {
    if (this.mode === Mode.Sleep) return this.wake();
    this.frameEnded(true);
    if (this.switches.receiveFlag === "atEof") return this.receiver.accept(frame);
    this.late.set(frame.id, frame.dlc, frame.data0, frame.data1);
    this.clock.set(this.lateAlarm, this.clock.nowNs + 2 * this.bitNs);
  }

  override receiveFailed(fragment: FrameBuffer): void {
    if (this.mode === Mode.Sleep) return this.wake();
    this.frameEnded(false);
    this.flags.raise(Flag.MERR);
    this.receiver.acceptFragment(fragment, this.mode === Mode.ListenOnly);
  }

  override errorsChanged(): void {
    const { regs, tec, rec } = this;
    const off = tec >= ErrorLimit.Off;
    regs[Reg.TEC] = off ? this.switches.tecInBusOff : tec;
    regs[Reg.REC] = rec;
    const before = regs[Reg.EFLG];
    regs[Reg.EFLG] =
      (before & (Bit.RX0OVR | Bit.RX1OVR)) |
      (off ? Bit.TXBO : 0) |
      (tec >= ErrorLimit.Passive ? Bit.TXEP : 0) |
      (rec >= ErrorLimit.Passive ? Bit.RXEP : 0) |
      (tec >= ErrorLimit.Warning ? Bit.TXWAR | Bit.EWARN : 0) |
      (rec >= ErrorLimit.Warning ? Bit.RXWAR | Bit.EWARN : 0);
    if (regs[Reg.EFLG] !== before) this.flags.raise(Flag.ERR);
  }

  private get transmits(): boolean {
    return this.mode === Mode.Normal || this.mode === Mode.Loopback;
  }

  private frameEnded(pulsesSof: boolean): void {
    this.bitEdgeNs = this.clock.nowNs;
    if (!this.onSof || !pulsesSof || !this.segment) return;
    if (!(this.regs[Reg.CANCTRL] & Bit.CLKEN && this.regs[Reg.CNF3] & Bit.SOF)) return;
    this.onSof(
      this.segment.startNs + Math.round(this.bitNs * bitTiming(this.regs, this.crystalHz).samplePoint),
    );
  }

  private enter(mode: Mode): void {
    this.leave();
    this.mode = mode;
    this.silent = !this.transmits;
    this.bitrate = bitTiming(this.regs, this.crystalHz).bitrate;
    this.bitNs = Math.round(1e9 / this.bitrate);
    if (mode === Mode.Configuration || (mode === Mode.ListenOnly && this.switches.listenOnlyClearsCounters)) {
      this.setErrors(0, 0);
    }
    this.join();
  }

  private leave(): void {
    const segment = this.segment;
    this.segment = undefined;
    segment?.detach(this);
  }

  private join(): void {
    this.leave();
    if (this.mode === Mode.Configuration) return;
    this.segment = this.bus;
    if (this.cut || this.mode === Mode.Loopback) {
      this.segment = new Bus(this.clock, this.bitrate, this.bus.random);
      this.segment.acknowledge = this.mode === Mode.Loopback ? "always" : "never";
    }
    this.segment.attach(this);
    this.transmitter.askForBus();
  }
}
