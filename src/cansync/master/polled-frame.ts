import { Input, Route } from "../../block/layout.js";
import { Mapping, placeOf, valueAt } from "../mapping.js";
import { ReceivedFrame, type Receivers } from "../received.js";
import { CansyncId } from "../wire.js";

/** One of a slave's actual frames, read from the image, and how many polls for it have gone unanswered. */
export class PolledFrame extends ReceivedFrame {
  /** When it is overdue, or 0 while it is not polled. */
  maxAgeUs: number = 0;
  /** Its slave is, so a frame that turns up may have been waiting for the bus since then. */
  missing: boolean = false;
  /** It has come between the last two counts. */
  answered: boolean = false;
  private unanswered: number = 0;
  /** The Places of its four values, a byte each. */
  private places: number = 0;
  /** The pump echoes our polls into this input, whose sequence number so counts them. */
  private readonly pollsAt: number;
  private polls: number = 0;
  private answers: number = 0;

  constructor(
    receivers: Receivers,
    slave: number,
    private readonly frame: number,
  ) {
    super(receivers, CansyncId.Actual + frame * CansyncId.SecondFrame + slave, 1);
    const { inputs, routes } = receivers.host.core;
    const polls = inputs.rows.claim();
    this.pollsAt = inputs.wordAt(polls) + Input.Sequence;
    routes.set(
      CansyncId.Reference + frame * CansyncId.SecondFrame + slave,
      Route.ToImage | (polls << Route.SlotShift),
    );
  }

  get stale(): boolean {
    const ageUs = this.receivers.host.core.inputs.ageUs(this.input);
    return ageUs < 0 || ageUs >= this.maxAgeUs || this.missing;
  }

  override map(mapping: number): void {
    if (mapping !== this.mapping) this.receivers.host.core.inputs.invalidate(this.input);
    super.map(mapping);
    this.places = 0;
    for (let slot = 0; slot < Mapping.ValuesPerFrame; slot++) {
      this.places |= placeOf(mapping, this.frame * Mapping.ValuesPerFrame + slot) << (8 * slot);
    }
  }

  value(slot: number): number {
    const { inputs } = this.receivers.host.core;
    inputs.read(this.input);
    return valueAt(inputs.data0, inputs.data1, (this.places >> (8 * slot)) & 0xff);
  }

  /** Returns how many polls in a row have gone unanswered. */
  count(): number {
    const { words, inputs } = this.receivers.host.core;
    const polls = words[this.pollsAt] & ~1;
    const answers = words[inputs.wordAt(this.input) + Input.Sequence];
    this.answered = answers !== this.answers;
    this.unanswered =
      this.answered || this.maxAgeUs === 0 || this.mapping === 0
        ? 0
        : this.unanswered + ((polls - this.polls) >>> 1);
    this.polls = polls;
    this.answers = answers;
    return this.unanswered;
  }

  forgetPolls(): void {
    this.count();
    this.unanswered = 0;
  }
}
