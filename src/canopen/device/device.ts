import { type FrameHandler, type FrameSender, packWord } from "../../base/frame.js";
import type { Timers } from "../../base/timers.js";
import { Info, Rec } from "../../block/layout.js";
import { Lss, LssId } from "../lss/codes.js";
import type { LssSlave } from "../lss/slave.js";
import { Abort } from "../wire/abort-codes.js";
import { CobId, NmtCommand, NmtState, NodeId } from "../wire/codes.js";
import { checkConsumerCobId, Index, isPdoIndex } from "../wire/objects.js";
import type { Context, DeviceHost } from "./context.js";
import type { Dictionary } from "./dictionary.js";
import { EmcyProducer } from "./emcy-producer.js";
import { ErrorControl } from "./error-control.js";
import { checkPdoWrite } from "./pdo-rules.js";
import { Pdos } from "./pdos.js";
import { SdoServer } from "./sdo-server.js";
import { Sync } from "./sync.js";

/** 1029h:01. */
const enum ErrorBehaviour {
  PreOperational = 0,
  Stopped = 2,
}

const enum Signature {
  Save = 0x65766173,
  Load = 0x64616f6c,
}

/** A CiA 301 device: the NMT slave, and the services that it starts and stops. It is silent until `reset`. */
export class CanopenDevice implements Context, FrameHandler {
  /** NmtState.BootUp while the device is closed or has no node number. */
  state: NmtState = NmtState.BootUp;
  readonly emcy: EmcyProducer = new EmcyProducer(this);
  private readonly handlers: Map<number, FrameHandler> = new Map();
  readonly errorControl: ErrorControl = new ErrorControl(this, this.emcy);
  readonly pdos: Pdos;
  readonly sync: Sync;
  readonly sdo: SdoServer = new SdoServer(this, (row, value) => this.download(row, value));
  private readonly nmt: FrameHandler = {
    receive: (info, words, at) => {
      const data = words[at + Rec.Data0];
      const nodeId = (data >> 8) & 0xff;
      if ((info & Info.LengthMask) >= 2 && (nodeId === NodeId.All || nodeId === this.nodeId))
        this.command(data & 0xff);
    },
  };

  constructor(
    /** Each reset takes the LSS slave's pending one. */
    public nodeId: number,
    readonly dictionary: Dictionary,
    readonly timers: Timers,
    readonly sender: FrameSender,
    readonly host: DeviceHost,
    private readonly lss: LssSlave,
  ) {
    this.pdos = new Pdos(this, this.emcy, dictionary);
    this.sync = new Sync(this, this.emcy, this.pdos);
  }

  /** Boots, as after power-on or an NMT reset. */
  reset(communicationOnly: boolean = false): void {
    this.close();
    this.nodeId = this.lss.pendingNodeId;
    if (this.nodeId !== Lss.Unconfigured) this.dictionary.setNodeId(this.nodeId);
    this.dictionary.reset(communicationOnly);
    this.host.reset(communicationOnly);
    this.subscribe(LssId.Request, this.lss);
    if (this.nodeId === Lss.Unconfigured) return;
    this.subscribe(CobId.Nmt, this.nmt);
    this.subscribe(CobId.SdoRequest + this.nodeId, this.sdo);
    this.sync.configure();
    this.errorControl.open();
    this.pdos.open();
    this.enter(NmtState.PreOperational);
  }

  /** Stops every timer and gives every identifier back. */
  close(): void {
    this.enter(NmtState.BootUp);
    this.pdos.close();
    this.unsubscribe(this.lss);
    this.unsubscribe(this.nmt);
    this.unsubscribe(this.sdo);
    this.sync.close();
    this.errorControl.close();
    this.emcy.reset();
  }

  enter(state: NmtState): void {
    const old = this.state;
    if (state === old) return;
    this.state = state;
    if (old === NmtState.Operational || state === NmtState.Operational)
      this.pdos.setActive(state === NmtState.Operational);
    if (state === NmtState.Stopped || state === NmtState.BootUp) this.sdo.close();
    this.emcy.flush();
    this.host.stateChanged(state);
  }

  receive(info: number, words: Int32Array, at: number): void {
    this.handlers.get(words[at + Rec.Id])?.receive(info, words, at);
  }

  /** The application's write: no access rights, limits or rules apply. The length must be right. */
  write(row: number, value: Uint8Array): void {
    this.dictionary.write(row, value);
    const key = this.dictionary.key(row);
    if (key >> 8 < Index.Application && this.state !== NmtState.BootUp) this.configure(key >> 8, key & 0xff);
    this.pdos.changed(row);
  }

  /** A part of its LSS address, counted from 0. */
  address(part: number): number {
    return this.dictionary.get(Index.Identity, part + 1);
  }

  changed(row: number): void {
    this.pdos.changed(row);
  }

  subscribe(id: number, handler: FrameHandler): void {
    if (this.handlers.has(id)) return;
    this.handlers.set(id, handler);
    this.host.listen(id, true);
  }

  unsubscribe(handler: FrameHandler): void {
    this.handlers.forEach((owner, id) => {
      if (owner !== handler) return;
      this.handlers.delete(id);
      this.host.listen(id, false);
    });
  }

  communicationError(): void {
    const behaviour = this.dictionary.get(Index.ErrorBehaviour, 1);
    if (behaviour === ErrorBehaviour.Stopped) this.enter(NmtState.Stopped);
    else if (behaviour === ErrorBehaviour.PreOperational && this.state === NmtState.Operational)
      this.enter(NmtState.PreOperational);
  }

  command(command: NmtCommand): void {
    if (this.host.holds?.(command)) return;
    switch (command) {
      case NmtCommand.Start:
        return this.enter(NmtState.Operational);
      case NmtCommand.Stop:
        return this.enter(NmtState.Stopped);
      case NmtCommand.EnterPreOperational:
        return this.enter(NmtState.PreOperational);
      case NmtCommand.ResetNode:
        return this.reset(false);
      case NmtCommand.ResetCommunication:
        return this.reset(true);
    }
  }

  /** A client's write, to an object that is writable. */
  download(row: number, value: Uint8Array): Abort {
    const dictionary = this.dictionary;
    const index = dictionary.key(row) >> 8;
    const sub = dictionary.key(row) & 0xff;
    const word = packWord(value, 0);
    let abort = dictionary.checkLength(row, value.length);
    if (abort) return abort;
    if (index === Index.Store || index === Index.Restore) {
      const restore = index === Index.Restore;
      return word === (restore ? Signature.Load : Signature.Save)
        ? this.host.store(sub, restore)
        : Abort.NotStored;
    }
    abort =
      dictionary.checkLimits(row, value) ||
      this.checkWrite(index, sub, word, dictionary.isDefault(row, word));
    if (abort) return abort;
    this.write(row, value);
    this.host.written(row);
    return Abort.None;
  }

  private checkWrite(index: number, sub: number, value: number, isDefault: boolean): Abort {
    switch (index) {
      case Index.ErrorHistory:
      case Index.EmcyCobId:
        return this.emcy.checkWrite(index, sub, value, isDefault);
      case Index.SyncCobId:
        return isDefault ? Abort.None : this.sync.checkCobId(value);
      case Index.TimeCobId:
        return isDefault ? Abort.None : checkConsumerCobId(value);
      case Index.SyncCounterOverflow:
        return isDefault ? Abort.None : this.sync.checkCounterOverflow(value);
      case Index.ConsumerHeartbeat:
        return this.errorControl.checkConsumer(sub, value);
      default:
        return isPdoIndex(index) ? checkPdoWrite(this.dictionary, index, sub, value, isDefault) : Abort.None;
    }
  }

  private configure(index: number, sub: number): void {
    switch (index) {
      case Index.SyncCobId:
      case Index.CyclePeriod:
      case Index.SyncWindow:
      case Index.SyncCounterOverflow:
        return this.sync.configure();
      case Index.GuardTime:
      case Index.LifeTimeFactor:
      case Index.ProducerHeartbeat:
        return this.errorControl.configureProducer(true);
      case Index.ConsumerHeartbeat:
        return this.errorControl.configureConsumer(sub);
      default:
        if (isPdoIndex(index)) this.pdos.configure(index);
    }
  }
}
