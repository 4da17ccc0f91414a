import { Timer } from "../base/timers.js";
import type { Core } from "../block/core.js";
import { Info } from "../block/layout.js";
import { Cm, makeId, Pgn, Priority, Tp } from "./wire.js";

/** What the transport's sessions need of their node. */
export interface Transport {
  readonly core: Core;
  /** Our address. A session with a single peer runs only while there is one. */
  readonly ownAddress: number;
}

/** Sends a TP.CM frame. `word` is its first four bytes, `fifth` the one before the PGN. Returns whether it was queued. */
export function sendCm(
  transport: Transport,
  peer: number,
  word: number,
  fifth: number,
  pgn: number,
): boolean {
  const id = makeId(Priority.Transport, Pgn.ConnectionManagement, peer, transport.ownAddress);
  return transport.core.transmit.send(id, 8 | Info.Addressed, word, fifth | (pgn << 8));
}

export function sendAbort(transport: Transport, peer: number, reason: number, pgn: number): void {
  sendCm(transport, peer, Cm.Abort | (reason << 8) | 0xffff0000, 0xff, pgn);
}

/** One transfer of the transport protocol, in a buffer of its own. */
export abstract class Session extends Timer {
  /** The other node, or Address.Global for a BAM of ours; -1 while the session is free. */
  peer: number = -1;
  pgn: number = 0;
  size: number = 0;
  packets: number = 0;
  /** The next packet, counted from 1, and the last of the window. */
  next: number = 0;
  last: number = 0;
  /** Packets are moved as two words, so there is a byte to spare. */
  readonly data: Uint8Array = new Uint8Array(Tp.MostBytes + 1);
  protected readonly view: DataView = new DataView(this.data.buffer);
}
