import { Attribute } from "../../../config/dictionary-tables.js";
import { BitField, type FrameData } from "../../../image/bit-field.js";
import type { SpannedOutput } from "../../../image/ownership.js";
import type { InputSignal, OutputSignal, Signal } from "../../../image/signal.js";
import { objectText } from "../../sdo-error.js";
import { NmtState } from "../../wire/codes.js";
import { isReal, isSigned, typeBits } from "../../wire/data-types.js";
import type { CanopenDevice } from "../device.js";
import type { Rpdo } from "../rpdo.js";
import type { Tpdo } from "../tpdo.js";

export const enum Age {
  /** Ages stop counting here, well before the clock's wrap could make them look small again. */
  OldUs = 1_200_000_000,
}

/** What the signals of one device share. */
export interface SignalContext {
  readonly device: CanopenDevice;
  readonly scratch: DataView;
  /** False in the safe state. */
  readonly open: boolean;
  /** By their offset, when bytes were last written other than by an RPDO. */
  readonly writtenUs: Map<number, number>;
  requestStep(): void;
  subscribe(signal: ObjectInput, handler: (value: number) => unknown): () => void;
}

/** A number in the dictionary. It lies within one word, or starts on one. */
abstract class ObjectSignal implements FrameData {
  readonly id: string;
  readonly offset: number;
  readonly size: number;
  data0: number = 0;
  data1: number = 0;
  protected readonly field: BitField;
  protected readonly words: Int32Array;
  /** The `Pdos.version` for which the subclass has looked its PDOs up. */
  protected version: number = -1;

  constructor(
    protected readonly context: SignalContext,
    row: number,
    readonly name: string,
  ) {
    const dictionary = context.device.dictionary;
    const type = dictionary.attributes(row) & Attribute.TypeMask;
    const kind = isReal(type) ? "real" : isSigned(type) ? "signed" : "unsigned";
    this.id = objectText(dictionary.key(row) >> 8, dictionary.key(row) & 0xff);
    this.offset = dictionary.offset(row);
    this.size = dictionary.size(row);
    this.field = new BitField((this.offset & 3) * 8, typeBits(type), kind, context.scratch);
    this.words = dictionary.words;
  }

  get kind(): Signal["kind"] {
    return this.field.kind;
  }

  get bits(): number {
    return this.field.bits;
  }

  read(): number {
    const { field, words } = this;
    const at = this.offset >> 2;
    if (field.left < 0) return field.get(words[at], this.size > 4 ? words[at + 1] : 0);
    return field.signed
      ? (words[at] << field.left) >> field.right
      : (words[at] << field.left) >>> field.right;
  }

  readBigInt(): bigint {
    const at = this.offset >> 2;
    return this.field.getBigInt(this.words[at], this.size > 4 ? this.words[at + 1] : 0);
  }
}

/** An object that the master writes, by RPDO or by SDO. */
export class ObjectInput extends ObjectSignal implements InputSignal {
  private sources: readonly Rpdo[] = [];
  /** For each source, a bit per byte of the value that it carries. */
  private shares: readonly number[] = [];

  get direction(): "input" {
    return "input";
  }

  /** A value that two RPDOs share is fresh only while each part is. */
  get stale(): boolean {
    const { device, writtenUs } = this.context;
    if (device.state !== NmtState.Operational) return true;
    if (this.version !== device.pdos.version) this.findSources();
    const { sources, shares } = this;
    let carried = 0;
    let fresh = 0;
    let overdue = false;
    for (let i = 0; i < sources.length; i++) {
      carried |= shares[i];
      if (sources[i].overdue || this.isTooOld(sources[i])) overdue = true;
      else if (sources[i].appliedUs !== undefined) fresh |= shares[i];
    }
    if (fresh !== 0 && fresh === carried) return false;
    return overdue || !writtenUs.has(this.offset) || !writtenUs.has(this.offset + this.size - 1);
  }

  get ageUs(): number {
    const { device, writtenUs } = this.context;
    if (this.version !== device.pdos.version) this.findSources();
    let ageUs: number = Age.OldUs;
    for (let i = this.sources.length; i >= 0; i--) {
      const timeUs = i === 0 ? writtenUs.get(this.offset) : this.sources[i - 1].appliedUs;
      if (timeUs !== undefined) ageUs = Math.min(ageUs, (device.timers.nowUs - timeUs) | 0);
    }
    return ageUs >= Age.OldUs ? Infinity : Math.max(ageUs, 0);
  }

  onReceive(handler: (value: number) => void): () => void {
    return this.context.subscribe(this, handler);
  }

  /** The deadline's timer runs late with the engine, and is renewed by frames that no SYNC has applied. */
  private isTooOld({ timeoutUs, appliedUs, synchronous }: Rpdo): boolean {
    if (timeoutUs === 0 || appliedUs === undefined) return false;
    const { timers, sync } = this.context.device;
    const heldUs = synchronous ? sync.nominalUs || timeoutUs : 0;
    return ((timers.nowUs - appliedUs) | 0) - heldUs >= timeoutUs;
  }

  private findSources(): void {
    const pdos = this.context.device.pdos;
    this.version = pdos.version;
    this.sources = pdos.rpdos.filter((pdo) => pdo.mapping.coverage(this.offset, this.size));
    this.shares = this.sources.map((pdo) => pdo.mapping.coverage(this.offset, this.size));
  }
}

/** An object that the application writes. A change sets off the TPDOs that carry it. */
export class ObjectOutput extends ObjectSignal implements OutputSignal {
  /** The master may write it too, so it is also an input, which our own write makes fresh. */
  shared: boolean = false;
  private carriers: readonly Tpdo[] = [];

  get direction(): "output" {
    return "output";
  }

  /** The built-in dictionary shows the same bytes under several names. */
  get span(): SpannedOutput["span"] {
    return this;
  }

  write(value: number | bigint): boolean {
    const { context, words } = this;
    if (!context.open) return false;
    const at = this.offset >> 2;
    const old0 = (this.data0 = words[at]);
    const old1 = (this.data1 = this.size > 4 ? words[at + 1] : 0);
    if (!this.field.set(this, value))
      throw new RangeError(`${this.id} takes ${this.field.describeRange()}, not ${String(value)}`);
    if (this.shared) markWritten(context, this.offset, this.size);
    if (this.data0 === old0 && this.data1 === old1) return true;
    words[at] = this.data0;
    if (this.size > 4) words[at + 1] = this.data1;

    if (this.version !== context.device.pdos.version) this.findCarriers();
    const carriers = this.carriers;
    for (let i = 0; i < carriers.length; i++) carriers[i].trigger();
    context.requestStep();
    return true;
  }

  private findCarriers(): void {
    const pdos = this.context.device.pdos;
    this.version = pdos.version;
    this.carriers = pdos.tpdos.filter((pdo) => pdo.mapping.coverage(this.offset, this.size));
  }
}

export function markWritten({ writtenUs, device }: SignalContext, offset: number, size: number): void {
  for (let at = offset; at < offset + size; at++) writtenUs.set(at, device.timers.nowUs);
}
