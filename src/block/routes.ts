import type { RingHandler } from "../base/frame.js";
import { Id } from "../base/id.js";
import { Control, Dispatch, News, Range, Route, Setup } from "./layout.js";

/** Hands each frame to two handlers. */
class Both implements RingHandler {
  constructor(
    private readonly first: RingHandler,
    private readonly second: RingHandler,
  ) {}

  receive(
    info: number,
    words: Int32Array,
    at: number,
    data0: number,
    data1: number,
    id: number,
    timeUs: number,
  ): void {
    this.first.receive(info, words, at, data0, data1, id, timeUs);
    this.second.receive(info, words, at, data0, data1, id, timeUs);
  }

  failed(error: unknown): void {
    if (!this.second.failed) throw error;
    this.second.failed(error);
  }
}

/** Tells the pump what to do with each identifier. A route is one word, so it can change at any time. */
export class Routes {
  /** For `BytesPort.takeEvents`: see Dispatch. */
  readonly dispatch: unknown[] = [undefined];
  private rangesUsed: number = 0;
  /** Per 11-bit identifier, the route that holds while no protocol has set one. */
  private unclaimed: Uint16Array | undefined = undefined;
  /** For the 29-bit identifiers in no range: the route of the protocol that needs them all, and one to both takers. */
  private extendedTaker: number = 0;
  private extendedShared: number = 0;

  constructor(private readonly words: Int32Array) {}

  /** Returns the Route bits that bring a frame to `handler` through the normal ring. */
  addHandler(handler: RingHandler): number {
    const number = (this.dispatch.length - Dispatch.First) >> 1;
    if (number > Route.HandlerMask) throw new RangeError("too many frame handlers");
    this.dispatch.push(handler, handler.receive);
    return Route.ToRing | (number << Route.HandlerShift);
  }

  /** After News.Thrown. Throws the error on where it was not the user's. */
  blame(news: number): void {
    const handler = this.handlerOf((news >> News.HandlerShift) << Route.HandlerShift);
    const error = this.dispatch[Dispatch.Thrown];
    this.dispatch[Dispatch.Thrown] = undefined;
    if (!handler.failed) throw error;
    handler.failed(error);
  }

  /** The route that was set for exactly this identifier, which is an Id word. */
  get(id: number): number {
    if (!(id & Id.Extended)) {
      const route = this.words[this.words[Setup.RoutesAt] + (id & Id.StandardMask)];
      return route === this.unclaimed?.[id & Id.StandardMask] ? 0 : route;
    }
    const at = this.findRange(id & Id.ExtendedMask, id & Id.ExtendedMask);
    return at < 0 ? 0 : this.words[at + Range.Route];
  }

  /** Each 29-bit identifier takes one of the block's ranges. */
  set(id: number, route: number): void {
    if (id & Id.Extended) this.setExtendedRange(id & Id.ExtendedMask, id & Id.ExtendedMask, route);
    else
      this.words[this.words[Setup.RoutesAt] + (id & Id.StandardMask)] =
        route || (this.unclaimed?.[id & Id.StandardMask] ?? 0);
  }

  /** For the 11-bit identifiers in this range, whenever they have no other route. `route` has 16 bits at most. */
  setUnclaimed(first: number, last: number, route: number): void {
    const words = this.words;
    const routesAt = words[Setup.RoutesAt];
    const unclaimed = (this.unclaimed ??= new Uint16Array(Route.StandardCount));
    for (let id = first; id <= last; id++) {
      const old = words[routesAt + id];
      if (old === 0 || old === unclaimed[id]) words[routesAt + id] = route;
    }
    unclaimed.fill(route, first, last + 1);
  }

  /** Where ranges overlap, the one that was set first wins. */
  setExtendedRange(first: number, last: number, route: number): void {
    const words = this.words;
    let at = this.findRange(first, last);
    if (at < 0) {
      at = this.claimRange();
      words[at + Range.First] = first;
      words[at + Range.Last] = last;
    }
    words[at + Range.Route] = route;
  }

  /** Brings all 29-bit identifiers in no range to `handler`, whatever `setExtendedDefault` says later. */
  takeExtended(handler: RingHandler): void {
    this.words[Control.ExtendedRoute] = this.extendedTaker = this.addHandler(handler);
  }

  /** For the 29-bit identifiers in no range. Beside `takeExtended`, `route` is 0 or always the same handler's. */
  setExtendedDefault(route: number): void {
    const taker = this.extendedTaker;
    if (taker !== 0 && route !== 0)
      route = this.extendedShared ||= this.addHandler(new Both(this.handlerOf(taker), this.handlerOf(route)));
    this.words[Control.ExtendedRoute] = route || taker;
  }

  private handlerOf(route: number): RingHandler {
    return this.dispatch[
      Dispatch.First + 2 * ((route >> Route.HandlerShift) & Route.HandlerMask)
    ] as RingHandler;
  }

  /** One that was never used, or else one whose route has been taken away. */
  private claimRange(): number {
    const words = this.words;
    const firstAt = words[Setup.RangesAt];
    if (this.rangesUsed < words[Setup.RangeCount]) return firstAt + this.rangesUsed++ * Range.Words;
    for (let i = 0, at = firstAt; i < this.rangesUsed; i++, at += Range.Words)
      if (words[at + Range.Route] === 0) return at;
    throw new RangeError("too many 29-bit routes");
  }

  private findRange(first: number, last: number): number {
    const words = this.words;
    for (let i = 0, at = words[Setup.RangesAt]; i < this.rangesUsed; i++, at += Range.Words) {
      if (words[at + Range.First] === first && words[at + Range.Last] === last) return at;
    }
    return -1;
  }
}
