import type { FrameHandler } from "../base/frame.js";
import type { UserFailures } from "../base/handlers.js";
import type { Core } from "../block/core.js";
import type { InputFrame } from "../block/inputs.js";
import { Rec, Route } from "../block/layout.js";
import type { BitField } from "./bit-field.js";

/** One handler of one signal. Those of a frame form a list. */
class Subscription {
  /** The record's word that holds the whole value, or 0 where the field must put it together. */
  readonly word: number;
  readonly left: number;
  readonly right: number;
  /** And within that one word. */
  readonly signed: boolean;
  /** Kept only where `word` is 0: it takes more RAM than all the rest. */
  readonly field: BitField | undefined;
  next: Subscription | undefined = undefined;

  constructor(
    readonly handler: (value: number) => unknown,
    field: BitField,
  ) {
    this.word = field.left < 0 ? 0 : Rec.Data0 + (field.offset >> 5);
    this.left = field.left;
    this.right = field.right;
    this.signed = field.signed && this.word !== 0;
    this.field = this.word === 0 ? field : undefined;
  }
}

/** Brings to the engine only those frames of the image that the user's code has asked for. */
export class Subscriptions implements FrameHandler {
  private readonly byInput: (Subscription | undefined)[] = [];
  private readonly route: number;

  constructor(private readonly host: UserFailures & { readonly core: Core }) {
    this.route = host.core.routes.addHandler(this);
  }

  add(frame: InputFrame, field: BitField, handler: (value: number) => unknown): () => void {
    if (typeof handler !== "function") throw new TypeError("a handler must be a function");
    const subscription = new Subscription(handler, field);
    this.replace(frame, [...this.list(frame), subscription]);
    return () =>
      this.replace(
        frame,
        this.list(frame).filter((other) => other !== subscription),
      );
  }

  /** BitField.get, with its common cases written out. `info` serves again, since a local costs 145 instructions. */
  receive(info: unknown, words: Int32Array, at: number): void {
    let each = this.byInput[(info as number) >> Route.SlotShift];
    while (each) {
      info = each.handler(
        each.signed
          ? (words[at + each.word] << each.left) >> each.right
          : each.word
            ? (words[at + each.word] << each.left) >>> each.right
            : (each.field as BitField).get(words[at + Rec.Data0], words[at + Rec.Data1]),
      );
      if (info) this.host.watch(info);
      each = each.next;
    }
  }

  failed(error: unknown): void {
    this.host.userFailed(error);
  }

  private list(frame: InputFrame): Subscription[] {
    const list: Subscription[] = [];
    for (let each = this.byInput[frame.input]; each; each = each.next) list.push(each);
    return list;
  }

  private replace(frame: InputFrame, list: Subscription[]): void {
    list.forEach((each, i) => (each.next = list[i + 1]));
    // XS has to search an array with holes.
    while (this.byInput.length < frame.input) this.byInput.push(undefined);
    this.byInput[frame.input] = list[0];
    const routes = this.host.core.routes;
    const route = routes.get(frame.id);
    routes.set(frame.id, list.length > 0 ? route | this.route : route & ~this.route);
  }
}
