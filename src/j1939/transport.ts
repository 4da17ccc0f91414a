import type { Core } from "../block/core.js";
import type { AddressClaim } from "./address-claim.js";
import { type ReceiveOwner, ReceiveSession } from "./receive-session.js";
import { type SendOwner, SendSession } from "./send-session.js";
import { sendAbort } from "./session.js";
import { AbortReason, abortReasonText, Address, Cm, packetCount, Pgn, Tp } from "./wire.js";

export interface TransportEvents {
  deliver(
    pgn: number,
    priority: number,
    source: number,
    destination: number,
    data: Uint8Array,
    length: number,
  ): void;
  sendEnded(pgn: number, destination: number, error: string | undefined): void;
}

/** The transport protocol of J1939-21: finds the session that a frame belongs to. */
export class TransportLayer implements ReceiveOwner, SendOwner {
  failedReceives: number = 0;
  malformed: number = 0;
  private readonly receives: ReceiveSession[];
  private readonly sends: SendSession[];

  constructor(
    readonly core: Core,
    private readonly claim: Pick<AddressClaim, "address">,
    receiveSessions: number,
    sendSessions: number,
    private readonly events: TransportEvents,
  ) {
    this.receives = Array.from({ length: receiveSessions }, () => new ReceiveSession(this));
    this.sends = Array.from({ length: sendSessions }, () => new SendSession(this));
  }

  get ownAddress(): number {
    return this.claim.address;
  }

  send(destination: number, pgn: number, data: Uint8Array, length: number): boolean {
    return !this.findSend(destination) && (this.findSend(-1)?.open(destination, pgn, data, length) ?? false);
  }

  isReceiving(pgn: number): boolean {
    const sessions = this.receives;
    for (let i = 0; i < sessions.length; i++)
      if (sessions[i].peer >= 0 && sessions[i].pgn === pgn) return true;
    return false;
  }

  takePacket(source: number, broadcast: boolean, length: number, data0: number, data1: number): void {
    // Without a session it is the rest of a transfer that has been counted as failed.
    this.findReceive(source, broadcast)?.takePacket(length, data0, data1);
  }

  takeCm(
    source: number,
    priority: number,
    broadcast: boolean,
    data0: number,
    data1: number,
    timeUs: number,
  ): void {
    const control = data0 & 0xff;
    const pgn = data1 >>> 8;
    if (pgn > Pgn.Highest || source > Address.Highest || broadcast !== (control === Cm.Bam)) {
      this.malformed++;
    } else if (control === Cm.Bam || control === Cm.Rts) {
      this.open(source, pgn, priority, data0, broadcast ? -1 : data1 & 0xff);
    } else {
      const found = this.findSend(source);
      const send = found?.pgn === pgn ? found : undefined;
      if (control === Cm.Cts) send?.takeCts((data0 >> 8) & 0xff, (data0 >> 16) & 0xff, timeUs);
      else if (control === Cm.EndOfMessage) send?.takeEndOfMessage();
      else if (control === Cm.Abort) this.takeAbort(source, pgn, (data0 >> 8) & 0xff, send);
      else this.malformed++;
    }
  }

  abortSends(text: string): void {
    for (const session of this.sends) if (session.peer >= 0) session.abort(AbortReason.Resources, text);
  }

  /** Our address is another node's now, so not even an abort may be sent from it. */
  addressLost(): void {
    for (const session of this.receives) if (session.peer >= 0 && !session.broadcast) session.drop();
    for (const session of this.sends) if (session.peer >= 0) session.end("the address was lost");
  }

  received({ pgn, priority, peer, broadcast, data, size }: ReceiveSession): void {
    this.events.deliver(pgn, priority, peer, broadcast ? Address.Global : this.claim.address, data, size);
  }

  receiveFailed(): void {
    this.failedReceives++;
  }

  sendEnded(pgn: number, destination: number, error: string | undefined): void {
    this.events.sendEnded(pgn, destination, error);
  }

  private open(source: number, pgn: number, priority: number, data0: number, limit: number): void {
    const broadcast = limit < 0;
    const size = (data0 >> 8) & 0xffff;
    const running = this.findReceive(source, broadcast);
    // A new announcement replaces the last, unless it would break into a connection for another PGN.
    const busy = running !== undefined && !broadcast && running.pgn !== pgn;
    if (!busy) running?.drop();

    const session = busy ? undefined : this.findReceive(-1, broadcast);
    const sound = size > 0 && size <= Tp.MostBytes && data0 >>> 24 === packetCount(size);
    if (session && sound) {
      session.open(source, pgn, priority, size, limit);
      return;
    }
    this.failedReceives++;
    const reason = sound ? AbortReason.Busy : size > Tp.MostBytes ? AbortReason.TooLarge : AbortReason.Other;
    if (!broadcast) sendAbort(this, source, reason, pgn);
  }

  private takeAbort(source: number, pgn: number, reason: number, send: SendSession | undefined): void {
    const receive = this.findReceive(source, false);
    if (receive?.pgn === pgn) receive.drop();
    send?.end(abortReasonText(reason));
  }

  /** A free one for a source of -1. */
  private findReceive(source: number, broadcast: boolean): ReceiveSession | undefined {
    const sessions = this.receives;
    for (let i = 0; i < sessions.length; i++) {
      const session = sessions[i];
      if (session.peer === source && (source < 0 || session.broadcast === broadcast)) return session;
    }
    return undefined;
  }

  private findSend(destination: number): SendSession | undefined {
    const sessions = this.sends;
    for (let i = 0; i < sessions.length; i++) if (sessions[i].peer === destination) return sessions[i];
    return undefined;
  }
}
