import type { FrameHandler } from "../../base/frame.js";
import { Timer } from "../../base/timers.js";
import { Info, Rec } from "../../block/layout.js";
import { TransmissionType } from "../wire/codes.js";
import { idOf, PdoSub } from "../wire/objects.js";
import type { Context } from "./context.js";
import { type EmcyProducer, ErrorCode } from "./emcy-producer.js";
import type { PdoMapping } from "./pdo-mapping.js";
import type { Tpdo } from "./tpdo.js";

/** A valid RPDO. The timer is its deadline, which runs from the first frame on. */
export class Rpdo extends Timer implements FrameHandler {
  readonly id: number;
  readonly synchronous: boolean;
  /** Its deadline, or 0. */
  readonly timeoutUs: number;
  /** A synchronous frame is waiting for the next SYNC. */
  pending: boolean = false;
  /** When the last frame came. */
  receivedUs: number = 0;
  /** When the frame came that is in the dictionary. Undefined where none has since the device was started. */
  appliedUs: number | undefined = undefined;
  /** Its deadline has passed, its last frame was too short, or its SYNC is lost. */
  overdue: boolean = false;
  private active: boolean = false;
  /** The event-driven TPDOs. From the first change on, only those that map what this one writes. */
  private echoes: readonly Tpdo[] | undefined = undefined;
  private narrowed: boolean = false;
  private data0: number = 0;
  private data1: number = 0;
  private error: ErrorCode = ErrorCode.None;

  constructor(
    private readonly context: Context,
    private readonly emcy: EmcyProducer,
    readonly index: number,
    readonly mapping: PdoMapping,
  ) {
    super();
    const dictionary = context.dictionary;
    this.id = idOf(dictionary.get(index, PdoSub.CobId));
    const type = dictionary.get(index, PdoSub.Type, TransmissionType.EventProfile);
    this.synchronous = type <= TransmissionType.SyncCyclicHighest;
    this.timeoutUs = (dictionary.get(index, PdoSub.EventTimer) & 0xffff) * 1000;
    context.subscribe(this.id, this);
  }

  setActive(active: boolean): void {
    this.stop();
    this.active = active;
    this.pending = this.overdue = false;
    this.appliedUs = undefined;
    this.setError(ErrorCode.None);
  }

  watch(eventTpdos: readonly Tpdo[]): void {
    this.echoes = eventTpdos;
    this.narrowed = false;
  }

  /** Bytes beyond the mapping are ignored, as CiA 301 allows. */
  receive(info: number, words: Int32Array, at: number): void {
    if (!this.active) return;
    if ((info & Info.LengthMask) < this.mapping.length) return this.setError(ErrorCode.PdoTooShort);
    if (this.error) this.setError(ErrorCode.None);
    if (this.timeoutUs) this.context.timers.start(this, this.timeoutUs);
    this.data0 = words[at + Rec.Data0];
    this.data1 = words[at + Rec.Data1];
    this.receivedUs = words[at + Rec.TimeUs];
    if (this.synchronous) this.pending = true;
    else this.apply();
  }

  apply(): void {
    this.pending = false;
    this.overdue = this.error !== ErrorCode.None;
    this.appliedUs = this.receivedUs;
    if (this.mapping.unpack(this.data0, this.data1) && this.echoes) this.echo(this.echoes);
    this.context.host.received(this);
  }

  expire(): void {
    this.setError(ErrorCode.RpdoTimeout);
  }

  private echo(echoes: readonly Tpdo[]): void {
    if (!this.narrowed) {
      echoes = sharing(echoes, this.mapping);
      this.echoes = echoes.length > 0 ? echoes : undefined;
      this.narrowed = true;
    }
    for (let i = 0; i < echoes.length; i++) echoes[i].trigger();
  }

  private setError(error: ErrorCode): void {
    if (error === this.error) return;
    this.emcy.clear(this.error, this.index);
    this.error = error;
    if (!error) return;
    this.overdue = true;
    this.emcy.raise(error, this.index);
  }
}

function sharing(tpdos: readonly Tpdo[], mapping: PdoMapping): Tpdo[] {
  return tpdos.filter((tpdo) => tpdo.mapping.overlaps(mapping));
}
