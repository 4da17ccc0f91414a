import type { Core } from "../../block/core.js";
import type { InputFrame } from "../../block/inputs.js";
import type { ProtocolHost } from "../../engine/protocol-host.js";
import { Gathered } from "../../image/copy-plan.js";
import { type FramedInput, ImageInput } from "../../image/input.js";
import { CodedInputs } from "./coded-inputs.js";
import { Conversions } from "./conversions.js";
import { FrameDraft, type Place, type Placed } from "./places.js";
import { SignalInputs } from "./signal-inputs.js";

/** Something that brings its input bytes up to date just before they are read. */
export interface Refresher {
  /** The PLC is reading the bytes from `start` to before `end`. */
  refresh(start: number, end: number): void;
}

/** The frames of one sender, which are stale while it is not operational. */
class Source {
  /** Pairs of a word of the plan and the age limit that belongs there. */
  readonly limits: number[] = [];
  private operational: boolean = false;

  constructor(
    private readonly image: InputImage,
    private readonly sender: InputFrame["source"],
  ) {}

  refresh(): void {
    if (this.operational === (this.operational = this.sender.operational)) return;
    const { limits, operational } = this;
    for (let i = 0; i < limits.length; i += 2) this.image.plan[limits[i]] = operational ? limits[i + 1] : -1;
  }
}

function append<K, V>(groups: Map<K, V[]>, key: K, value: V): void {
  groups.set(key, [...(groups.get(key) ?? []), value]);
}

/** What the PLC reads. Values are fetched from the shared block when it asks, so they are never older than that. */
export class InputImage {
  readonly bytes: Uint8Array;
  /** Big-endian access for the windows. */
  readonly view: DataView;
  readonly refreshers: Refresher[] = [];
  readonly conversions: Conversions;
  /** By row of Core.inputs: the sequence number of the frame that was last converted. */
  readonly converted: Int32Array;
  plan: Int32Array = new Int32Array(0);
  private readonly core: Core;
  /** By row of Core.inputs, until `seal`. */
  private readonly frames: Map<number, Placed<ImageInput>[]> = new Map();
  /** Those that are in no frame of the image, by frame or else by stale bit, until `seal`. */
  private readonly others: Map<unknown, Placed<FramedInput>[]> = new Map();

  constructor(
    private readonly host: ProtocolHost,
    length: number,
  ) {
    this.core = host.core;
    this.conversions = new Conversions(this.core.timers);
    this.converted = new Int32Array(host.raw ? this.core.inputs.marks.length : 0);
    this.bytes = new Uint8Array(length);
    this.view = new DataView(this.bytes.buffer);
  }

  add(signal: FramedInput, place: Place): void {
    const real = signal.kind === "real";
    if (signal instanceof ImageInput && signal.direct)
      append(this.frames, signal.frame.input, { signal, place, real });
    else {
      // The signals of one J1939 frame may each have a stale bit of their own.
      const group = signal instanceof ImageInput ? place.staleBit : (signal.frame ?? place.staleBit);
      append(this.others, group, { signal, place, real });
    }
  }

  /** Whether the engine converts the values of this row of Core.inputs. Before `seal`. */
  converts(input: number): boolean {
    return this.frames.get(input)?.some(({ signal }) => !signal.field.plain) ?? false;
  }

  /** After the last `add`. */
  seal(): void {
    const plan: number[] = [];
    const sources = new Map<InputFrame["source"], Source>();
    for (const [input, values] of this.frames) {
      if (this.converts(input)) {
        this.conversions.add(new CodedInputs(values, this.core.inputs, this));
        continue;
      }
      const { frame } = values[0].signal;
      const { staleBit } = values[0].place;
      const draft = new FrameDraft();
      for (const { signal, place } of values) draft.add(signal.field, place);
      const source = sources.get(frame.source) ?? new Source(this, frame.source);
      sources.set(frame.source, source);
      source.limits.push(draft.appendTo(plan, frame.input, -1, staleBit) + Gathered.MaxAgeUs, frame.maxAgeUs);
    }
    for (const values of this.others.values())
      this.conversions.add(new SignalInputs(values, this.core, this));
    this.frames.clear();
    this.others.clear();
    this.plan = Int32Array.from(plan);

    // Asking 126 devices for each telegram would take too long, so they tell of their changes.
    for (const source of sources.values()) source.refresh();
    for (const protocol of this.host.protocols)
      protocol.onSenderChange?.((sender) => sources.get(sender)?.refresh());
  }

  setBit(bit: number, value: boolean): void {
    if (value) this.bytes[bit >> 3] |= 1 << (bit & 7);
    else this.bytes[bit >> 3] &= ~(1 << (bit & 7));
  }
}
