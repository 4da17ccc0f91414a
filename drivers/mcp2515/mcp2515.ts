import { Id } from "../../src/base/id.js";
import { errorText, hex } from "../../src/base/text.js";
import type { Config } from "../../src/config/config.js";
import { Board, General, Table } from "../../src/config/format.js";
import { Layer2Setting } from "../../src/config/layer2-tables.js";
import {
  type CanChip,
  type ChipFilter,
  type ChipSettings,
  Heard,
  type SpiPort,
} from "../../src/ports/can.js";
import { type BitTiming, bitTiming } from "./bit-timing.js";
import { ChipSpi } from "./chip-spi.js";
import { Bit, ChipStatus, Irq, Mode, Op, Reg } from "./registers.js";

const enum Wait {
  /** The oscillator may still be starting. Linux allows the same. */
  AfterResetUs = 5000,
  /** The data sheet gives no time for INT to follow a flag. */
  Polls = 100,
  /** Nor for a mode change. The engine asks once in a millisecond, and Linux allows a second too. */
  ModeQuestions = 1000,
}

/** The pump's longest pass: status, abort, load and request. */
const enum Pass {
  Bytes = 21,
  TransactionsUs = 6,
  CpuUs = 6,
}

/** CANCTRL after a reset, without the bits on which editions of the data sheet disagree. */
const enum AfterReset {
  Mask = 0x17,
  Canctrl = 0x07,
}

/** Filters are undefined after a reset, and each takes either standard or extended frames. */
const OPEN: ChipFilter = Object.freeze({ mask: 0, codes: Object.freeze([0, Id.Extended] as const) });

/** The four registers of a filter or a mask. */
function filterBytes(bits: number): number[] {
  const sidl = ((bits >> 13) & 0xe0) | (bits & Id.Extended ? Bit.Ide : 0) | ((bits >> 16) & 3);
  return [(bits >> 21) & 0xff, sidl, (bits >> 8) & 0xff, bits & 0xff];
}

export function longestPassUs(spiHz: number): number {
  return Math.ceil((Pass.Bytes * 8e6) / spiHz) + Pass.TransactionsUs + Pass.CpuUs;
}

/** Sets the chip up. From then on it belongs to the pump. */
export class Mcp2515 implements CanChip {
  readonly passUs: number;
  readonly rtsWired: boolean;
  private readonly crystalHz: number;
  private readonly bitrate: number;
  private readonly filter: ChipFilter;
  private readonly spi: ChipSpi;
  /** Above 0 while a mode change is under way. */
  private questionsLeft: number = 0;

  constructor(
    private readonly port: SpiPort,
    config: Config,
  ) {
    const board = config.table(Table.Board);
    const layer2 = (column: Layer2Setting): number => config.table(Table.Layer2).get(0, column);
    this.crystalHz = board.get(0, Board.CrystalHz);
    this.bitrate = config.table(Table.General).get(0, General.Bitrate);
    // A configuration that the crystal cannot serve is refused at once.
    bitTiming(this.crystalHz, this.bitrate);
    const mask = layer2(Layer2Setting.ChipMask);
    this.filter = mask
      ? { mask, codes: [layer2(Layer2Setting.ChipCode0), layer2(Layer2Setting.ChipCode1)] }
      : OPEN;
    this.passUs = longestPassUs(board.get(0, Board.SpiHz));
    this.rtsWired = board.get(0, Board.TxRtsPin) !== 0;
    this.spi = new ChipSpi(port);
  }

  reset(): number {
    this.questionsLeft = 0;
    this.spi.instruct(Op.Reset);
    return Wait.AfterResetUs;
  }

  configure(settings?: ChipSettings): string | undefined | null {
    const mode = settings?.listenOnly ? Mode.ListenOnly : Mode.Normal;
    if (this.questionsLeft > 0) return this.checkMode(mode);
    const timing = bitTiming(this.crystalHz, settings?.bitrate ?? this.bitrate);
    const problem = this.checkPresence() ?? this.setBitTiming(timing) ?? this.checkInterruptPin();
    if (problem) return problem;

    const spi = this.spi;
    this.setFilter(settings?.unfiltered ? OPEN : this.filter);
    spi.write(Reg.Txrtsctrl, [this.rtsWired ? Bit.B1rtsm : 0]);
    spi.write(Reg.Caninte, [Irq.Enabled]);
    spi.write(Reg.Canctrl, [mode]);
    this.questionsLeft = Wait.ModeQuestions;
    return this.checkMode(mode);
  }

  checkBitrate(bitrate: number): string | undefined {
    try {
      bitTiming(this.crystalHz, bitrate);
      return undefined;
    } catch (error) {
      return errorText(error);
    }
  }

  /** Section 7.4: MERRF is meant for finding the bit rate in listen-only mode. */
  heard(): Heard {
    const flags = this.spi.read(Reg.Canintf, 1);
    if (flags & Irq.MessageError) return Heard.Errors;
    return flags & ChipStatus.RxFlags ? Heard.Frames : Heard.Nothing;
  }

  private checkMode(mode: Mode): string | undefined | null {
    const changed = (this.spi.read(Reg.Canstat, 1) & Mode.Mask) === mode;
    this.questionsLeft = changed ? 0 : this.questionsLeft - 1;
    if (changed) return undefined;
    if (this.questionsLeft > 0) return null;
    return "the MCP2515 stays in configuration mode; check its crystal and the transceiver's supply";
  }

  private checkPresence(): string | undefined {
    const canstat = this.spi.read(Reg.Canstat, 2);
    const canctrl = this.spi.bytes[3];
    if ((canstat & Mode.Mask) === Mode.Configuration && (canctrl & AfterReset.Mask) === AfterReset.Canctrl) {
      return undefined;
    }
    if (canstat === canctrl && (canstat === 0 || canstat === 0xff)) {
      return `no MCP2515 answers (SO stays ${canstat ? "high" : "low"}); check its supply, its crystal and the CS, SCK, SI and SO wires`;
    }
    return `the MCP2515 answers ${hex(canstat, 2)} ${hex(canctrl, 2)} after a reset, not 80 87; check the CS, SCK, SI and SO wires and their levels, or lower the SPI clock`;
  }

  private setBitTiming(timing: BitTiming): string | undefined {
    const values = [timing.cnf3, timing.cnf2, timing.cnf1];
    this.spi.write(Reg.Cnf3, values);
    this.spi.read(Reg.Cnf3, values.length);
    if (values.every((value, i) => this.spi.bytes[2 + i] === value)) return undefined;
    return "the MCP2515 does not keep what is written; check the SI and SCK wires and their levels, or lower the SPI clock";
  }

  /** Section 7: software may set a flag, and INT follows it. */
  private checkInterruptPin(): string | undefined {
    this.spi.write(Reg.Caninte, [Irq.Tx0, Irq.Tx0]);
    const falls = this.poll(() => this.interruptLowAfterTransfer());
    this.spi.write(Reg.Caninte, [0, 0]);
    const rises = this.poll(() => !this.interruptLowAfterTransfer());
    if (falls && rises) return undefined;
    return `the MCP2515's INT pin stays ${falls ? "low" : "high"}; check the INT wire and its pin number`;
  }

  /** The transfer lets time pass. */
  private interruptLowAfterTransfer(): boolean {
    this.spi.readStatus();
    return this.port.interruptLow();
  }

  /**
   * RXM = 11 is no way to accept all, since it also delivers broken frames. RXB1 gets copies of RXB0's filters, so
   * that every frame matches RXB0 and rolls over, which the order needs.
   */
  private setFilter({ mask, codes }: ChipFilter): void {
    const filters = [codes[0], codes[1], codes[0]].flatMap(filterBytes);
    this.spi.write(Reg.Rxf0, filters);
    this.spi.write(Reg.Rxf3, filters);
    this.spi.write(Reg.Rxm0, [mask, mask].flatMap(filterBytes));
    this.spi.write(Reg.Rxb0ctrl, [Bit.Bukt]);
    this.spi.write(Reg.Rxb1ctrl, [0]);
  }

  private poll(done: () => boolean): boolean {
    for (let i = 0; i < Wait.Polls; i++) if (done()) return true;
    return false;
  }
}
