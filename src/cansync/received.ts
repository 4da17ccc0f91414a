import type { FrameHandler } from "../base/frame.js";
import { freezeGenerators } from "../base/frozen.js";
import { Handlers } from "../base/handlers.js";
import { Time } from "../base/timers.js";
import { Rec, Route, Status } from "../block/layout.js";
import type { InputSignal } from "../image/signal.js";
import type { Host } from "../protocol.js";
import { checkHandler } from "./error.js";
import { frameLength, isMapped, mappedValues, Mapping, placeOf, valueAt } from "./mapping.js";

/** A reference or actual frame that lands in the process image. */
export abstract class ReceivedFrame {
  readonly input: number;
  mapping: number = 0;
  /** Bit n: value n, of all eight, is in the mapping. */
  mapped: number = 0;
  /** Those of `onReceive`, once there is one. */
  handlers: Handlers<RawFrame> | undefined = undefined;

  /** It comes under `idCount` identifiers from `firstId` on. */
  constructor(
    protected readonly receivers: Receivers,
    private readonly firstId: number,
    private readonly idCount: number,
  ) {
    this.input = receivers.host.core.inputs.rows.claim();
  }

  abstract get stale(): boolean;
  /** One of its four values. */
  abstract value(slot: number): number;

  get ageUs(): number {
    const ageUs = this.receivers.host.core.inputs.ageUs(this.input);
    return ageUs < 0 || ageUs === Time.LongestDelayUs ? Infinity : ageUs;
  }

  map(mapping: number): void {
    this.mapping = mapping;
    this.mapped = mappedValues(mapping);
    this.route();
  }

  listen(handler: (frame: RawFrame) => unknown): () => void {
    const remove = (this.handlers ??= new Handlers(this.receivers.host)).add(handler);
    this.receivers.byInput[this.input] = this;
    this.route();
    return () => {
      remove();
      this.route();
    };
  }

  private route(): void {
    const { routes } = this.receivers.host.core;
    const toRing = this.handlers?.list.length ? this.receivers.route : 0;
    const route = Route.ToImage | (this.input << Route.SlotShift) | frameLength(this.mapping) | toRing;
    for (let id = this.firstId; id < this.firstId + this.idCount; id++) {
      routes.set(id, route | (routes.get(id) & (Route.ReplyMask << Route.ReplyShift)));
    }
  }
}

interface RawFrame {
  readonly data0: number;
  readonly data1: number;
}

/** Brings the frames that the user's code has asked for to their handlers. */
export class Receivers implements FrameHandler, RawFrame {
  readonly route: number;
  readonly byInput: ReceivedFrame[] = [];
  data0: number = 0;
  data1: number = 0;

  constructor(readonly host: Host) {
    this.route = host.core.routes.addHandler(this);
  }

  receive(info: number, words: Int32Array, at: number): void {
    this.data0 = words[at + Rec.Data0];
    this.data1 = words[at + Rec.Data1];
    this.byInput[(info >> Route.SlotShift) & Route.SlotMask].handlers?.emit(this);
  }
}

/** One of the eight values of a sender. */
export class ReceivedValue implements InputSignal {
  readonly direction = "input";
  readonly kind = "signed";
  readonly bits: number = 32;
  readonly frame: ReceivedFrame;
  private readonly slot: number;

  constructor(
    readonly id: string,
    readonly name: string,
    frames: readonly ReceivedFrame[],
    protected readonly number: number,
  ) {
    this.frame = frames[number >> 2];
    this.slot = number & 3;
  }

  get stale(): boolean {
    return this.frame.stale || !((this.frame.mapped >> this.number) & 1);
  }

  get ageUs(): number {
    return this.frame.ageUs;
  }

  read(): number {
    return this.frame.value(this.slot);
  }

  readBigInt(): bigint {
    return BigInt(this.read());
  }

  onReceive(handler: (value: number) => void): () => void {
    checkHandler(handler);
    const { frame, number } = this;
    return frame.listen(({ data0, data1 }) => handler(valueAt(data0, data1, placeOf(frame.mapping, number))));
  }
}

/** The frames of values that the pump has dropped: short ones and remote ones. */
export function malformedValues({ core: { words } }: Host): number {
  return (words[Status.LostTooShort] >>> 0) + (words[Status.RemoteToImage] >>> 0);
}

/** The number in a signal's name such as `act3`, or -1. */
export function valueNumber(name: string, prefix: string): number {
  return name.length === prefix.length + 1 && name.startsWith(prefix)
    ? "01234567".indexOf(name[prefix.length])
    : -1;
}

/** Another slave, whose signals are `name.act0` or `6.act0`. */
export interface Sender {
  readonly number: number;
  readonly name: string;
  readonly frames: readonly ReceivedFrame[];
}

export function actualOf({ name, frames }: Sender, number: number): ReceivedValue {
  return new ReceivedValue(`${name}.act${number}`, `act${number}`, frames, number);
}

export function* mappedActuals(sender: Sender): Iterable<ReceivedValue> {
  for (let n = 0; n < Mapping.Values; n++)
    if (isMapped(sender.frames[n >> 2].mapping, n)) yield actualOf(sender, n);
}
freezeGenerators(mappedActuals);

/** `text` is in lower case. */
export function answersTo(sender: Sender, text: string): boolean {
  return text === sender.name.toLowerCase() || text === String(sender.number);
}
