import { Rows } from "./block.js";
import { Control, Setup, Stage, Staged } from "./layout.js";
import type { Doorbell } from "./transmit-ring.js";

const enum Mask {
  Flags = (1 << Stage.VersionShift) - 1,
  OneVersion = 1 << Stage.VersionShift,
}

/** Frames that the schedule and the replies send while the engine is elsewhere. */
export class StagedFrames {
  readonly rows: Rows;
  private readonly firstAt: number;
  private pairAt: number = 0;

  constructor(
    private readonly words: Int32Array,
    count: number,
    private readonly doorbell: Doorbell,
  ) {
    this.rows = new Rows(count);
    this.firstAt = words[Setup.StagedAt];
  }

  /** Replaces the frame as a whole. `state` is its length and Stage flags. */
  release(frame: number, id: number, state: number, data0: number, data1: number): void {
    const words = this.words;
    const at = this.firstAt + frame * Staged.Words;
    const version = (words[at + Staged.State] & ~Mask.Flags) + Mask.OneVersion;
    const copy = at + (version & Mask.OneVersion ? Staged.Copies + Staged.CopyWords : Staged.Copies);
    words[copy + Staged.Id] = id;
    words[copy + Staged.Data0] = data0;
    words[copy + Staged.Data1] = data1;
    words[at + Staged.State] = version | state;
  }

  /**
   * Makes `first` and the next frame the block's one pair: what goes out within `spanUs` is of one release. Always
   * release both, `first` last.
   */
  pair(first: number, spanUs: number): void {
    this.words[Control.PairUs] = spanUs;
    this.words[Control.Pair] = first + 1;
    this.pairAt = this.firstAt + first * Staged.Words;
  }

  /** Releases new data for the pair at half the cost. Both copies must hold the identifiers: `release` twice. */
  renewPair(data: readonly number[]): void {
    const words = this.words;
    const at = this.pairAt;
    const state = (words[at] + Mask.OneVersion) | 0;
    const copy = at + (state & Mask.OneVersion ? Staged.Copies + Staged.CopyWords : Staged.Copies);
    words[copy + Staged.Data0] = data[0];
    words[copy + Staged.Data1] = data[1];
    words[copy + (Staged.Words + Staged.Data0)] = data[2];
    words[copy + (Staged.Words + Staged.Data1)] = data[3];
    words[at] = state;
  }

  /** Brings the second to the first's copy. Needed before a `release`, and with Stage.Once after each `renewPair`. */
  alignPair(): void {
    const words = this.words;
    const at = this.pairAt;
    words[at + Staged.Words] += (words[at] ^ words[at + Staged.Words]) & Mask.OneVersion;
  }

  /** Where the released copy is: add Staged.Id, Data0 or Data1. */
  liveAt(frame: number): number {
    const at = this.firstAt + frame * Staged.Words;
    return (
      at +
      (this.words[at + Staged.State] & Mask.OneVersion ? Staged.Copies + Staged.CopyWords : Staged.Copies)
    );
  }

  enable(frame: number): void {
    this.words[this.firstAt + frame * Staged.Words + Staged.State] |= Stage.Enabled;
  }

  /** Stops the frame, also where it is waiting in the chip. */
  disable(frame: number): void {
    this.words[this.firstAt + frame * Staged.Words + Staged.State] &= ~Stage.Enabled;
    this.doorbell.rung = true;
  }

  isEnabled(frame: number): boolean {
    return (this.words[this.firstAt + frame * Staged.Words + Staged.State] & Stage.Enabled) !== 0;
  }

  /** Whether the released version has gone out. */
  isSent(frame: number): boolean {
    const words = this.words;
    const version = words[this.firstAt + frame * Staged.Words + Staged.State] >>> Stage.VersionShift;
    return words[words[Setup.SentVersionsAt] + frame] === version;
  }
}
