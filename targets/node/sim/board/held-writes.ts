/** Words that are compared in one go, which is quicker than a loop where few have changed. */
const CHUNK_WORDS = 256;

/** A step runs at once, but takes time. This keeps what it wrote to the shared block from the pump until then. */
export class HeldWrites {
  /** The words as they were at `begin`, or at the last `hold`. */
  readonly before: Int32Array;
  private readonly bytes: Buffer;
  private readonly bytesBefore: Buffer;
  /** The held writes in the order of their times: the place, the value that is not in the block, and the time. */
  private readonly places: number[] = [];
  private readonly others: number[] = [];
  private readonly untilNs: number[] = [];
  private first: number = 0;
  private count: number = 0;

  /** Watches the first `wordCount` words. */
  constructor(
    readonly words: Int32Array,
    wordCount: number,
  ) {
    this.before = new Int32Array(wordCount);
    this.bytes = Buffer.from(words.buffer, words.byteOffset, 4 * wordCount);
    this.bytesBefore = Buffer.from(this.before.buffer);
  }

  /** Releases all that is held, and starts to look for changes. */
  begin(): void {
    this.first = this.count = 0;
    this.bytesBefore.set(this.bytes);
  }

  /** The places of the words that differ from `before`. */
  findChanges(): number[] {
    const changes: number[] = [];
    this.search(0, this.before.length, changes);
    return changes;
  }

  hold(changes: readonly number[], untilNs: number): void {
    const { words, before } = this;
    for (const at of changes) {
      this.places[this.count] = at;
      this.others[this.count] = before[at];
      this.untilNs[this.count++] = untilNs;
      before[at] = words[at];
    }
  }

  /** Makes the block look as it does at that time. `restore` must follow. */
  hide(nowNs: number): void {
    while (this.first < this.count && this.untilNs[this.first] <= nowNs) this.first++;
    for (let write = this.count - 1; write >= this.first; write--) this.exchange(write);
  }

  restore(): void {
    for (let write = this.first; write < this.count; write++) this.exchange(write);
  }

  private exchange(write: number): void {
    const at = this.places[write];
    const value = this.words[at];
    this.words[at] = this.others[write];
    this.others[write] = value;
  }

  private search(first: number, end: number, changes: number[]): void {
    const { words, before } = this;
    if (end - first <= CHUNK_WORDS) {
      for (let at = first; at < end; at++) if (words[at] !== before[at]) changes.push(at);
    } else if (this.bytes.compare(this.bytesBefore, 4 * first, 4 * end, 4 * first, 4 * end) !== 0) {
      const middle = (first + end) >> 1;
      this.search(first, middle, changes);
      this.search(middle, end, changes);
    }
  }
}
