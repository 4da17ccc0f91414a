import { Time } from "../base/timers.js";
import type { Core } from "../block/core.js";
import type { InputFrame } from "../block/inputs.js";
import type { BitField } from "./bit-field.js";
import type { InputSignal, Signal } from "./signal.js";
import type { Subscriptions } from "./subscriptions.js";

/** An input that may lie in a row of Core.inputs, whoever decodes it. */
export interface FramedInput extends InputSignal {
  readonly frame?: { readonly input: number };
}

/** A signal in a frame of the process image. It is decoded when it is read. */
export class ImageInput implements InputSignal {
  /** Its Field word, or -1. */
  private readonly native: number;

  constructor(
    readonly id: string,
    readonly name: string,
    readonly field: BitField,
    readonly frame: InputFrame,
    private readonly core: Core,
    private readonly subscriptions: Subscriptions,
  ) {
    this.native = field.native;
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
    const ageUs = this.core.inputs.ageUs(frame.input);
    return ageUs < 0 || (frame.maxAgeUs !== 0 && ageUs >= frame.maxAgeUs);
  }

  get ageUs(): number {
    const ageUs = this.core.inputs.ageUs(this.frame.input);
    return ageUs < 0 || ageUs === Time.LongestDelayUs ? Infinity : ageUs;
  }

  read(): number {
    const core = this.core;
    if (this.native >= 0) return core.natives.readValue(core.words, this.frame.input, this.native);
    core.inputs.read(this.frame.input);
    return this.field.get(core.inputs.data0, core.inputs.data1);
  }

  readBigInt(): bigint {
    const inputs = this.core.inputs;
    inputs.read(this.frame.input);
    return this.field.getBigInt(inputs.data0, inputs.data1);
  }

  onReceive(handler: (value: number) => void): () => void {
    return this.subscriptions.add(this.frame, this.field, handler);
  }
}
