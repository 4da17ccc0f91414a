import type { FrameBank } from "../block/bank.js";
import type { BitField, FrameData } from "./bit-field.js";
import type { OutputSignal, Signal } from "./signal.js";

/** The PLC, where it owns signals of a frame. It keeps their values itself. */
export interface FrameOwner {
  owns(field: BitField): boolean;
  /** Lays its values over `data`. Returns false, and changes nothing, until it has written all of them. */
  overlay(data: FrameData): boolean;
  /** The frame has been opened or closed: what was written before does not count. */
  forget(): void;
}

/** The working copy of a frame that carries outputs. */
export interface OutputFrame extends FrameData {
  /** False while writes are refused. */
  readonly open: boolean;
  /** True from `touch` until the frame is released. */
  readonly dirty: boolean;
  /** Has the frame released at the end of the step. */
  touch(): void;
  owner?: FrameOwner;
  /**
   * The owner has new values. A frame with this method sends nothing unless `owner.overlay` succeeds, and calls
   * `owner.forget`. Any other is written through `touch`, and its owner forgets in the safe state only.
   */
  ownerWrote?(): void;
}

/** A frame whose working copy is in a bank, where native code can write it too. */
export class BankedFrame implements OutputFrame {
  owner: FrameOwner | undefined = undefined;
  /** Where its Data0 is in a copy of the bank. */
  readonly offset: number;

  /** `once` where the frame is sent only after a change. */
  constructor(
    readonly bank: FrameBank,
    readonly staged: number,
    readonly once: boolean,
    public open: boolean,
  ) {
    this.offset = bank.offsetOf(staged);
    bank.setClosed(staged, !open);
  }

  get data0(): number {
    return this.bank.words[this.bank.at + this.offset];
  }

  set data0(word: number) {
    this.bank.setData(this.offset, word);
  }

  get data1(): number {
    return this.bank.words[this.bank.at + this.offset + 1];
  }

  set data1(word: number) {
    this.bank.setData(this.offset + 1, word);
  }

  get dirty(): boolean {
    return this.bank.dirty;
  }

  touch(): void {
    this.bank.touch();
  }

  setOpen(open: boolean): void {
    this.open = open;
    this.bank.setClosed(this.staged, !open);
  }
}

export type ReadableFrame = FrameData & Pick<OutputFrame, "owner">;

/** A frame that takes no RAM until it is claimed. */
export interface LateFrame {
  claim(): OutputFrame;
  peek(): ReadableFrame;
}

/** A signal in a frame that we send. */
export class ImageOutput implements OutputSignal {
  private claimed: OutputFrame | undefined = undefined;
  /** Its frame and its Field word, where native code can write it. */
  private banked: BankedFrame | undefined = undefined;
  private native: number = -1;

  constructor(
    readonly id: string,
    readonly name: string,
    readonly field: BitField,
    private source: OutputFrame | LateFrame,
  ) {}

  get frame(): OutputFrame {
    return this.claim();
  }

  get direction(): "output" {
    return "output";
  }

  get kind(): Signal["kind"] {
    return this.field.kind;
  }

  get bits(): number {
    return this.field.bits;
  }

  /** Gives the frame its RAM now, rather than at the first write. */
  claim(): OutputFrame {
    const { source } = this;
    const frame = (this.claimed = this.source = "claim" in source ? source.claim() : source);
    this.native = this.field.native;
    if (frame instanceof BankedFrame && this.native >= 0) this.banked = frame;
    return frame;
  }

  read(): number {
    const frame = this.claimed ?? this.peek();
    frame.owner?.overlay(frame);
    return this.field.get(frame.data0, frame.data1);
  }

  readBigInt(): bigint {
    const frame = this.claimed ?? this.peek();
    frame.owner?.overlay(frame);
    return this.field.getBigInt(frame.data0, frame.data1);
  }

  write(value: number | bigint): boolean {
    const banked = this.banked;
    if (!banked?.open) return this.set(value);
    const bank = banked.bank;
    if (!bank.natives.writeValue(bank.words, banked.offset, this.native, value)) return this.set(value);
    if (!bank.dirty) bank.touch();
    return true;
  }

  private set(value: number | bigint): boolean {
    const frame = this.claimed ?? this.claim();
    if (!frame.open) return false;
    if (!this.field.set(frame, value)) throw this.refusal(value);
    if (!frame.dirty) frame.touch();
    return true;
  }

  refusal(value: unknown): RangeError {
    return new RangeError(`${this.id} takes ${this.field.describeRange()}, not ${String(value)}`);
  }

  /** Its frame, without giving that its RAM. */
  peek(): ReadableFrame {
    return "claim" in this.source ? this.source.peek() : this.source;
  }
}
