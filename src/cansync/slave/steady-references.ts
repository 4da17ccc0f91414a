// Nearly every cycle is like the one before: the edge on time, and each reference frame there. Taking such a cycle
// with one copy costs a third of what SampledFrame does, which keeps a slave within its share of 1 ms.
import { Time, type Timers } from "../../base/timers.js";
import type { Core } from "../../block/core.js";
import { Input, Status } from "../../block/layout.js";
import { Mapping, Place, placeOf, valueAt } from "../mapping.js";
import { ReceivedValue } from "../received.js";
import type { SyncWatch } from "../sync-watch.js";
import type { SampledFrame } from "./sampled-frame.js";

/** Stands in for the two reference frames and the wire's watch, for as long as the cycles are regular. */
export class SteadyReferences {
  /** Copies of the frames' two inputs, of this cycle and the one before. */
  latest: Int32Array = new Int32Array(2 * Input.Words);
  private before: Int32Array = new Int32Array(2 * Input.Words);
  active: boolean = false;
  edgeUs: number = 0;
  private readonly words: Int32Array;
  private readonly inputs: Int32Array;
  /** Where the times of the frames are. Without a mapping it is the edge's own, which always passes. */
  private firstAt: number = 0;
  private secondAt: number = 0;
  private readonly shortestUs: number;
  private readonly longestUs: number;
  readonly values: Reference[];
  /** The values have yet to follow a new mapping. */
  private placesDue: boolean = true;

  /** The inputs of `frames` are adjacent. */
  constructor(
    core: Core,
    private readonly frames: readonly SampledFrame[],
    private readonly watch: SyncWatch,
  ) {
    const at = core.inputs.wordAt(frames[0].input);
    this.words = core.words;
    this.inputs = core.words.subarray(at, at + 2 * Input.Words);
    this.shortestUs = watch.cycleUs - watch.toleranceUs;
    this.longestUs = watch.cycleUs + watch.toleranceUs;
    this.values = Array.from(
      { length: Mapping.Values },
      (_, n) => new Reference(this, core.timers, frames, n),
    );
  }

  /** Takes this cycle's frames. Returns false, and is no longer active, where the cycle is not regular. */
  take(): boolean {
    const words = this.words;
    const edgeUs = words[Status.EdgeUs];
    const periodUs = (edgeUs - this.edgeUs) | 0;
    if (
      periodUs < this.shortestUs ||
      periodUs > this.longestUs ||
      ((words[this.firstAt] - edgeUs) | (words[this.secondAt] - edgeUs)) < 0
    ) {
      return this.leave(1);
    }
    const copy = this.before;
    copy.set(this.inputs);
    // Until the next edge no other frames can have come.
    if (words[Status.EdgeUs] !== edgeUs && !this.isOfCycle(edgeUs)) return this.leave(0);
    this.before = this.latest;
    this.latest = copy;
    this.edgeUs = edgeUs;
    return true;
  }

  /** After a cycle in which the wire was locked. Does nothing unless each frame has come twice in a row. */
  enter(edgeUs: number): void {
    const { frames, values } = this;
    if (!frames[0].regular || !frames[1].regular) return;
    this.active = true;
    this.edgeUs = edgeUs;
    this.firstAt = frames[0].mapping === 0 ? Status.EdgeUs : frames[0].at + Input.TimeUs;
    this.secondAt = frames[1].mapping === 0 ? Status.EdgeUs : frames[1].at + Input.TimeUs;
    for (let n = 0; n < 2; n++) frames[n].save(this.latest, this.before, n * Input.Words);
    if (this.placesDue) for (let n = 0; n < values.length; n++) values[n].locate();
    this.placesDue = false;
  }

  /** Hands back. `gap` is 0 where the copy of the cycle before is spoilt. */
  leave(gap: 0 | 1): false {
    if (!this.active) return false;
    this.active = false;
    this.watch.edgeUs = this.edgeUs;
    for (let n = 0; n < 2; n++) this.frames[n].restore(this.latest, this.before, n * Input.Words, gap);
    return false;
  }

  map(mappings: readonly number[]): void {
    this.leave(1);
    this.placesDue = true;
    mappings.forEach((mapping, n) => this.frames[n].map(mapping));
  }

  private isOfCycle(edgeUs: number): boolean {
    const { words, firstAt, secondAt, shortestUs } = this;
    return (
      (firstAt === Status.EdgeUs || ((words[firstAt] - edgeUs) | 0) < shortestUs) &&
      (secondAt === Status.EdgeUs || ((words[secondAt] - edgeUs) | 0) < shortestUs)
    );
  }
}

/** One of `ref0` to `ref7`. */
class Reference extends ReceivedValue {
  private place: number = Place.Unmapped;
  /** Where its frame's data is in a copy, and the word that it fills, or -1. */
  private readonly dataAt: number;
  private word: number = -1;
  /** It is stale from this age of the cycle on, which is at once where it is not mapped. */
  private staleUs: number = 0;

  constructor(
    private readonly steady: SteadyReferences,
    private readonly timers: Timers,
    private readonly frames: readonly SampledFrame[],
    number: number,
  ) {
    super(`ref${number}`, `ref${number}`, frames, number);
    this.dataAt = (number >> 2) * Input.Words + Input.Data0;
  }

  override get stale(): boolean {
    const steady = this.steady;
    return steady.active ? ((this.timers.nowUs - steady.edgeUs) | 0) > this.staleUs : super.stale;
  }

  override read(): number {
    const steady = this.steady;
    if (!steady.active) return super.read();
    if (this.word >= 0) return steady.latest[this.word];
    return valueAt(steady.latest[this.dataAt], steady.latest[this.dataAt + 1], this.place);
  }

  locate(): void {
    const frame = this.frames[this.number >> 2];
    const place = (this.place = placeOf(frame.mapping, this.number));
    this.word = place === Place.Data0 ? this.dataAt : place === Place.Data1 ? this.dataAt + 1 : -1;
    this.staleUs = place === Place.Unmapped ? -Time.LongestDelayUs : frame.staleUs;
  }
}
