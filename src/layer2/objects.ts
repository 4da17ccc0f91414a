import { Id } from "../base/id.js";
import type { InputFrame } from "../block/inputs.js";
import { Action, Info, Input, Route, Stage } from "../block/layout.js";
import type { Staging } from "../block/staged.js";
import type { ConfigTable } from "../config/config.js";
import { FrameFlag, FrameRow } from "../config/layer2-tables.js";
import type { FrameOwner, OutputFrame } from "../image/output.js";
import type { GroupCarrier } from "../image/parameter-group.js";
import type { ReceiveObject, TransmitObject } from "./api.js";
import { lengthMask, type RawFrame } from "./raw-frame.js";
import type { ObjectSafeFrame } from "./safe-frames.js";
import { NamedRow, type Services } from "./services.js";
import { startOnPhase } from "./timers.js";

/** Cyclic frames that come due within this time carry the values of one step. */
const TOGETHER_US = 100;

/** Nothing supervises the sender of a raw frame but the time-out. */
const ANY_SENDER = Object.freeze({ operational: true });

/** The latest frame of one identifier, which the pump keeps in the process image. */
export class ImageReceiveObject extends NamedRow implements ReceiveObject, InputFrame {
  readonly input: number;
  readonly maxAgeUs: number;

  constructor(services: Services, table: ConfigTable, row: number) {
    super(services, table, row);
    const core = services.host.core;
    this.input = core.inputs.rows.claim();
    this.maxAgeUs = this.setting(FrameRow.PeriodUs);
    if (this.setting(FrameRow.Pages) !== 0) return;
    core.routes.set(this.id, Route.ToImage | (this.input << Route.SlotShift) | this.setting(FrameRow.Length));
  }

  get id(): number {
    return this.setting(FrameRow.Id);
  }

  get source(): InputFrame["source"] {
    return ANY_SENDER;
  }

  get count(): number {
    const core = this.services.host.core;
    return core.words[core.inputs.wordAt(this.input) + Input.Sequence] >>> 1;
  }

  get stale(): boolean {
    const ageUs = this.services.host.core.inputs.ageUs(this.input);
    return ageUs < 0 || (this.maxAgeUs !== 0 && ageUs >= this.maxAgeUs);
  }

  read(into: RawFrame): boolean {
    const { inputs, words } = this.services.host.core;
    if (inputs.ageUs(this.input) < 0) return false;
    // The time first: it may then be older than the data, but never newer.
    into.timeUs = words[inputs.wordAt(this.input) + Input.TimeUs];
    inputs.read(this.input);
    const id = this.id;
    into.id = id & Id.ExtendedMask;
    into.extended = (id & Id.Extended) !== 0;
    into.remote = into.high = into.own = false;
    into.length = this.setting(FrameRow.Length);
    into.data0 = inputs.data0 & lengthMask(into.length);
    into.data1 = inputs.data1 & lengthMask(into.length - 4);
    return true;
  }

  request(): boolean {
    const { host, transmitter } = this.services;
    host.requestFlush();
    const info = this.setting(FrameRow.Length) | Info.Output | Info.Raw;
    return transmitter.open && transmitter.normal.send(this.id | Id.Remote, info, 0, 0);
  }
}

export interface TransmitServices extends Services {
  /** Has `flush` called on the object at the end of the step. */
  flushLater(object: ImageTransmitObject): void;
}

/** A frame of outputs. Its staged copy is the one last released, which serves the cycle and remote requests. */
export class ImageTransmitObject extends NamedRow implements TransmitObject, OutputFrame {
  data0: number = 0;
  data1: number = 0;
  dirty: boolean = false;
  declare owner?: FrameOwner;
  /** Only where it is sent from the claimed address. */
  declare private carrier?: GroupCarrier;
  /** In the list of dirty objects. */
  next: ImageTransmitObject | undefined = undefined;
  declare protected readonly services: TransmitServices;
  protected sendDue: boolean = false;
  protected readonly staging: Staging;
  protected readonly staged: number;
  /** -1 where it is not cyclic. */
  private readonly entry: number;

  constructor(services: TransmitServices, table: ConfigTable, row: number) {
    super(services, table, row);
    const { staged, periodicBank, schedule, replies, routes } = services.host.core;
    const cyclic = this.setting(FrameRow.PeriodUs) !== 0;
    this.staging = cyclic ? periodicBank : staged;
    this.staged = cyclic ? periodicBank.claim(1, TOGETHER_US) : staged.rows.claim();
    this.entry = cyclic ? schedule.add(Action.Send, this.staged, 1) : -1;
    if (this.setting(FrameRow.Flags) & FrameFlag.AnswersRemote)
      routes.set(this.setting(FrameRow.Id), replies.route(replies.add(this.staged, true)));
    this.resetFrame();
  }

  get open(): boolean {
    return this.services.transmitter.open;
  }

  /** An Id word, or -1 while J1939 has no address to send it from. */
  protected get frameId(): number {
    const id = this.setting(FrameRow.Id);
    if (!this.carrier) return id;
    return (id & ~0xff) | (this.carrier.address ?? -1);
  }

  /** For the transmit queue. */
  protected get queueInfo(): number {
    return this.setting(FrameRow.Length) | Info.Output | (this.carrier ? Info.Addressed : 0);
  }

  /** Makes it follow the address that J1939 claims. */
  followAddress(carrier: GroupCarrier): void {
    this.carrier = carrier;
    carrier.onAddress(() => {
      this.staging.disable(this.staged);
      if (!this.open) return;
      if (this.setting(FrameRow.Flags) & FrameFlag.OnChange) this.sendDue = true;
      if (!this.dirty) this.touch();
    });
  }

  touch(): void {
    this.dirty = true;
    this.services.flushLater(this);
  }

  send(): boolean {
    if (!this.open || this.owner?.overlay(this) === false) return false;
    this.sendDue = true;
    if (!this.dirty) this.touch();
    return true;
  }

  /** When the network starts. A receiver that goes by changes needs the first state as well. */
  run(): void {
    if (this.setting(FrameRow.Flags) & FrameFlag.OnChange) this.sendDue = true;
    if (!this.dirty) this.touch();
    if (this.entry >= 0) startOnPhase(this.services, this.entry, this.table, this.row, true);
  }

  /** Releases what has been written. Returns false where a frame is due and the queue has no room for it. */
  flush(): boolean {
    const id = this.frameId;
    if (id < 0 || this.owner?.overlay(this) === false) {
      this.dirty = false;
      return true;
    }
    const { data0, data1, services, staging, staged } = this;
    const changed = data0 !== staging.released(staged, 0) || data1 !== staging.released(staged, 1);
    if (changed && this.setting(FrameRow.Flags) & FrameFlag.OnChange) this.sendDue = true;
    const length = this.setting(FrameRow.Length);
    staging.release(staged, id, length | Stage.Enabled, data0, data1);
    if (this.sendDue) {
      if (services.transmitter.room === 0) return false;
      services.transmitter.normal.send(id, this.queueInfo, data0, data1);
    }
    this.sendDue = this.dirty = false;
    return true;
  }

  /** A signal with a safe value has been released with another. */
  get holdsSetPoint(): boolean {
    const { staging, staged } = this;
    const frame: ObjectSafeFrame | undefined = this.safeFrames()[0];
    return (
      frame !== undefined &&
      (frame.data0 !== staging.released(staged, 0) || frame.data1 !== staging.released(staged, 1))
    );
  }

  /** The other signals stay as last released, since a jump might be a movement. */
  safeFrames(): ObjectSafeFrame[] {
    const mask0 = this.setting(FrameRow.SafeMask0);
    const mask1 = this.setting(FrameRow.SafeMask1);
    const { staging, staged } = this;
    if ((mask0 | mask1) === 0 || !this.drives) return [];
    const data0 = (staging.released(staged, 0) & ~mask0) | (this.setting(FrameRow.Data0) & mask0);
    const data1 = (staging.released(staged, 1) & ~mask1) | (this.setting(FrameRow.Data1) & mask1);
    return [{ id: this.frameId, length: this.setting(FrameRow.Length), data0, data1 }];
  }

  /** What its owner has never written has never been sent, and without an address nothing can be. */
  protected get drives(): boolean {
    return this.frameId >= 0 && (!this.owner || this.staging.isEnabled(this.staged));
  }

  /** Falls silent, and goes back to the safe and initial values. */
  reset(): void {
    this.resetFrame();
  }

  private resetFrame(): void {
    const core = this.services.host.core;
    this.sendDue = this.dirty = false;
    this.data0 = this.setting(FrameRow.Data0);
    this.data1 = this.setting(FrameRow.Data1);
    if (this.entry >= 0) core.schedule.stop(this.entry);
    this.staging.disable(this.staged);
    this.staging.release(this.staged, this.setting(FrameRow.Id), 0, this.data0, this.data1);
  }
}
