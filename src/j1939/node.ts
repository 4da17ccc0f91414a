import { type FrameHandler, packWord } from "../base/frame.js";
import { Id } from "../base/id.js";
import { Info, Rec } from "../block/layout.js";
import type { Config } from "../config/config.js";
import { Table } from "../config/format.js";
import { J1939Row } from "../config/j1939-tables.js";
import type { Host, Protocol } from "../protocol.js";
import { AddressClaim } from "./address-claim.js";
import type {
  J1939,
  J1939Acknowledgement,
  J1939Counters,
  J1939Message,
  J1939Outcome,
  J1939Request,
  J1939Verdict,
} from "./api.js";
import { ParameterGroups } from "./groups.js";
import { PgnListeners, VERDICTS } from "./listeners.js";
import { type TransportEvents, TransportLayer } from "./transport.js";
import {
  Address,
  destinationOf,
  hasDestination,
  makeId,
  Pgn,
  pgnOf,
  Priority,
  priorityOf,
  Tp,
} from "./wire.js";

function checkPgn(pgn: number): number {
  if ((pgn & Pgn.Highest) !== pgn) throw new RangeError(`a PGN is from 0 to 262143, not ${pgn}`);
  if (hasDestination(pgn) && pgn & 0xff)
    throw new RangeError(`${pgn} is no PGN: its low byte is the destination's place`);
  return pgn;
}

function checkAddress(address: number): void {
  if ((address & 0xff) !== address) throw new RangeError(`an address is from 0 to 255, not ${address}`);
}

/** The board as one J1939 controller application. api.ts describes its methods. */
export class J1939Node implements J1939, Protocol, FrameHandler, TransportEvents {
  /** The receive objects, where there are any. */
  private groups: ParameterGroups | undefined = undefined;
  private readonly claim: AddressClaim;
  private readonly transport: TransportLayer;
  private readonly listeners: PgnListeners;
  private readonly frameData: Uint8Array = new Uint8Array(8);
  private readonly frameWords: Int32Array = new Int32Array(this.frameData.buffer);
  private safe: boolean = false;
  private received: number = 0;
  private sent: number = 0;
  private failedSends: number = 0;

  static isConfigured(config: Config): boolean {
    return config.table(Table.J1939).rows > 0;
  }

  static addNeeds(): void {
    // It uses the rings only.
  }

  constructor(
    private readonly host: Host,
    config: Config,
  ) {
    const core = host.core;
    const get = (column: J1939Row): number => config.table(Table.J1939).get(0, column);
    this.listeners = new PgnListeners(host);
    this.claim = new AddressClaim(
      core,
      get(J1939Row.Address),
      get(J1939Row.NameLow),
      get(J1939Row.NameHigh),
      () => this.addressChanged(),
    );
    this.transport = new TransportLayer(
      core,
      this.claim,
      get(J1939Row.ReceiveSessions),
      get(J1939Row.SendSessions),
      this,
    );
    core.routes.takeExtended(this);
  }

  get state(): J1939["state"] {
    return this.claim.state;
  }

  get address(): number | undefined {
    return this.claim.address < 0 ? undefined : this.claim.address;
  }

  get counters(): J1939Counters {
    const { failedReceives, malformed } = this.transport;
    return {
      received: this.received,
      sent: this.sent,
      failedReceives,
      failedSends: this.failedSends,
      malformed,
    };
  }

  send(
    pgn: number,
    data: Uint8Array,
    destination: number = Address.Global,
    priority: number = Priority.Default,
    length: number = data.length,
  ): boolean {
    checkPgn(pgn);
    checkAddress(destination);
    if ((priority & 7) !== priority) throw new RangeError(`a priority is from 0 to 7, not ${priority}`);
    if ((length & 0xffff) !== length || length > data.length || length > Tp.MostBytes) {
      throw new RangeError(
        `a message has up to ${Math.min(data.length, Tp.MostBytes)} bytes here, not ${length}`,
      );
    }
    if (this.safe || this.claim.address < 0) return false;
    if (length <= 8) {
      return this.sendFrame(
        priority,
        pgn,
        destination,
        length | Info.Output,
        packWord(data, 0, length),
        packWord(data, 4, length),
      );
    }
    this.host.requestFlush();
    return this.transport.send(destination, pgn, data, length);
  }

  request(pgn: number, destination: number = Address.Global): boolean {
    checkAddress(destination);
    return this.sendFrame(Priority.Default, Pgn.Request, destination, 3, checkPgn(pgn), 0);
  }

  acknowledge(pgn: number, requester: number, verdict: J1939Verdict): boolean {
    const control = VERDICTS.indexOf(verdict);
    if (control < 0) throw new RangeError(`the verdict is ${VERDICTS.join(", ")}, not ${verdict}`);
    checkAddress(requester);
    return this.sendAcknowledgement(checkPgn(pgn), requester, control);
  }

  onMessage(pgn: number | "all", handler: (message: J1939Message) => void): () => void {
    return pgn === "all"
      ? this.listeners.anyMessage.add(handler)
      : this.listeners.onMessage(checkPgn(pgn), handler);
  }

  onRequest(pgn: number, handler: (request: J1939Request) => void): () => void {
    return this.listeners.onRequest(checkPgn(pgn), handler);
  }

  onAcknowledgement(handler: (acknowledgement: J1939Acknowledgement) => void): () => void {
    return this.listeners.acknowledgements.add(handler);
  }

  onSent(handler: (outcome: J1939Outcome) => void): () => void {
    return this.listeners.outcomes.add(handler);
  }

  onAddress(handler: (address: number | undefined) => void): () => void {
    return this.listeners.addresses.add(handler);
  }

  isReceiving(pgn: number): boolean {
    return this.transport.isReceiving(pgn);
  }

  nodes(): Iterable<{ address: number; name: bigint }> {
    return this.claim.nodes();
  }

  start(): void {
    this.claim.announce();
  }

  flush(): void {
    // Messages are queued as they are sent.
  }

  enterSafeState(): void {
    this.safe = true;
    this.transport.abortSends("the network is in its safe state");
  }

  /** Another node may have taken our address while the bus was off. */
  leaveSafeState(): void {
    this.safe = false;
    this.claim.announce();
  }

  groupCarrier(): ParameterGroups {
    return (this.groups ??= new ParameterGroups(this.host.core, this));
  }

  findSignals(): [] {
    return [];
  }

  signals(): [] {
    return [];
  }

  receive(info: number, words: Int32Array, at: number): void {
    const id = words[at + Rec.Id];
    if (id & Id.Remote || info & Info.Own) return;
    const { claim, transport } = this;
    const pgn = pgnOf(id);
    const source = id & 0xff;
    const destination = destinationOf(id);
    const broadcast = destination === Address.Global;
    if (source === claim.address && pgn !== Pgn.AddressClaimed) claim.defend();
    // Until the claim holds we may not answer, except to a request for it.
    if (
      !broadcast &&
      destination !== (pgn === Pgn.Request ? claim.candidate : claim.address) &&
      pgn !== Pgn.AddressClaimed
    )
      return;

    const length = info & Info.LengthMask;
    const data0 = words[at + Rec.Data0];
    const data1 = words[at + Rec.Data1];
    if (pgn === Pgn.DataTransfer) {
      transport.takePacket(source, broadcast, length, data0, data1);
    } else if (pgn === Pgn.ConnectionManagement) {
      if (length < 8) transport.malformed++;
      else transport.takeCm(source, priorityOf(id), broadcast, data0, data1, words[at + Rec.TimeUs]);
    } else {
      if (pgn >= Pgn.Acknowledgement && pgn <= Pgn.AddressClaimed)
        this.manage(pgn, source, broadcast, length, data0, data1);
      this.groups?.takeFrame(pgn, source, destination, length, data0, data1, words[at + Rec.TimeUs]);
      this.frameWords[0] = data0;
      this.frameWords[1] = data1;
      this.deliver(pgn, priorityOf(id), source, destination, this.frameData, length);
    }
  }

  deliver(
    pgn: number,
    priority: number,
    source: number,
    destination: number,
    data: Uint8Array,
    length: number,
  ): void {
    this.received++;
    if (data !== this.frameData) this.groups?.takeMessage(pgn, source, destination, data, length);
    if (this.listeners.wants(pgn))
      this.listeners.tellMessage(pgn, priority, source, destination, data, length);
  }

  sendEnded(pgn: number, destination: number, error: string | undefined): void {
    if (error === undefined) this.sent++;
    else this.failedSends++;
    this.listeners.tellOutcome(pgn, destination, error);
  }

  private manage(
    pgn: number,
    source: number,
    broadcast: boolean,
    length: number,
    data0: number,
    data1: number,
  ): void {
    const { claim, listeners } = this;
    if (pgn !== Pgn.Request && pgn !== Pgn.Acknowledgement && pgn !== Pgn.AddressClaimed) return;
    if (length < (pgn === Pgn.Request ? 3 : 8)) {
      this.transport.malformed++;
    } else if (pgn === Pgn.AddressClaimed) {
      claim.receive(source, data0, data1);
    } else if (pgn === Pgn.Acknowledgement) {
      // Editions before 2006 leave the requester's address out.
      const requester = data1 & 0xff;
      const verdict = VERDICTS[data0 & 0xff];
      const ours = !broadcast || requester === claim.address || requester === Address.Global;
      if (verdict && ours) listeners.tellAcknowledgement(data1 >>> 8, source, verdict);
    } else {
      const wanted = data0 & 0xffffff;
      if (wanted === Pgn.AddressClaimed) claim.announce();
      else if (
        claim.address < 0 ||
        listeners.tellRequest(wanted, source, broadcast ? Address.Global : source)
      )
        return;
      else if (!broadcast) this.sendAcknowledgement(wanted, source, VERDICTS.indexOf("nack"));
    }
  }

  private sendAcknowledgement(pgn: number, requester: number, control: number): boolean {
    return this.sendFrame(
      Priority.Default,
      Pgn.Acknowledgement,
      Address.Global,
      8,
      control | 0xffffff00,
      requester | (pgn << 8),
    );
  }

  private sendFrame(
    priority: number,
    pgn: number,
    destination: number,
    info: number,
    data0: number,
    data1: number,
  ): boolean {
    const source = this.claim.address;
    if (
      source < 0 ||
      !this.host.core.transmit.send(
        makeId(priority, pgn, destination, source),
        info | Info.Addressed,
        data0,
        data1,
      )
    )
      return false;
    this.sent++;
    this.host.requestFlush();
    return true;
  }

  private addressChanged(): void {
    const address = this.address;
    if (address === undefined) {
      this.host.core.transmit.cancelFlagged(Info.Addressed);
      this.transport.addressLost();
    }
    this.host.log(
      `J1939: ${address === undefined ? `address lost, ${this.state}` : `address ${address} claimed`}`,
    );
    this.listeners.addresses.emit(address);
  }
}
