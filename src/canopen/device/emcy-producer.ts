import { Timer } from "../../base/timers.js";
import { Abort } from "../wire/abort-codes.js";
import { CobId, NmtState } from "../wire/codes.js";
import { checkCobId, CobIdBit, idOf, Index, isRestricted } from "../wire/objects.js";
import { type Context, Retry } from "./context.js";

/** The error codes that the stack itself raises. */
export const enum ErrorCode {
  None = 0x0000,
  Generic = 0x1000,
  Communication = 0x8100,
  LifeGuardOrHeartbeat = 0x8130,
  PdoTooShort = 0x8210,
  SyncLength = 0x8240,
  RpdoTimeout = 0x8250,
}

const enum Register {
  Generic = 0x01,
  Current = 0x02,
  Voltage = 0x04,
  Temperature = 0x08,
  Communication = 0x10,
  Manufacturer = 0x80,
}

const enum Queue {
  /** Eight messages of two words. */
  Words = 16,
}

function registerBits(code: number): number {
  const group = code >> 12;
  if (group >= 2 && group <= 4) return Register.Generic | (Register.Current << (group - 2));
  if (code >= 0x8100 && code < 0x8300) return Register.Generic | Register.Communication;
  return code >= 0xff00 ? Register.Generic | Register.Manufacturer : Register.Generic;
}

/** EMCY messages, the error register and the error history. The timer is the inhibit time. */
export class EmcyProducer extends Timer {
  /** Messages that found the queue full. The history has them all the same. */
  lost: number = 0;
  /** source << 16 | code */
  private readonly active: number[] = [];
  private readonly queue: number[] = [];

  constructor(private readonly context: Context) {
    super();
  }

  reset(): void {
    this.stop();
    this.active.length = this.queue.length = 0;
  }

  /**
   * Reports an error. `source` tells errors with one code apart. The manufacturer's five bytes are `first` and
   * then `rest`.
   */
  raise(code: number, source: number = 0, first: number = 0, rest: number = 0): void {
    const key = (source << 16) | code;
    if (!this.active.includes(key)) this.active.push(key);
    this.remember(code | (first << 16) | (rest << 24));
    this.report(code | (first << 24), rest);
    this.context.host.raised?.(code);
  }

  /** Reports that an error has gone, if it was there. */
  clear(code: number, source: number = 0): void {
    const at = this.active.indexOf((source << 16) | code);
    if (at < 0) return;
    this.active.splice(at, 1);
    this.report(ErrorCode.None, 0);
  }

  has(code: number): boolean {
    const active = this.active;
    for (let i = 0; i < active.length; i++) if ((active[i] & 0xffff) === code) return true;
    return false;
  }

  /** Sends what has waited, unless the inhibit time or the NMT state forbids it. */
  flush(): void {
    const { context, queue } = this;
    const { dictionary, state } = context;
    if (state !== NmtState.Operational && state !== NmtState.PreOperational) return;
    while (queue.length > 0 && !this.running) {
      const cobId = this.cobId();
      const valid = !(cobId & CobIdBit.Invalid) && !isRestricted(idOf(cobId));
      if (valid && !context.sender.send(idOf(cobId), 8, queue[0], queue[1]))
        return context.timers.start(this, Retry.AfterUs);
      queue.splice(0, 2);
      const inhibitUs = (dictionary.get(Index.EmcyInhibitTime, 0) & 0xffff) * 100;
      if (inhibitUs > 0) context.timers.start(this, inhibitUs);
    }
  }

  expire(): void {
    this.flush();
  }

  checkWrite(index: number, sub: number, value: number, isDefault: boolean): Abort {
    if (index === Index.EmcyCobId) return checkCobId(this.cobId(), value, isDefault);
    return sub === 0 && value !== 0 && !isDefault ? Abort.InvalidValue : Abort.None;
  }

  private cobId(): number {
    return this.context.dictionary.get(Index.EmcyCobId, 0, CobId.Emcy + this.context.nodeId);
  }

  private remember(entry: number): void {
    const dictionary = this.context.dictionary;
    let count = Math.min(dictionary.get(Index.ErrorHistory, 0) + 1, 254);
    while (count > 0 && dictionary.find(Index.ErrorHistory, count) < 0) count--;
    for (let sub = count; sub > 0; sub--)
      dictionary.put(Index.ErrorHistory, sub, sub > 1 ? dictionary.get(Index.ErrorHistory, sub - 1) : entry);
    dictionary.put(Index.ErrorHistory, 0, count);
  }

  private report(data0: number, data1: number): void {
    const { context, queue } = this;
    const register = this.active.reduce((bits, key) => bits | registerBits(key & 0xffff), 0);
    if (register !== context.dictionary.get(Index.ErrorRegister, 0))
      context.changed(context.dictionary.put(Index.ErrorRegister, 0, register));
    if (queue.length < Queue.Words) queue.push(data0 | (register << 16), data1);
    else this.lost++;
    this.flush();
  }
}
