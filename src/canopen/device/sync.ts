import type { FrameHandler } from "../../base/frame.js";
import { CallbackTimer, Time, Timer } from "../../base/timers.js";
import { Info, Rec } from "../../block/layout.js";
import { Abort } from "../wire/abort-codes.js";
import { CobId, NmtState, TransmissionType } from "../wire/codes.js";
import { checkCobId, checkConsumerCobId, CobIdBit, idOf, Index, isRestricted } from "../wire/objects.js";
import type { Context } from "./context.js";
import { type EmcyProducer, ErrorCode } from "./emcy-producer.js";
import type { Pdos } from "./pdos.js";

const enum Rule {
  ErrorSource = 1,
  /** No SYNC can follow another sooner. A default below this is a mistake. */
  ShortestPeriodUs = 47,
  /** The engine times the SYNC that a device produces. */
  ShortestProducedUs = 1000,
}

/** Hands each SYNC to the PDOs, and may produce it. Once one has come, the timer expects the next within 1.5 times 1006h. */
export class Sync extends Timer implements FrameHandler {
  /** 1006h, or else the time between the last two, or 0. */
  periodUs: number = 0;
  /** 1006h, or 0. */
  nominalUs: number = 0;
  private timeoutUs: number = 0;
  private windowUs: number = 0;
  private readonly window: Timer = new CallbackTimer(() => this.pdos.closeWindow());
  private readonly producer: Timer = new CallbackTimer(() => this.produce());
  private id: number = CobId.Sync;
  /** When the last one came, or was produced. */
  lastUs: number | undefined = undefined;
  private counter: number = 0;
  private highestCounter: number = 0;
  /** The length that 1019h calls for, or -1 where there is no such object. */
  private length: number = -1;
  private error: ErrorCode = ErrorCode.None;

  constructor(
    private readonly context: Context,
    private readonly emcy: EmcyProducer,
    private readonly pdos: Pdos,
  ) {
    super();
  }

  configure(): void {
    const dictionary = this.context.dictionary;
    this.close();
    const cobId = dictionary.get(Index.SyncCobId, 0, CobId.Sync);
    this.id = isRestricted(idOf(cobId)) ? CobId.Sync : idOf(cobId);
    this.context.subscribe(this.id, this);
    const periodUs = dictionary.get(Index.CyclePeriod, 0) >>> 0;
    // A producer's period says nothing of another node's SYNC.
    const watched = periodUs >= Rule.ShortestPeriodUs && !(cobId & CobIdBit.Producer);
    this.timeoutUs = watched ? Math.min(periodUs + (periodUs >>> 1), Time.LongestDelayUs) | 0 : 0;
    this.highestCounter = dictionary.get(Index.SyncCounterOverflow, 0, -1);
    this.length = Math.min(this.highestCounter, 1);
    const windowUs = dictionary.get(Index.SyncWindow, 0);
    this.windowUs = windowUs > 0 && windowUs <= Time.LongestDelayUs ? windowUs : 0;
    this.periodUs = this.nominalUs = Math.min(periodUs, Time.LongestDelayUs) | 0;
    if (periodUs === 0 || !(cobId & CobIdBit.Producer) || !this.context.host.producesSync) return;
    this.periodUs = this.nominalUs = Math.max(this.nominalUs, Rule.ShortestProducedUs);
    this.counter = 0;
    this.context.timers.start(this.producer, this.periodUs);
  }

  close(): void {
    this.stop();
    this.window.stop();
    this.producer.stop();
    this.context.unsubscribe(this);
    this.setError(ErrorCode.None);
  }

  receive(info: number, words: Int32Array, at: number): void {
    const context = this.context;
    const state = context.state;
    // The time-out of the last SYNC that counted must not outlast a short stop.
    if (state === NmtState.Stopped) return this.stop();
    // A SYNC of the wrong length is reported, but its meaning is clear.
    const wrong = (info & Info.LengthMask) !== this.length && this.length >= 0;
    if (wrong || this.error) this.setError(wrong ? ErrorCode.SyncLength : ErrorCode.None);
    if (this.timeoutUs) context.timers.start(this, this.timeoutUs);
    const timeUs = words[at + Rec.TimeUs];
    this.periodUs = this.nominalUs || (timeUs - (this.lastUs ?? timeUs)) | 0;
    this.lastUs = timeUs;
    if (state !== NmtState.Operational) return;
    if (this.windowUs) this.openWindow(timeUs);
    this.pdos.sync(words[at + Rec.Data0] & 0xff);
  }

  expire(): void {
    if (this.context.state === NmtState.Stopped) return;
    this.pdos.syncLost();
    this.setError(ErrorCode.Communication);
    this.context.communicationError();
  }

  /** A producer's identifier cannot change. */
  checkCobId(value: number): Abort {
    if (!this.context.host.producesSync) return checkConsumerCobId(value);
    const old = this.context.dictionary.get(Index.SyncCobId, 0);
    const produced = old & value & CobIdBit.Producer;
    return checkCobId(
      produced ? idOf(old) : CobIdBit.Invalid,
      value & ~(CobIdBit.Invalid | CobIdBit.Producer),
      false,
    );
  }

  checkCounterOverflow(value: number): Abort {
    if (value === 1 || value > TransmissionType.SyncCyclicHighest) return Abort.InvalidValue;
    return this.context.dictionary.get(Index.CyclePeriod, 0) ? Abort.DeviceState : Abort.None;
  }

  private openWindow(syncUs: number): void {
    const timers = this.context.timers;
    timers.start(this.window, Math.max((syncUs + this.windowUs - timers.nowUs) | 0, 0));
  }

  private produce(): void {
    const { state, timers, sender } = this.context;
    timers.repeat(this.producer, this.periodUs);
    if (state === NmtState.Stopped) return;
    const counted = this.highestCounter > 1;
    const counter = counted ? (this.counter % this.highestCounter) + 1 : 0;
    if (!sender.send(this.id, counted ? 1 : 0, counter, 0)) return;
    this.counter = counter;
    this.lastUs = timers.nowUs;
    if (state !== NmtState.Operational) return;
    if (this.windowUs) this.openWindow(timers.nowUs);
    this.pdos.sync(counter);
  }

  private setError(error: ErrorCode): void {
    if (error === this.error) return;
    this.emcy.clear(this.error, Rule.ErrorSource);
    this.error = error;
    if (error) this.emcy.raise(error, Rule.ErrorSource);
  }
}
