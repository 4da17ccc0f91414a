import type { Core } from "../block/core.js";
import { FrameFlag } from "../config/layer2-tables.js";
import type { GroupCarrier, GroupObject } from "../image/parameter-group.js";
import type { J1939 } from "./api.js";
import { Dm1Summary, summariseDm1 } from "./dm1.js";
import { Address, destinationOf, hasDestination, pgnOf } from "./wire.js";

interface Subscriber {
  readonly object: GroupObject;
  /** Address.Null for any. */
  readonly source: number;
  readonly destination: number;
  readonly flags: number;
  readonly next: Subscriber | undefined;
}

/** Finds the receive objects of a J1939 message: by its PGN and its addresses, whatever its priority. */
export class ParameterGroups implements GroupCarrier {
  private readonly byPgn: Map<number, Subscriber> = new Map();
  private readonly frameWords: Int32Array = new Int32Array(2);
  private readonly frameBytes: Uint8Array = new Uint8Array(this.frameWords.buffer);
  private readonly summaryWords: Int32Array = new Int32Array(1 + Dm1Summary.MostCodes);
  private readonly summaryBytes: Uint8Array = new Uint8Array(this.summaryWords.buffer);

  /** Without a node the board only listens. */
  constructor(
    private readonly core: Core,
    private readonly node?: J1939,
  ) {}

  get address(): number | undefined {
    return this.node?.address;
  }

  onAddress(handler: () => void): void {
    this.node?.onAddress(handler);
  }

  request({ id }: GroupObject): boolean {
    const source = id & 0xff;
    return this.node?.request(pgnOf(id), source === Address.Null ? Address.Global : source) ?? false;
  }

  subscribe(object: GroupObject): boolean {
    const { id, flags } = object;
    const pgn = pgnOf(id);
    const destination = hasDestination(pgn) ? destinationOf(id) : Address.Null;
    this.byPgn.set(pgn, { object, source: id & 0xff, destination, flags, next: this.byPgn.get(pgn) });
    // A node passes over what is for others, but an object may listen in on two nodes that it names.
    const listensIn = destination < Address.Null && (id & 0xff) !== Address.Null;
    return !this.node || !listensIn || (flags & FrameFlag.Long) !== 0;
  }

  takeFrame(
    pgn: number,
    source: number,
    destination: number,
    length: number,
    data0: number,
    data1: number,
    timeUs: number,
  ): void {
    for (let each = this.byPgn.get(pgn); each; each = each.next) {
      if (!matches(each, source, destination)) continue;
      if (each.flags & (FrameFlag.Long | FrameFlag.TroubleCodes)) {
        this.frameWords[0] = data0;
        this.frameWords[1] = data1;
        this.hand(each, this.frameBytes, length, timeUs);
      } else {
        each.object.takeFrame(length, data0, data1, timeUs);
      }
    }
  }

  /** One of over eight bytes. */
  takeMessage(pgn: number, source: number, destination: number, data: Uint8Array, length: number): void {
    for (let each = this.byPgn.get(pgn); each; each = each.next)
      if (matches(each, source, destination)) this.hand(each, data, length, this.core.timers.nowUs);
  }

  private hand(subscriber: Subscriber, data: Uint8Array, length: number, timeUs: number): void {
    const { object, flags } = subscriber;
    if (flags & FrameFlag.TroubleCodes)
      object.takeMessage(this.summaryBytes, summariseDm1(data, length, this.summaryWords), timeUs);
    else object.takeMessage(data, length, timeUs);
  }
}

function matches(subscriber: Subscriber, source: number, destination: number): boolean {
  return (
    (subscriber.source === source || subscriber.source === Address.Null) &&
    (subscriber.destination === destination || subscriber.destination === Address.Null)
  );
}
