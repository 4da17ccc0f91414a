import type { BitField, FrameData } from "../../image/bit-field.js";
import { Scattered } from "../../image/copy-plan.js";
import type { FrameOwner, ImageOutput, OutputFrame } from "../../image/output.js";
import type { Listener, WrittenImage } from "./listener.js";
import { loadNumber } from "./numbers.js";
import type { Place } from "./places.js";

/** The PLC's share of a frame that we send. Its values are in the plan. */
export class OwnedFrame implements FrameOwner, Listener {
  /** Its header in the plan. */
  at: number = 0;
  /** Each has a header of its own. */
  coded: CodedOutput[] | undefined = undefined;
  private mask0: number = 0;
  private mask1: number = 0;

  constructor(
    readonly image: WrittenImage,
    readonly frame: OutputFrame,
  ) {}

  take(field: BitField): void {
    this.mask0 |= field.mask(0);
    this.mask1 |= field.mask(1);
  }

  owns(field: BitField): boolean {
    return ((this.mask0 & field.mask(0)) | (this.mask1 & field.mask(1))) !== 0;
  }

  overlay(data: FrameData): boolean {
    const { at, mask0, mask1, coded } = this;
    const plan = this.image.plan;
    if (plan[at + Scattered.Complete] === 0 || !this.frame.open) return false;
    for (let i = 0; coded && i < coded.length; i++) if (!coded[i].valid) return false;
    data.data0 = (data.data0 & ~mask0) | (plan[at + Scattered.Data0] & mask0);
    data.data1 = (data.data1 & ~mask1) | (plan[at + Scattered.Data1] & mask1);
    return true;
  }

  changed(): void {
    const frame = this.frame;
    if (frame.ownerWrote) frame.ownerWrote();
    else if (this.overlay(frame) && !frame.dirty) frame.touch();
  }

  forget(): void {
    this.image.forget(this.at);
    this.coded?.forEach((output) => output.forget());
  }
}

/** Encodes what the PLC has written into its frame's words in the plan. */
export class CodedOutput implements Listener, FrameData {
  at: number = 0;
  /** The frame has a value from the PLC. One that the signal cannot take leaves the last in place. */
  valid: boolean = false;
  data0: number = 0;
  data1: number = 0;
  private refused: boolean = false;

  constructor(
    private readonly owner: OwnedFrame,
    private readonly signal: ImageOutput,
    private readonly place: Place,
    private readonly log: (text: string) => void,
  ) {}

  changed(): void {
    const { owner, signal } = this;
    const { plan, view } = owner.image;
    const value = loadNumber(view, this.place, signal.field.kind);
    this.data0 = plan[owner.at + Scattered.Data0];
    this.data1 = plan[owner.at + Scattered.Data1];
    const fits = signal.field.set(this, value);
    if (!fits && !this.refused)
      this.log(`the PLC has written ${value} to ${signal.id}, which takes ${signal.field.describeRange()}`);
    this.refused = !fits;
    if (!fits) return;
    plan[owner.at + Scattered.Data0] = this.data0;
    plan[owner.at + Scattered.Data1] = this.data1;
    this.valid = true;
    owner.changed();
  }

  forget(): void {
    this.valid = false;
    this.owner.image.forget(this.at);
  }
}
