import { Id } from "../../../../src/base/id.js";
import { dataByte, type FrameBuffer } from "../bus/frame-bits.js";
import type { Flags } from "./flags.js";
import { Bit, Buf, FILTERS, Flag, identifierBits, Reg } from "./registers.js";
import type { ChipSwitches } from "./switches.js";

/** The acceptance filters and the two receive buffers. */
export class ChipReceiver {
  /** Frames that passed the filters and found no free buffer. */
  lost: number = 0;
  rollovers: number = 0;
  private readonly junk: number;

  constructor(
    private readonly regs: Uint8Array,
    private readonly flags: Flags,
    private readonly switches: ChipSwitches,
  ) {
    this.junk = switches.undefinedBits === "ones" ? 0xff : 0;
  }

  /** The low bits of RX STATUS. */
  get status(): number {
    const regs = this.regs;
    const full = regs[Reg.CANINTF] & (Flag.RX0 | Flag.RX1);
    if (full === 0) return 0;
    const at = full & Flag.RX0 ? Reg.RXB0CTRL : Reg.RXB1CTRL;
    const hit = regs[at] & (at === Reg.RXB0CTRL ? 1 : 7);
    const filter = at === Reg.RXB1CTRL && hit < 2 ? hit + 6 : hit;
    return (full << 6) | (regs[at + Buf.SIDL] & Bit.IDE ? 0x10 : 0) | (regs[at] & Bit.RXRTR) | filter;
  }

  /** The flow chart of the data sheet's figure 4-3. */
  accept(frame: FrameBuffer): void {
    let hit = this.firstHit(frame, Reg.RXB0CTRL, Reg.RXM0, 0, 2);
    if (hit >= 0) {
      if (!this.flags.blocks(Flag.RX0)) return this.store(frame, Reg.RXB0CTRL, hit);
      if (!(this.regs[Reg.RXB0CTRL] & Bit.BUKT)) return this.lose(Bit.RX0OVR);
      this.rollovers++;
      if (this.switches.rolloverSetsRx0ovr) this.flagOverflow(Bit.RX0OVR);
    } else if ((hit = this.firstHit(frame, Reg.RXB1CTRL, Reg.RXM1, 2, 6)) < 0) return;
    if (this.flags.blocks(Flag.RX1)) this.lose(Bit.RX1OVR);
    else this.store(frame, Reg.RXB1CTRL, hit);
  }

  /** A frame that ended in an error reaches a buffer whose filters are off, or any buffer where `always`. */
  acceptFragment(fragment: FrameBuffer, always: boolean): void {
    for (let at = Reg.RXB0CTRL; at <= Reg.RXB1CTRL; at += Buf.Stride) {
      const takes = always || (this.regs[at] & Bit.RXM) === Bit.RXM;
      if (takes && !this.flags.blocks(at === Reg.RXB0CTRL ? Flag.RX0 : Flag.RX1))
        return this.store(fragment, at, 0);
    }
  }

  private firstHit(frame: FrameBuffer, control: number, maskAt: number, first: number, end: number): number {
    const regs = this.regs;
    if ((regs[control] & Bit.RXM) === Bit.RXM) return first;
    const extended = frame.id & Id.Extended ? Bit.IDE : 0;
    let mask = identifierBits(regs, maskAt);
    let bits = frame.id & Id.ExtendedMask;
    if (!extended) {
      // The low 16 bits are compared with the first two data bytes.
      const bytes = frame.id & Id.Remote ? 0 : frame.length;
      const missing = bytes >= 2 ? 0 : 0xffff >> (8 * bytes);
      if (mask & missing && this.switches.missingDataBytes === "mismatch") return -1;
      mask &= ~(0x30000 | (this.switches.missingDataBytes === "match" ? missing : 0));
      bits = (bits << 18) | (dataByte(frame, 0) << 8) | dataByte(frame, 1);
    }
    for (let filter = first; filter < end; filter++) {
      const at = FILTERS[filter];
      if ((regs[at + 1] & Bit.IDE) === extended && !((identifierBits(regs, at) ^ bits) & mask)) return filter;
    }
    return -1;
  }

  private store(frame: FrameBuffer, at: number, hit: number): void {
    const { regs, junk } = this;
    const { id } = frame;
    const remote = (id & Id.Remote) !== 0;
    const dlc = this.switches.longDlc === "raw" ? frame.dlc : frame.length;
    if (id & Id.Extended) {
      regs[at + Buf.SIDH] = id >> 21;
      regs[at + Buf.SIDL] = ((id >> 13) & 0xe0) | (junk & Bit.SRR) | Bit.IDE | ((id >> 16) & 3);
      regs[at + Buf.EID8] = id >> 8;
      regs[at + Buf.EID0] = id;
      regs[at + Buf.DLC] = (remote ? Bit.RTR : 0) | dlc;
    } else {
      regs[at + Buf.SIDH] = id >> 3;
      regs[at + Buf.SIDL] = (id << 5) | (remote ? Bit.SRR : 0) | (junk & 3);
      regs[at + Buf.EID8] = regs[at + Buf.EID0] = junk;
      regs[at + Buf.DLC] = (junk & Bit.RTR) | dlc;
    }
    const bytes = remote ? 0 : frame.length;
    for (let i = 0; i < 8; i++) regs[at + Buf.D0 + i] = i < bytes ? dataByte(frame, i) : junk;
    const kept = at === Reg.RXB0CTRL ? Bit.RXM | Bit.BUKT | Bit.BUKT1 : Bit.RXM;
    regs[at] = (regs[at] & kept) | (remote ? Bit.RXRTR : 0) | hit;
    this.flags.raise(at === Reg.RXB0CTRL ? Flag.RX0 : Flag.RX1);
  }

  private lose(overflow: Bit): void {
    this.lost++;
    this.flagOverflow(overflow);
  }

  private flagOverflow(overflow: Bit): void {
    this.regs[Reg.EFLG] |= overflow;
    this.flags.raise(Flag.ERR);
  }
}
