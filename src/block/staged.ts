import { Rows } from "./block.js";
import { Setup, Stage, Staged } from "./layout.js";
import type { Doorbell } from "./transmit-ring.js";

const enum Mask {
  Flags = (1 << Stage.VersionShift) - 1,
  OneVersion = 1 << Stage.VersionShift,
}

/** Where frames wait for the schedule and the replies, which send them while the engine is elsewhere. */
export interface Staging {
  /** Replaces the frame as a whole. `state` is its length and Stage flags. */
  release(frame: number, id: number, state: number, data0: number, data1: number): void;
  /** Word 0 or 1 of the data as last released. */
  released(frame: number, word: number): number;
  /** Stops the frame, also where it is waiting in the chip. */
  disable(frame: number): void;
  isEnabled(frame: number): boolean;
  /** Whether the released version has gone out. */
  isSent(frame: number): boolean;
}

/** Staged frames that each change by themselves. */
export class StagedFrames implements Staging {
  readonly rows: Rows;
  private readonly firstAt: number;

  constructor(
    private readonly words: Int32Array,
    count: number,
    private readonly doorbell: Doorbell,
  ) {
    this.rows = new Rows(count);
    this.firstAt = words[Setup.StagedAt];
  }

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

  released(frame: number, word: number): number {
    const at = this.firstAt + frame * Staged.Words;
    const live = this.words[at + Staged.State] & Mask.OneVersion ? Staged.CopyWords : 0;
    return this.words[at + Staged.Copies + live + Staged.Data0 + word];
  }

  enable(frame: number): void {
    this.words[this.firstAt + frame * Staged.Words + Staged.State] |= Stage.Enabled;
  }

  disable(frame: number): void {
    this.words[this.firstAt + frame * Staged.Words + Staged.State] &= ~Stage.Enabled;
    this.doorbell.rung = true;
  }

  isEnabled(frame: number): boolean {
    return (this.words[this.firstAt + frame * Staged.Words + Staged.State] & Stage.Enabled) !== 0;
  }

  isSent(frame: number): boolean {
    const words = this.words;
    const version = words[this.firstAt + frame * Staged.Words + Staged.State] >>> Stage.VersionShift;
    return words[words[Setup.SentVersionsAt] + frame] === version;
  }
}
