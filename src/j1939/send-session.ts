import { Info } from "../block/layout.js";
import { Session, sendAbort, sendCm, type Transport } from "./session.js";
import { AbortReason, abortReasonText, Address, Cm, makeId, packetCount, Pgn, Priority, Tp } from "./wire.js";

const enum Limit {
  /** Packets wait in the ring only while it is this short, so that other frames need not wait behind them. */
  Queued = 8,
  Retransmissions = 8,
  /** About a minute of CTS frames that allow nothing. */
  Holds = 120,
}

export interface SendOwner extends Transport {
  sendEnded(pgn: number, destination: number, error: string | undefined): void;
}

/** The sending end of a BAM or an RTS/CTS transfer. */
export class SendSession extends Session {
  private packetId: number = 0;
  /** Of our last frame, from whose end the waits count. */
  private ticket: number = 0;
  private queuedUs: number = 0;
  /** The highest packet sent so far. */
  private reached: number = 0;
  private retransmissions: number = 0;
  private holds: number = 0;
  private held: boolean = false;

  constructor(private readonly owner: SendOwner) {
    super();
  }

  /** Returns false where the ring is full. */
  open(destination: number, pgn: number, data: Uint8Array, size: number): boolean {
    const broadcast = destination === Address.Global;
    const packets = packetCount(size);
    const word = (broadcast ? Cm.Bam : Cm.Rts) | (size << 8) | (packets << 24);
    if (!sendCm(this.owner, destination, word, 0xff, pgn)) return false;
    if (data.length <= this.data.length) this.data.set(data);
    else for (let i = 0; i < size; i++) this.data[i] = data[i];
    this.data.fill(0xff, size, packets * Tp.PacketBytes);
    this.peer = destination;
    this.pgn = pgn;
    this.size = size;
    this.packets = packets;
    this.packetId = makeId(Priority.Transport, Pgn.DataTransfer, destination, this.owner.ownAddress);
    this.next = 1;
    this.last = broadcast ? packets : 0;
    this.reached = this.retransmissions = this.holds = 0;
    this.held = false;
    this.noteQueued();
    this.expire();
    return true;
  }

  /** `timeUs` is when the frame arrived: a late engine must not take an early CTS for a timely one. */
  takeCts(count: number, first: number, timeUs: number): void {
    const { transmit, timers } = this.owner.core;
    const sinceUs = transmit.sinceSentUs(this.ticket, timers.nowUs);
    if (
      this.next <= this.last ||
      (this.reached > 0 && (sinceUs < 0 || sinceUs < ((timers.nowUs - timeUs) | 0)))
    ) {
      this.abort(AbortReason.CtsDuringData);
    } else if (count === 0) {
      this.held = true;
      if (++this.holds > Limit.Holds) this.abort(AbortReason.Timeout);
      else timers.start(this, Tp.T4Us);
    } else if (first < 1 || first > this.reached + 1 || first > this.packets) {
      this.abort(AbortReason.BadSequence);
    } else if (first <= this.reached && ++this.retransmissions > Limit.Retransmissions) {
      this.abort(AbortReason.Retransmissions);
    } else {
      this.held = false;
      this.next = first;
      // Asking for more than there is has one clear meaning.
      this.last = Math.min(first + count - 1, this.packets);
      this.queuedUs = timers.nowUs;
      this.expire();
    }
  }

  takeEndOfMessage(): void {
    if (this.reached === this.packets) this.end(undefined);
    else this.abort(AbortReason.Other);
  }

  expire(): void {
    const { transmit, timers, frameUs } = this.owner.core;
    const broadcast = this.peer === Address.Global;
    if (!broadcast)
      while (this.next <= this.last && transmit.level < Limit.Queued && !transmit.full) this.sendPacket();
    const sinceUs = transmit.sinceSentUs(this.ticket, timers.nowUs);
    const more = this.next <= this.last;

    if (sinceUs < 0 || (more && (transmit.full || !broadcast))) {
      // Waiting for the bus.
      if (((timers.nowUs - this.queuedUs) | 0) > Tp.T3Us) this.abort(AbortReason.Timeout);
      else timers.start(this, (Limit.Queued >> 1) * frameUs);
    } else if (!broadcast) {
      if (this.held || sinceUs >= Tp.T3Us) this.abort(AbortReason.Timeout);
      else timers.start(this, Tp.T3Us - sinceUs);
    } else if (!more) {
      this.end(undefined);
    } else if (sinceUs < Tp.BamGapUs) {
      timers.start(this, Tp.BamGapUs - sinceUs);
    } else {
      this.sendPacket();
      timers.start(this, 2 * frameUs);
    }
  }

  abort(reason: AbortReason, text: string = abortReasonText(reason)): void {
    if (this.peer !== Address.Global) sendAbort(this.owner, this.peer, reason, this.pgn);
    this.end(text);
  }

  /** Without a word to the peer. */
  end(error: string | undefined): void {
    const destination = this.peer;
    if (error !== undefined) this.owner.core.transmit.cancelOutputs(this.packetId);
    this.stop();
    this.peer = -1;
    this.owner.sendEnded(this.pgn, destination, error);
  }

  private sendPacket(): void {
    const number = this.next++;
    const at = (number - 1) * Tp.PacketBytes;
    const view = this.view;
    const data0 = number | (view.getInt32(at, true) << 8);
    this.owner.core.transmit.send(this.packetId, 8 | Info.Output, data0, view.getInt32(at + 3, true));
    if (number > this.reached) this.reached = number;
    this.noteQueued();
  }

  private noteQueued(): void {
    this.ticket = this.owner.core.transmit.position;
    this.queuedUs = this.owner.core.timers.nowUs;
  }
}
