import { Time } from "../base/timers.js";
import type { Core } from "../block/core.js";
import type { InputFrame, Inputs } from "../block/inputs.js";
import { Input } from "../block/layout.js";
import type { BitField } from "./bit-field.js";
import type { InputSignal, Signal } from "./signal.js";
import type { Subscriptions } from "./subscriptions.js";

/** A signal in a frame of the process image. It is decoded when it is read. */
export class ImageInput implements InputSignal {
  private readonly words: Int32Array;
  private readonly inputs: Inputs;
  /** The word that holds the whole value, or 0. */
  private readonly wordAt: number;

  constructor(
    readonly id: string,
    readonly name: string,
    readonly field: BitField,
    readonly frame: InputFrame,
    core: Core,
    private readonly subscriptions: Subscriptions,
  ) {
    this.words = core.words;
    this.inputs = core.inputs;
    this.wordAt = field.left < 0 ? 0 : this.inputs.wordAt(frame.input) + Input.Data0 + (field.offset >> 5);
  }

  get direction(): "input" {
    return "input";
  }

  get kind(): Signal["kind"] {
    return this.field.kind;
  }

  get bits(): number {
    return this.field.bits;
  }

  /** False where its value or its age is not simply that of the latest frame, so that only it can tell them. */
  get direct(): boolean {
    return this.constructor === ImageInput;
  }

  get stale(): boolean {
    const frame = this.frame;
    if (!frame.source.operational) return true;
    const ageUs = this.inputs.ageUs(frame.input);
    return ageUs < 0 || (frame.maxAgeUs !== 0 && ageUs >= frame.maxAgeUs);
  }

  get ageUs(): number {
    const ageUs = this.inputs.ageUs(this.frame.input);
    return ageUs < 0 || ageUs === Time.LongestDelayUs ? Infinity : ageUs;
  }

  read(): number {
    const { field, wordAt } = this;
    if (wordAt !== 0) {
      const word = this.words[wordAt] << field.left;
      return field.signed ? word >> field.right : word >>> field.right;
    }
    const inputs = this.inputs;
    inputs.read(this.frame.input);
    return field.get(inputs.data0, inputs.data1);
  }

  readBigInt(): bigint {
    this.inputs.read(this.frame.input);
    return this.field.getBigInt(this.inputs.data0, this.inputs.data1);
  }

  onReceive(handler: (value: number) => void): () => void {
    return this.subscriptions.add(this.frame, this.field, handler);
  }
}
