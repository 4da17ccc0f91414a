import type { Timers } from "../../base/timers.js";
import { Input, Status } from "../../block/layout.js";
import { mappedValues, Mapping, Place, placeOf, valueAt } from "../mapping.js";
import { ReceivedFrame, type Receivers } from "../received.js";

export interface Sampling {
  readonly cycleUs: number;
  /** Its values are stale after so many cycles without it. */
  readonly limit: number;
  /** Bit n: value n, of all eight, is not extrapolated. */
  readonly held: number;
}

/** A frame as it stood in this cycle. Taking it copies two words; values are decoded and extrapolated when read. */
export class SampledFrame extends ReceivedFrame {
  /** Cycles in a row without it, up to the limit. */
  private missed: number;
  private readonly limit: number;
  private data0: number = 0;
  private data1: number = 0;
  private timeUs: number = 0;
  /** The frame before, and how many cycles before. 0 where that gives no slope. */
  private before0: number = 0;
  private before1: number = 0;
  private gap: number = 0;
  /** By the mapping of the frame that is held, which a new mapping does not change. */
  private readonly places: number[] = new Array<number>(Mapping.ValuesPerFrame).fill(Place.Unmapped);
  /** The next frame does not continue from the one that is held. */
  private broken: boolean = true;
  /** The count of edges when it was last found that there are no cycles. */
  private idleEdges: number = 0;
  private readonly words: Int32Array;
  private readonly timers: Timers;
  readonly at: number;
  /** From this age on it is stale, even where no cycle has counted it as missed. */
  readonly staleUs: number;
  private readonly cycleUs: number;
  private readonly held: number;

  constructor(
    receivers: Receivers,
    firstId: number,
    idCount: number,
    private readonly firstValue: number,
    sampling: Sampling,
  ) {
    super(receivers, firstId, idCount);
    const { core } = receivers.host;
    ({ words: this.words, timers: this.timers } = core);
    this.at = core.inputs.wordAt(this.input);
    this.missed = this.limit = sampling.limit;
    this.cycleUs = sampling.cycleUs;
    this.staleUs = (sampling.limit + 1) * sampling.cycleUs;
    this.held = sampling.held >> firstValue;
  }

  /** The age counts too, since nothing is taken while the wire or the engine stands still. */
  get stale(): boolean {
    return this.missed >= this.limit || ((this.timers.nowUs - this.timeUs) | 0) > this.staleUs;
  }

  /** It has come in this cycle and the one before, or is not expected. */
  get regular(): boolean {
    return this.mapping === 0 || (this.missed === 0 && this.gap === 1 && !this.broken);
  }

  get lost(): boolean {
    return this.mapping !== 0 && this.missed >= this.limit;
  }

  override map(mapping: number): void {
    if (mapping !== this.mapping) this.broken = true;
    const held = this.mapped;
    super.map(mapping);
    // A value that is new to the mapping is stale until a frame has carried it.
    this.mapped &= held;
  }

  /** Writes its last two frames in the form of inputs, at `at`. */
  save(latest: Int32Array, before: Int32Array, at: number): void {
    latest[at + Input.TimeUs] = this.timeUs;
    latest[at + Input.Data0] = this.data0;
    latest[at + Input.Data1] = this.data1;
    before[at + Input.Data0] = this.before0;
    before[at + Input.Data1] = this.before1;
  }

  restore(latest: Int32Array, before: Int32Array, at: number, gap: number): void {
    this.timeUs = latest[at + Input.TimeUs];
    this.data0 = latest[at + Input.Data0];
    this.data1 = latest[at + Input.Data1];
    this.before0 = before[at + Input.Data0];
    this.before1 = before[at + Input.Data1];
    this.gap = gap;
  }

  /** Takes the frame of the cycle that began at `edgeUs`. Returns false where there is none. */
  take(edgeUs: number, cycles: number): boolean {
    const words = this.words;
    const at = this.at;
    const timeUs = words[at + Input.TimeUs];
    const data0 = words[at + Input.Data0];
    const data1 = words[at + Input.Data1];
    const afterUs = (timeUs - edgeUs) | 0;
    // The pump writes the time last, so a frame that comes meanwhile shows.
    if (
      afterUs < 0 ||
      afterUs >= this.cycleUs ||
      timeUs === this.timeUs ||
      words[at + Input.TimeUs] !== timeUs
    ) {
      this.miss(afterUs < 0 && timeUs !== this.timeUs, cycles);
      return false;
    }
    this.gap = this.broken ? this.restart() : this.missed + cycles;
    this.before0 = this.data0;
    this.before1 = this.data1;
    this.data0 = data0;
    this.data1 = data1;
    this.timeUs = timeUs;
    this.missed = 0;
    return true;
  }

  /** Without cycles the values are stale, but still follow the frames. */
  idle(): void {
    this.idleEdges = this.words[Status.Edges];
    if (this.words[this.at + Input.TimeUs] !== this.timeUs) this.adopt();
    this.freeze();
  }

  value(slot: number): number {
    if (this.missed !== 0) return this.extrapolate(slot);
    const place = this.places[slot];
    return place === Place.Data0 ? this.data0 : valueAt(this.data0, this.data1, place);
  }

  private miss(late: boolean, cycles: number): void {
    if (late) this.adopt();
    // A frame from a cycle that the engine has slept through ends the run of misses before it.
    this.missed = late && cycles > 1 ? 1 : this.missed + cycles;
    if (this.missed >= this.limit) this.freeze();
  }

  private freeze(): void {
    // The values stay where the last extrapolation has left them.
    if (this.missed < this.limit) this.gap = 0;
    this.missed = this.limit;
    this.broken = true;
  }

  /** A frame from outside its cycle is better than an older one, but gives no slope. */
  private adopt(): void {
    const { inputs } = this.receivers.host.core;
    this.timeUs = this.words[this.at + Input.TimeUs];
    inputs.read(this.input);
    ({ data0: this.data0, data1: this.data1 } = inputs);
    this.gap = this.restart();
    this.broken = true;
  }

  /** Returns the gap. */
  private restart(): number {
    for (let slot = 0; slot < Mapping.ValuesPerFrame; slot++) {
      this.places[slot] = placeOf(this.mapping, this.firstValue + slot);
    }
    this.mapped = mappedValues(this.mapping);
    this.broken = false;
    return 0;
  }

  private extrapolate(slot: number): number {
    if (this.missed >= this.limit && this.words[Status.Edges] === this.idleEdges) this.idle();
    const place = this.places[slot];
    const { gap, missed } = this;
    const last = valueAt(this.data0, this.data1, place);
    if (gap === 0 || (this.held >> slot) & 1) return last;
    // A value without its high half wraps at 16 bits.
    const spare = place >> Place.HighShift === Place.NoWord ? 16 : 0;
    const change = ((last - valueAt(this.before0, this.before1, place)) << spare) >> spare;
    const steps = missed < this.limit ? missed : missed - 1;
    const value = (last + (gap === 1 ? Math.imul(change, steps) : Math.round((change * steps) / gap))) | 0;
    return spare ? value & 0xffff : value;
  }
}
