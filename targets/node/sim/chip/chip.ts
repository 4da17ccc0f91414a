import type { Bus } from "../bus/bus.js";
import { Random } from "../random.js";
import { Controller } from "./controller.js";
import { RegisterFile } from "./register-file.js";
import { type BitTiming, bitTiming, Buf, Flag, Reg, WRITABLE } from "./registers.js";
import { type ChipSwitches, DEFAULT_SWITCHES } from "./switches.js";
import type { Hazards } from "./transmitter.js";

const enum Op {
  Write = 0x02,
  Read = 0x03,
  BitModify = 0x05,
  LoadTx = 0x40,
  Rts = 0x80,
  ReadRx = 0x90,
  ReadStatus = 0xa0,
  RxStatus = 0xb0,
  Reset = 0xc0,
  Ignored = 0xff,
}

/** What MISO reads while the chip does not drive it. */
const FLOATING = 0xff;
const RESET_CYCLES = 128;

/** The instruction that an opcode belongs to. */
function instruction(opcode: number): Op {
  if ((opcode & 0xf9) === Op.ReadRx) return Op.ReadRx;
  if ((opcode & 0xf8) === Op.Rts) return Op.Rts;
  return opcode >= Op.LoadTx && opcode <= Op.LoadTx + 5 ? Op.LoadTx : opcode;
}

const receiveAddress = (opcode: number): number =>
  (opcode & 4 ? Reg.RXB1CTRL : Reg.RXB0CTRL) + (opcode & 2 ? Buf.D0 : Buf.SIDH);

/** An MCP2515 at its SPI bus and pins. */
export class Chip {
  /** `high` and `low`: no chip answers, and MISO rests at that level. `garbage`: it obeys, but MISO is noise. */
  spiFault: "none" | "high" | "low" | "garbage" = "none";
  /** SPI mode 1,1 rather than 0,0. */
  clockIdlesHigh: boolean = false;
  /** Called when INT falls. */
  onInterrupt: (() => void) | undefined;
  resets: number = 0;
  readonly controller: Controller;

  private readonly file: RegisterFile;
  private readonly noise: Random;
  private intFault: "none" | "unwired" | "stuckLow" = "none";
  private readyNs: number = 0;
  // The instruction under way.
  private position: number = 0;
  private opcode: number = Op.Ignored;
  private op: Op = Op.Ignored;
  private address: number = 0;
  private mask: number = 0;

  constructor(bus: Bus, crystalHz: number, switches: Partial<ChipSwitches> = {}) {
    this.controller = new Controller(bus, crystalHz, { ...DEFAULT_SWITCHES, ...switches }, () => {
      if (this.intFault === "none") this.onInterrupt?.();
    });
    this.file = new RegisterFile(this.controller);
    this.noise = new Random(bus.random.below(2 ** 32));
    this.clearRegisters();
  }

  get hazards(): Hazards {
    return this.controller.hazards;
  }

  /** Frames that found no free receive buffer. */
  get lostFrames(): number {
    return this.controller.receiver.lost;
  }

  /** False while SPI is faulty, or a reset is under way. */
  get answers(): boolean {
    return this.spiFault === "none" && this.controller.clock.nowNs >= this.readyNs;
  }

  /** What CNF1 to CNF3 make of the crystal. */
  get bitTiming(): BitTiming {
    return bitTiming(this.controller.regs, this.controller.crystalHz);
  }

  /** False cuts its CAN cable: it hears nothing, and nobody acknowledges it. */
  get connected(): boolean {
    return this.controller.connected;
  }

  set connected(connected: boolean) {
    this.controller.connected = connected;
  }

  get interruptFault(): "none" | "unwired" | "stuckLow" {
    return this.intFault;
  }

  set interruptFault(fault: "none" | "unwired" | "stuckLow") {
    this.intFault = fault;
    if (this.interruptLow()) this.onInterrupt?.();
  }

  interruptLow(): boolean {
    if (this.intFault !== "none") return this.intFault === "stuckLow";
    return this.controller.flags.low && !this.absent;
  }

  /** The level of RX0BF or RX1BF; undefined while it floats. */
  bufferPinLow(buffer: number): boolean | undefined {
    const regs = this.controller.regs;
    const control = regs[Reg.BFPCTRL] >> buffer;
    if (!(control & 0x04)) return undefined;
    return control & 0x01 ? (regs[Reg.CANINTF] & (Flag.RX0 << buffer)) !== 0 : !(control & 0x10);
  }

  /** A low pulse on TXnRTS that begins now. */
  pulseRts(buffer: number, widthNs: number): void {
    const { regs, switches, cycleNs, transmitter } = this.controller;
    const requests = (regs[Reg.TXRTSCTRL] >> buffer) & 1;
    if (requests && widthNs >= switches.rtsPulseCycles * cycleNs) transmitter.edge(buffer);
  }

  /** The RESET instruction or pin, or a dip in the supply. */
  reset(): void {
    this.resets++;
    this.readyNs = this.controller.clock.nowNs + RESET_CYCLES * this.controller.cycleNs;
    this.clearRegisters();
  }

  /** One chip-select period that takes no time. The bytes received replace the bytes sent. */
  transfer(bytes: Uint8Array, length: number): void {
    bytes[0] = this.exchange(bytes[0]);
    if (!this.copyFrame(this.op, this.address, bytes, length)) {
      for (let i = 1; i < length; i++) bytes[i] = this.exchange(bytes[i]);
    }
    this.deselect();
  }

  /** Answers like `transfer`, but changes nothing. Returns whether the real transfer would change something. */
  peek(bytes: Uint8Array, length: number): boolean {
    const opcode = bytes[0];
    const op = this.controller.clock.nowNs < this.readyNs ? Op.Ignored : instruction(opcode);
    const first = op === Op.Read ? 2 : 1;
    const address = op === Op.Read ? bytes[1] : receiveAddress(opcode);
    bytes[0] = this.onMiso(FLOATING);
    if (this.copyFrame(op, address, bytes, length)) return true;
    for (let i = 1; i < length; i++) {
      bytes[i] = this.onMiso(i < first ? FLOATING : this.output(op, (address + i - first) & 0xff));
    }
    return op !== Op.Read && op !== Op.ReadStatus && op !== Op.RxStatus;
  }

  /** Eight clocks with chip select low. */
  exchange(byte: number): number {
    const position = this.position++;
    const op = this.op;
    let output = FLOATING;
    if (position === 0) this.begin(byte);
    else if (position === 1 && (op === Op.Read || op === Op.Write || op === Op.BitModify))
      this.address = byte;
    else if (op === Op.BitModify) {
      if (position === 2) this.mask = byte;
      else if (position === 3) this.file.write(this.address, this.mask, byte);
    } else {
      if (op === Op.Write || op === Op.LoadTx) this.file.write(this.address, 0xff, byte);
      else output = this.output(op, this.address);
      this.address = (this.address + 1) & 0xff;
    }
    return this.onMiso(output);
  }

  /** Chip select rises. */
  deselect(): void {
    if (this.op === Op.ReadRx) this.controller.flags.write(this.opcode & 4 ? Flag.RX1 : Flag.RX0, 0);
    this.controller.transmitter.held = 0;
    this.position = 0;
    this.op = Op.Ignored;
  }

  private get absent(): boolean {
    return this.spiFault === "high" || this.spiFault === "low";
  }

  private begin(opcode: number): void {
    const { clock, hazards, transmitter } = this.controller;
    if (this.absent) return;
    if (clock.nowNs < this.readyNs) return void hazards.earlyInstructions++;
    this.opcode = opcode;
    switch ((this.op = instruction(opcode))) {
      case Op.Reset:
        return this.reset();
      case Op.ReadRx:
        this.address = receiveAddress(opcode);
        return;
      case Op.LoadTx:
        this.address = Reg.TXB0CTRL + ((opcode >> 1) & 3) * Buf.Stride + (opcode & 1 ? Buf.D0 : Buf.SIDH);
        return;
      case Op.Rts:
        if (this.clockIdlesHigh && opcode & 7) {
          hazards.erratum2Risks++;
          transmitter.held = opcode & 7;
        }
        return transmitter.request(opcode & 7);
    }
  }

  /** A short cut for the commonest transfer: READ RX BUFFER that stays within the buffer. */
  private copyFrame(op: Op, address: number, bytes: Uint8Array, length: number): boolean {
    if (op !== Op.ReadRx || this.spiFault !== "none" || (address & 15) + length > Reg.CANCTRL) return false;
    const regs = this.controller.regs;
    for (let i = 1; i < length; i++) bytes[i] = regs[address + i - 1];
    return true;
  }

  private output(op: Op, address: number): number {
    if (op === Op.ReadRx || op === Op.Read) return this.file.read(address);
    if (op === Op.ReadStatus) return this.file.status;
    return op === Op.RxStatus ? this.controller.receiver.status : FLOATING;
  }

  private onMiso(byte: number): number {
    const fault = this.spiFault;
    if (fault === "none") return byte;
    return fault === "garbage" ? this.noise.below(256) : fault === "high" ? 0xff : 0;
  }

  /** Filters and buffers have no reset value. */
  private clearRegisters(): void {
    const regs = this.controller.regs;
    for (let at = 0; at < Reg.Count; at++) {
      if (at < Reg.RXM0 || (at >= Reg.TXB0CTRL && at & 15)) {
        regs[at] = this.noise.below(256) & (at < Reg.RXB0CTRL ? WRITABLE[at] : 0xff);
      }
    }
    this.controller.reset();
  }
}
