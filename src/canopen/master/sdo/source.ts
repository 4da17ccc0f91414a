import type { BytesPort } from "../../../ports/bytes.js";
import type { ByteSource } from "../../api.js";

export const enum Buffer {
  /** A block has up to 889. */
  Bytes = 1024,
  /** A download keeps a block until it is acknowledged, and has the next one ready. */
  SourceBytes = 1800,
}

/** The part of a download that is at hand: the bytes from `start` to `end`. */
export class SdoSource {
  start: number = 0;
  end: number = 0;
  /** Nothing follows `end`. */
  ended: boolean = false;
  private taken: number = 0;
  private ahead: Promise<void> | undefined = undefined;
  /** What the last chunk had beyond the buffer's room. */
  private rest: Uint8Array = new Uint8Array(0);

  /** `size` is that of the whole value, where it is known. */
  private constructor(
    readonly bytes: Uint8Array,
    public size: number | undefined,
    private readonly chunks?: Iterator<Uint8Array> | AsyncIterator<Uint8Array>,
    private readonly port?: BytesPort,
  ) {}

  static of(bytes: Uint8Array): SdoSource {
    const source = new SdoSource(bytes, bytes.length);
    source.end = bytes.length;
    source.ended = true;
    return source;
  }

  static streaming(chunks: ByteSource, size: number | undefined, port: BytesPort): SdoSource {
    const iterator =
      Symbol.asyncIterator in chunks ? chunks[Symbol.asyncIterator]() : chunks[Symbol.iterator]();
    return new SdoSource(new Uint8Array(Buffer.SourceBytes), size, iterator, port);
  }

  /** Whether these many can be sent, knowing whether they are the last. */
  has(count: number): boolean {
    return this.ended || this.end - this.start > count;
  }

  /** Drops what lies before `start`, and fills the buffer up. Rejects where the chunks do, or miss the size. */
  async fill(): Promise<void> {
    if (this.ahead) await this.ahead;
    await this.refill();
  }

  /** Fills it while the bus is busy. The next `fill` reports a failure. */
  readAhead(): void {
    this.ahead ??= this.refill().then(() => (this.ahead = undefined));
    this.ahead.catch(() => undefined);
  }

  private async refill(): Promise<void> {
    const { bytes, chunks, port } = this;
    if (!chunks || !port) return;
    bytes.copyWithin(0, this.start, this.end);
    this.end -= this.start;
    this.start = 0;
    while (this.end < bytes.length && !this.ended) {
      if (this.rest.length === 0) this.accept(await chunks.next());
      const count = Math.min(this.rest.length, bytes.length - this.end);
      // On XS, `set` takes 75 instructions a byte.
      port.copy(this.rest, 0, count, bytes, this.end);
      this.end += count;
      this.rest = this.rest.subarray(count);
    }
  }

  /** Tells the chunks that no more are wanted. */
  close(): void {
    // The transfer has failed already, and its error is the one to report.
    if (!this.ended) new Promise((resolve) => resolve(this.chunks?.return?.())).catch(() => undefined);
  }

  private accept(next: IteratorResult<Uint8Array>): void {
    if (!next.done && !(next.value instanceof Uint8Array))
      throw new TypeError("a chunk must be a Uint8Array");
    if (next.done) this.size ??= this.taken;
    else this.taken += (this.rest = next.value).length;
    if (this.size !== undefined && (next.done ? this.taken < this.size : this.taken > this.size))
      throw new RangeError(`the data is ${next.done ? "shorter" : "longer"} than ${this.size} bytes`);
    this.ended = next.done === true;
  }
}
