import { decodeUtf8 } from "../base/text.js";
import { Arrival, Line, type LineReader } from "./line-reader.js";

const LONGEST_HEAD_BYTES = 100;

/** An SDO write up to its value, which alone may be longer than the line buffer. */
function headOf(start: string): string | undefined {
  return /^[ \t\d[\]xa-f]*\bw(?:rite)?[ \t]+\w+[ \t]+\w+[ \t]+(?:vs|hex|os|us|d)[ \t]/i.exec(start)?.[0];
}

export function mayBeLong(line: string): boolean {
  return headOf(line.slice(0, LONGEST_HEAD_BYTES)) !== undefined;
}

/** The rest of a line that is longer than the buffer. It is read no faster than its command takes it. */
export class LongLine implements AsyncIterableIterator<Uint8Array> {
  /** The line's end has been read. */
  finished: boolean = false;
  private wanted: ((part: IteratorResult<Uint8Array>) => void) | undefined = undefined;
  private abandoned: boolean = false;

  private constructor(
    private readonly reader: LineReader,
    readonly head: string,
    private rest: Uint8Array,
    private readonly wake: () => void,
  ) {}

  /** Takes over the reader's full buffer, where the line may be long. `wake` asks for a call of `poll`. */
  static begin(reader: LineReader, wake: () => void): LongLine | undefined {
    const head = headOf(decodeUtf8(reader.bytes, 0, LONGEST_HEAD_BYTES));
    if (head === undefined) return undefined;
    const line = new LongLine(reader, head, reader.bytes.slice(head.length), wake);
    reader.clear();
    return line;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<Uint8Array>> {
    if (this.finished && this.rest.length === 0) return Promise.resolve({ done: true, value: undefined });
    return new Promise((resolve) => {
      this.wanted = resolve;
      this.wake();
    });
  }

  /** The command is over. What is left of the line is read and thrown away. */
  abandon(): void {
    this.abandoned = true;
  }

  /** Hands on one small part. Returns whether it has done anything. */
  poll(): boolean {
    const { reader, wanted } = this;
    if (!wanted && !this.abandoned) return false;
    if (this.rest.length === 0) {
      const arrival = reader.read();
      if (arrival === Arrival.Nothing) return false;
      this.finished = arrival === Arrival.Line;
      this.rest = reader.bytes.slice();
      reader.clear();
    }
    this.wanted = undefined;
    wanted?.({ done: false, value: this.rest.subarray(0, Line.ChunkBytes) });
    this.rest = this.rest.subarray(Line.ChunkBytes);
    return true;
  }
}
