import { Status } from "../../src/block/layout.js";
import type { PumpBlock } from "./pump-block.js";

export const enum Queue {
  /** A power of two. */
  Size = 64,
}

/** Adjacent staged frames that are due: a schedule entry's, or the one of a reply. */
export class DueFrames {
  first: number = 0;
  /** The next to send. */
  next: number = 0;
  end: number = 0;
  /** How often the entry had fired before, for Stage.EveryShift. */
  turn: number = 0;
  laps: number = 0;
  /** The reply's first word, or 0 for an entry. */
  replyAt: number = 0;
  request0: number = 0;
  request1: number = 0;
}

/** The staged frames that wait for the bus, in order. */
export class DueQueue {
  private readonly items: DueFrames[] = Array.from({ length: Queue.Size }, () => new DueFrames());
  private headIndex: number = 0;
  private count: number = 0;

  constructor(private readonly block: PumpBlock) {}

  get head(): DueFrames | undefined {
    return this.count > 0 ? this.items[this.headIndex] : undefined;
  }

  /** Returns the item to complete, or undefined where the pump is halted or the last turn is still waiting. */
  push(first: number, count: number): DueFrames | undefined {
    if (count === 0 || this.block.halted) return undefined;
    let overrun = this.count === Queue.Size;
    for (let i = 0; i < this.count; i++) overrun ||= this.at(i).first === first;
    if (overrun) {
      this.block.words[Status.LostOverrun]++;
      return undefined;
    }
    const item = this.at(this.count++);
    item.first = item.next = first;
    item.end = first + count;
    item.turn = item.laps = item.replyAt = 0;
    return item;
  }

  /** Moves on from the head's next frame. */
  advance(): void {
    const head = this.items[this.headIndex];
    if (++head.next < head.end) return;
    this.headIndex = (this.headIndex + 1) & (Queue.Size - 1);
    this.count--;
  }

  clear(): void {
    this.block.words[Status.LostCancelled] += this.count;
    this.count = 0;
  }

  private at(place: number): DueFrames {
    return this.items[(this.headIndex + place) & (Queue.Size - 1)];
  }
}
