import { Id } from "../../src/base/id.js";
import type { SpiPort } from "../../src/ports/can.js";
import type { PumpFrame } from "../pump/pump-frame.js";
import { Bit, Buf, Op } from "./registers.js";

/** The chip's SPI instructions. */
export class ChipSpi {
  /** After `read`, the registers begin at index 2. */
  readonly bytes: Uint8Array = new Uint8Array(Buf.Bytes);

  constructor(private readonly port: SpiPort) {}

  instruct(op: number): void {
    this.bytes[0] = op;
    this.port.transfer(this.bytes, 1);
  }

  /** Reads `count` registers and returns the first. */
  read(address: number, count: number): number {
    this.start(Op.Read)[1] = address;
    this.port.transfer(this.bytes, 2 + count);
    return this.bytes[2];
  }

  write(address: number, values: readonly number[]): void {
    this.start(Op.Write)[1] = address;
    this.bytes.set(values, 2);
    this.port.transfer(this.bytes, 2 + values.length);
  }

  clearBits(address: number, mask: number): void {
    const bytes = this.start(Op.BitModify);
    bytes[1] = address;
    bytes[2] = mask;
    this.port.transfer(bytes, 4);
  }

  setBits(address: number, mask: number): void {
    const bytes = this.start(Op.BitModify);
    bytes[1] = address;
    bytes[2] = bytes[3] = mask;
    this.port.transfer(bytes, 4);
  }

  readStatus(): number {
    this.port.transfer(this.start(Op.ReadStatus), 2);
    return this.bytes[1];
  }

  /** The instruction also frees the buffer. Clearing its flag again could erase the next frame. */
  readFrame(op: Op.ReadRxb0 | Op.ReadRxb1, frame: PumpFrame): void {
    const bytes = this.start(op);
    this.port.transfer(bytes, Buf.Bytes);
    const sidl = bytes[Buf.Sidl];
    const dlc = bytes[Buf.Dlc];
    let id = (bytes[Buf.Sidh] << 3) | (sidl >> 5);
    if (sidl & Bit.Ide) {
      id = Id.Extended | (id << 18) | ((sidl & 3) << 16) | (bytes[Buf.Eid8] << 8) | bytes[Buf.Eid0];
      if (dlc & Bit.Rtr) id |= Id.Remote;
    } else if (sidl & Bit.Srr) {
      id |= Id.Remote;
    }
    frame.id = id;
    frame.length = Math.min(dlc & Bit.DlcMask, 8);
    // Bytes beyond the length are left over from earlier frames.
    bytes.fill(0, Buf.Data + (id & Id.Remote ? 0 : frame.length));
    frame.data0 = this.wordAt(Buf.Data);
    frame.data1 = this.wordAt(Buf.Data + 4);
  }

  loadFrame(buffer: number, frame: PumpFrame): void {
    const bytes = this.start(Op.LoadTx + 2 * buffer);
    const id = frame.id;
    if (id & Id.Extended) {
      bytes[Buf.Sidh] = id >> 21;
      bytes[Buf.Sidl] = ((id >> 13) & 0xe0) | Bit.Ide | ((id >> 16) & 3);
      bytes[Buf.Eid8] = id >> 8;
      bytes[Buf.Eid0] = id;
    } else {
      bytes[Buf.Sidh] = id >> 3;
      bytes[Buf.Sidl] = id << 5;
    }
    bytes[Buf.Dlc] = frame.length | (id & Id.Remote ? Bit.Rtr : 0);
    this.transferData(Buf.Data, frame);
  }

  /** For a buffer that has the frame's identifier and length already. */
  loadData(buffer: number, frame: PumpFrame): void {
    this.start(Op.LoadTxData + 2 * buffer);
    this.transferData(1, frame);
  }

  private transferData(at: number, frame: PumpFrame): void {
    const bytes = this.bytes;
    for (let i = 0; i < 4; i++) {
      bytes[at + i] = frame.data0 >> (8 * i);
      bytes[at + 4 + i] = frame.data1 >> (8 * i);
    }
    this.port.transfer(bytes, at + (frame.id & Id.Remote ? 0 : Math.min(frame.length, 8)));
  }

  private start(op: number): Uint8Array {
    const bytes = this.bytes;
    for (let i = 1; i < Buf.Bytes; i++) bytes[i] = 0;
    bytes[0] = op;
    return bytes;
  }

  private wordAt(at: number): number {
    const bytes = this.bytes;
    return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
  }
}
