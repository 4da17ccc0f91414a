import type { FrameHandler } from "../../base/frame.js";
import { Id } from "../../base/id.js";
import { Timer } from "../../base/timers.js";
import { Info, Rec } from "../../block/layout.js";
import type { Host } from "../../protocol.js";
import { LssError, LssFailure } from "./api.js";
import { LssId } from "./codes.js";

const enum Wait {
  /** For a request to get onto the bus. */
  SendUs = 1_000_000,
  PollUs = 1000,
}

/** As `Exchange.answer`: whatever comes. */
export const ANY_ANSWER = -1;

/** One request, and what to wait for. */
export interface Exchange {
  readonly command: number;
  /** Bytes 1 to 4. */
  readonly value: number;
  /** Bytes 5 to 7. */
  readonly tail?: number;
  /** The answer's command, where there is one. */
  readonly answer?: number;
  /** Counted from when the request was on the bus. */
  readonly waitUs: number;
  /** Several devices may answer, and a slow one must not be taken to answer the next request. */
  readonly waitsForAll?: boolean;
}

/**
 * Yields its requests, and gets bytes 1 to 4 of each answer, or undefined for none. It may also wait for a
 * promise, which must not reject.
 */
export type Procedure<T> = Generator<Exchange | Promise<void>, T, number | undefined>;

interface Job {
  readonly procedure: Procedure<unknown>;
  finish(error: Error | undefined, result: unknown): void;
}

/** Runs LSS procedures on the bus, one after the other. */
export class LssChannel extends Timer implements FrameHandler {
  /** All bytes of the latest answer. */
  data0: number = 0;
  data1: number = 0;
  private readonly jobs: Job[] = [];
  private readonly route: number;
  /** Between procedures the identifier belongs to whoever had it. */
  private otherRoute: number = 0;
  private exchange: Exchange | undefined = undefined;
  private answer: number | undefined = undefined;
  private ticket: number = 0;
  private queuedUs: number = 0;

  constructor(private readonly host: Host) {
    super();
    this.route = host.core.routes.addHandler(this);
  }

  /** `finish` is called in a later step, and must not throw. */
  run<T>(procedure: Procedure<T>, finish: (error: Error | undefined, result: T) => void): void {
    const { routes } = this.host.core;
    if (this.jobs.push({ procedure, finish }) > 1) return;
    this.otherRoute = routes.get(LssId.Response);
    routes.set(LssId.Response, this.route);
    this.proceedSoon();
  }

  receive(info: number, words: Int32Array, at: number): void {
    const data0 = words[at + Rec.Data0];
    const exchange = this.exchange;
    if ((info & Info.LengthMask) !== 8 || words[at + Rec.Id] & Id.Remote) return;
    if (!exchange || ((data0 & 0xff) !== exchange.answer && exchange.answer !== ANY_ANSWER)) return;
    this.data0 = data0;
    this.data1 = words[at + Rec.Data1];
    this.answer = ((data0 >>> 8) | (words[at + Rec.Data1] << 24)) >>> 0;
    if (!exchange.waitsForAll) this.advance();
  }

  /** Silence has a meaning in LSS, so it counts only from when the request has gone. */
  expire(): void {
    const { transmit, timers } = this.host.core;
    if (!this.exchange) return this.advance();
    const sinceUs = transmit.sinceSentUs(this.ticket, timers.nowUs);
    if (sinceUs >= this.exchange.waitUs) return this.advance();
    if (sinceUs >= 0) return timers.start(this, this.exchange.waitUs - sinceUs);
    if (((timers.nowUs - this.queuedUs) | 0) < Wait.SendUs) return timers.start(this, Wait.PollUs);
    transmit.cancel(this.ticket);
    this.finish(new LssError(LssFailure.Timeout, "the request did not get onto the bus"), undefined);
  }

  private advance(): void {
    let step: IteratorResult<Exchange | Promise<void>>;
    try {
      step = this.jobs[0].procedure.next(this.answer);
      if (!step.done) return step.value instanceof Promise ? this.pause(step.value) : this.send(step.value);
    } catch (error) {
      return this.finish(error as Error, undefined);
    }
    this.finish(undefined, step.value);
  }

  private pause(until: Promise<void>): void {
    this.exchange = this.answer = undefined;
    this.stop();
    void until.then(() => this.proceedSoon());
  }

  private proceedSoon(): void {
    this.host.core.timers.start(this, 1);
    this.host.requestFlush();
  }

  private send(exchange: Exchange): void {
    const { transmit, timers, frameUs } = this.host.core;
    const { command, value, tail = 0 } = exchange;
    if (!transmit.send(LssId.Request, 8, command | (value << 8), (value >>> 24) | (tail << 8)))
      throw new LssError(LssFailure.State, "the transmit queue is full");
    this.exchange = exchange;
    this.answer = undefined;
    this.ticket = transmit.position;
    this.queuedUs = timers.nowUs;
    timers.start(this, exchange.waitUs + frameUs);
  }

  private finish(error: Error | undefined, result: unknown): void {
    const { routes, timers } = this.host.core;
    const job = this.jobs.shift();
    this.exchange = this.answer = undefined;
    this.stop();
    if (this.jobs.length > 0) timers.start(this, 1);
    else routes.set(LssId.Response, this.otherRoute);
    job?.finish(error, result);
  }
}
