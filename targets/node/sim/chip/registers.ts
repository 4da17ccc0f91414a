// The register map of data sheet DS20001801J. It is kept apart from the driver's, so that a slip in one shows.
import { Id } from "../../../../src/base/id.js";

export const enum Reg {
  BFPCTRL = 0x0c,
  TXRTSCTRL = 0x0d,
  CANSTAT = 0x0e,
  CANCTRL = 0x0f,
  TEC = 0x1c,
  REC = 0x1d,
  RXM0 = 0x20,
  RXM1 = 0x24,
  CNF3 = 0x28,
  CNF2 = 0x29,
  CNF1 = 0x2a,
  CANINTE = 0x2b,
  CANINTF = 0x2c,
  EFLG = 0x2d,
  TXB0CTRL = 0x30,
  RXB0CTRL = 0x60,
  RXB1CTRL = 0x70,
  Count = 0x80,
}

/** Offsets from a buffer's control register. */
export const enum Buf {
  SIDH = 1,
  SIDL = 2,
  EID8 = 3,
  EID0 = 4,
  DLC = 5,
  D0 = 6,
  Stride = 0x10,
}

/** CANINTF and CANINTE. */
export const enum Flag {
  RX0 = 0x01,
  RX1 = 0x02,
  TX0 = 0x04,
  ERR = 0x20,
  WAK = 0x40,
  MERR = 0x80,
}

export const enum Bit {
  // CANCTRL
  ABAT = 0x10,
  OSM = 0x08,
  CLKEN = 0x04,
  // CNF2, CNF3
  BTLMODE = 0x80,
  SOF = 0x80,
  // TXBnCTRL
  ABTF = 0x40,
  MLOA = 0x20,
  TXERR = 0x10,
  TXREQ = 0x08,
  TXP = 0x03,
  // RXBnCTRL
  RXM = 0x60,
  RXRTR = 0x08,
  BUKT = 0x04,
  BUKT1 = 0x02,
  // SIDL, DLC
  SRR = 0x10,
  IDE = 0x08,
  RTR = 0x40,
  // EFLG
  RX1OVR = 0x80,
  RX0OVR = 0x40,
  TXBO = 0x20,
  TXEP = 0x10,
  RXEP = 0x08,
  TXWAR = 0x04,
  RXWAR = 0x02,
  EWARN = 0x01,
}

export const enum Mode {
  Normal = 0,
  Sleep = 1,
  Loopback = 2,
  ListenOnly = 3,
  Configuration = 4,
}

export const FILTERS: readonly number[] = [0x00, 0x04, 0x08, 0x10, 0x14, 0x18];

/** The bits of each register that SPI can change. */
export const WRITABLE = new Uint8Array(Reg.Count);
for (const filter of FILTERS) WRITABLE.set([0xff, 0xeb, 0xff, 0xff], filter);
for (const mask of [Reg.RXM0, Reg.RXM1]) WRITABLE.set([0xff, 0xe3, 0xff, 0xff], mask);
WRITABLE.set([0x3f, 0x07, 0x00, 0xff], Reg.BFPCTRL);
WRITABLE.set([0xc7, 0xff, 0xff, 0xff, 0xff, 0xc0], Reg.CNF3);
for (let at = Reg.TXB0CTRL; at < Reg.RXB0CTRL; at += Buf.Stride) {
  WRITABLE.fill(0xff, at, at + Buf.D0 + 8).set([0x0b, 0xff, 0xeb, 0xff, 0xff, 0x4f], at);
}
WRITABLE[Reg.RXB0CTRL] = Bit.RXM | Bit.BUKT;
WRITABLE[Reg.RXB1CTRL] = Bit.RXM;

/** CANSTAT and CANCTRL appear in every row. */
export const unalias = (address: number): number => ((address & 15) >= Reg.CANSTAT ? address & 15 : address);

export const isFilterOrMask = (at: number): boolean => at < Reg.CNF3 && (at & 15) < Reg.BFPCTRL;

export const needsConfigurationMode = (at: number): boolean =>
  isFilterOrMask(at) || at === Reg.TXRTSCTRL || (at >= Reg.CNF3 && at <= Reg.CNF1);

export const takesBitModify = (at: number): boolean =>
  at >= Reg.TXB0CTRL ? (at & 15) === 0 : !isFilterOrMask(at);

/** The 29 identifier bits of the four registers from `at`: SID in bits 28 to 18, then EID. */
export function identifierBits(regs: Uint8Array, at: number): number {
  const sidl = regs[at + 1];
  return (regs[at] << 21) | ((sidl >> 5) << 18) | ((sidl & 3) << 16) | (regs[at + 2] << 8) | regs[at + 3];
}

/** The Id word of the transmit buffer whose control register is at `at`. */
export function transmitId(regs: Uint8Array, at: number): number {
  const bits = identifierBits(regs, at + Buf.SIDH);
  const id = regs[at + Buf.SIDL] & Bit.IDE ? bits | Id.Extended : bits >> 18;
  return regs[at + Buf.DLC] & Bit.RTR ? id | Id.Remote : id;
}

export interface BitTiming {
  readonly bitrate: number;
  readonly quanta: number;
  /** As a fraction of the bit. */
  readonly samplePoint: number;
  /** Whether the segments keep the rules of the data sheet. */
  readonly legal: boolean;
}

export function bitTiming(regs: Uint8Array, crystalHz: number): BitTiming {
  const cnf2 = regs[Reg.CNF2];
  const jump = (regs[Reg.CNF1] >> 6) + 1;
  const propagation = (cnf2 & 7) + 1;
  const phase1 = ((cnf2 >> 3) & 7) + 1;
  const phase2 = cnf2 & Bit.BTLMODE ? (regs[Reg.CNF3] & 7) + 1 : Math.max(phase1, 2);
  const quanta = 1 + propagation + phase1 + phase2;
  return {
    bitrate: crystalHz / (2 * ((regs[Reg.CNF1] & 0x3f) + 1) * quanta),
    quanta,
    samplePoint: (quanta - phase2) / quanta,
    legal: propagation + phase1 >= phase2 && phase2 > jump,
  };
}
