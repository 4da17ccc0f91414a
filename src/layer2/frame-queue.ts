import { Rec } from "../block/layout.js";
import type { FrameQueueState } from "./api.js";

/** Records, as in a ring of the shared block, that wait within the engine. */
export class FrameQueue {
  readonly words: Int32Array;
  level: number = 0;
  /** Where the oldest record is. */
  headAt: number = 0;
  private tailAt: number = 0;
  private readonly endAt: number;

  constructor(readonly capacity: number) {
    this.words = new Int32Array((this.endAt = capacity * Rec.Words));
  }

  /** There must be room. */
  push(id: number, info: number, timeUs: number, data0: number, data1: number): void {
    const { words, tailAt } = this;
    words[tailAt + Rec.Id] = id;
    words[tailAt + Rec.Info] = info;
    words[tailAt + Rec.TimeUs] = timeUs;
    words[tailAt + Rec.Data0] = data0;
    words[tailAt + Rec.Data1] = data1;
    if ((this.tailAt += Rec.Words) === this.endAt) this.tailAt = 0;
    this.level++;
  }

  shift(): void {
    if ((this.headAt += Rec.Words) === this.endAt) this.headAt = 0;
    this.level--;
  }

  clear(): void {
    this.level = this.headAt = this.tailAt = 0;
  }
}

/** The warning level and the sticky overflow, which both directions have. */
export abstract class WatchedQueue implements FrameQueueState {
  abstract readonly level: number;
  abstract readonly lost: number;
  private warnAt: number;
  private lostSeen: number = 0;

  constructor(readonly capacity: number) {
    this.warnAt = capacity - (capacity >> 2);
  }

  get warningLevel(): number {
    return this.warnAt;
  }

  set warningLevel(level: number) {
    if (!(Number.isInteger(level) && level >= 1 && level <= this.capacity)) {
      throw new RangeError(`the warning level is from 1 to ${this.capacity}, not ${level}`);
    }
    this.warnAt = level;
  }

  get warning(): boolean {
    return this.level >= this.warnAt;
  }

  get overflow(): boolean {
    return this.lost !== this.lostSeen;
  }

  clearOverflow(): void {
    this.lostSeen = this.lost;
  }

  abstract clear(): void;
}
