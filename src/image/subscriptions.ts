import type { RingHandler } from "../base/frame.js";
import type { UserFailures } from "../base/handlers.js";
import type { Core } from "../block/core.js";
import type { InputFrame } from "../block/inputs.js";
import { Route } from "../block/layout.js";
import type { BitField } from "./bit-field.js";

/** One handler of one signal. Those of a frame form a list. */
class Subscription {
  /** For an integer within one data word, as BitField has them. */
  readonly left: number;
  readonly right: number;
  readonly signed: boolean;
  readonly inData1: boolean;
  /** Kept only for any other value: it takes more RAM than all the rest. */
  readonly field: BitField | undefined;
  next: Subscription | undefined = undefined;

  constructor(
    readonly handler: (value: number) => unknown,
    field: BitField,
  ) {
    this.left = field.left;
    this.right = field.right;
    this.signed = field.signed;
    this.inData1 = field.offset >= 32;
    this.field = field.left < 0 ? field : undefined;
  }
}

/** Brings to the engine only those frames of the image that the user's code has asked for. */
export class Subscriptions implements RingHandler {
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

  /** BitField.get, with its common cases written out. */
  receive(info: number, _words: Int32Array, _at: number, data0: number, data1: number): void {
    for (let each = this.byInput[info >> Route.SlotShift]; each; each = each.next) {
      const word = (each.inData1 ? data1 : data0) << each.left;
      const result = each.handler(
        each.field ? each.field.get(data0, data1) : each.signed ? word >> each.right : word >>> each.right,
      );
      if (result) this.host.watch(result);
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
