import type { BytesPort } from "../../../ports/bytes.js";
import type { LinkHost } from "../link.js";
import { Status1 } from "./codes.js";

const enum At {
  Status1 = 0,
  Status2 = 1,
  Master = 3,
  Ident = 4,
  /** The device-related block, which is sent only while a device has failed. It begins with its length. */
  Block = 6,
  /** A bit for each node-ID, or each CANsync slave number. */
  Failed = 7,
  End = 23,
}

export const DIAGNOSIS_BYTES: number = At.End;

/** The answer to Slave_Diag, with the CAN devices that have failed. */
export class Diagnosis {
  /** The master has not read it since it changed. */
  unread: boolean = false;
  private readonly data: Uint8Array = new Uint8Array(At.End);
  private failures: number = 0;

  constructor(
    host: LinkHost,
    private readonly bytes: BytesPort,
    ident: number,
  ) {
    this.data[At.Ident] = ident >> 8;
    this.data[At.Ident + 1] = ident;
    this.data[At.Block] = At.End - At.Block;
    for (const protocol of host.protocols)
      protocol.onPeerFailure?.((id, failed) => this.setFailed(id, failed));
  }

  /** Returns its length. */
  write(status1: number, status2: number, master: number, into: Uint8Array, at: number): number {
    const { data, failures } = this;
    const length = failures > 0 ? At.End : At.Block;
    data[At.Status1] = failures > 0 ? status1 | Status1.Extended : status1;
    data[At.Status2] = status2;
    data[At.Master] = master;
    this.bytes.copy(data, 0, length, into, at);
    return length;
  }

  private setFailed(number: number, failed: boolean): void {
    const at = At.Failed + (number >> 3);
    const bit = 1 << (number & 7);
    if (failed === ((this.data[at] & bit) !== 0)) return;
    this.data[at] ^= bit;
    this.failures += failed ? 1 : -1;
    this.unread = true;
  }
}
