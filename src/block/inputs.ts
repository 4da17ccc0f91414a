import { Time, Timer, type Timers } from "../base/timers.js";
import { Rows } from "./block.js";
import { Input, Setup } from "./layout.js";

const enum Sweep {
  /** One input per turn: all 4,096 are seen within 7 minutes. */
  PeriodUs = 6 * Time.ShareUs,
  /** Ages stop counting here, well before the clock's wrap could make them look small again. */
  OldUs = 1_200_000_000,
  /** In a mark, beside the even sequence number: the frame is valid, but its time stamp is not. */
  Old = 1,
}

/** A frame that lands in the process image. */
export interface InputFrame {
  /** An Id word. */
  readonly id: number;
  /** Its row of Core.inputs. */
  readonly input: number;
  /** When it is overdue, or 0 where it is not cyclic. */
  readonly maxAgeUs: number;
  /** Its sender, which the protocol supervises. */
  readonly source: { readonly operational: boolean };
}

/** For a copy plan: see Gathered.MaxAgeUs. */
export function ageLimitUs({ source, maxAgeUs }: InputFrame): number {
  return source.operational ? maxAgeUs : -1;
}

/** The input half of the process image: the last frame of each identifier that is routed there. */
export class Inputs extends Timer {
  readonly rows: Rows;
  /** The frame that `read` last fetched. */
  data0: number = 0;
  data1: number = 0;
  private readonly firstAt: number;
  /** Per input, the sequence number at which it was last declared invalid or old, or a later one that has passed. */
  readonly marks: Int32Array;
  private swept: number = 0;

  constructor(
    private readonly words: Int32Array,
    count: number,
    private readonly timers: Timers,
  ) {
    super();
    this.rows = new Rows(count);
    this.firstAt = words[Setup.InputsAt];
    this.marks = new Int32Array(count);
    if (count > 0) timers.start(this, Sweep.PeriodUs);
  }

  /** Where the input's words are, for a reader that needs just one of them. */
  wordAt(input: number): number {
    return this.firstAt + input * Input.Words;
  }

  /** Fetches both data words of one frame into `data0` and `data1`. Returns its sequence number. */
  read(input: number): number {
    const words = this.words;
    const at = this.firstAt + input * Input.Words;
    for (;;) {
      const sequence = words[at + Input.Sequence];
      this.data0 = words[at + Input.Data0];
      this.data1 = words[at + Input.Data1];
      if (!(sequence & 1) && words[at + Input.Sequence] === sequence) return sequence;
    }
  }

  /** The time since the input's last frame: -1 where there is none, Time.LongestDelayUs from about 20 minutes on. */
  ageUs(input: number): number {
    const words = this.words;
    const at = this.firstAt + input * Input.Words;
    // A frame that is still being written does not count yet.
    const sequence = words[at + Input.Sequence] & ~1;
    const mark = this.marks[input];
    if (mark === sequence) return -1;
    if (mark === (sequence | Sweep.Old)) return Time.LongestDelayUs;
    const ageUs = (this.timers.nowUs - words[at + Input.TimeUs]) | 0;
    return ageUs > 0 ? ageUs : 0;
  }

  /** From now on the input counts as never received, until its next frame. */
  invalidate(input: number): void {
    this.marks[input] = (this.words[this.wordAt(input) + Input.Sequence] + 1) & ~1;
  }

  expire(): void {
    const { marks, timers } = this;
    const input = (this.swept = (this.swept + 1) % marks.length);
    const sequence = this.words[this.firstAt + input * Input.Words + Input.Sequence] & ~1;
    if (this.ageUs(input) > Sweep.OldUs) marks[input] = sequence | Sweep.Old;
    // Or the sequence number would come round to the mark, and that frame would count as never received.
    else if (((sequence - marks[input]) | 0) > 2) marks[input] = sequence - 2;
    timers.start(this, Sweep.PeriodUs - (timers.nowUs & (Time.ShareUs - 1)));
  }
}
