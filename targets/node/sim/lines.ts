import type { Readable } from "node:stream";
import { decodeUtf8 } from "../../../src/base/text.js";
import { Arrival, Line, LineReader } from "../../../src/console/line-reader.js";
import { mayBeLong } from "../../../src/console/long-line.js";
import { splitSequence } from "../../../src/console/words.js";

/** Of an SDO write, which the firmware takes at any length. At 115,200 baud this is 24 minutes. */
const LONGEST_WRITE_BYTES = 16 * 1024 * 1024;

/** Cuts bytes into lines by the firmware's own rules, in bounded memory. */
export class LineSplitter {
  private bytes: Uint8Array = new Uint8Array(0);
  private readonly reader: LineReader;
  /** The full buffers that have come before, in a long write. */
  private earlier: Buffer[] = [];

  constructor(editing: boolean) {
    const read = (into: Uint8Array): number => {
      const part = this.bytes.subarray(0, into.length);
      into.set(part);
      this.bytes = this.bytes.subarray(part.length);
      return part.length;
    };
    this.reader = new LineReader({ read, write: () => 0 }, editing);
  }

  /** The line so far. An over-long one is cut, but stays too long. */
  get partial(): string {
    const { reader, earlier } = this;
    if (earlier.length === 0) return reader.tooLong ? `${reader.text}...` : reader.text;
    // A write that was merely cut short would still be carried out.
    if (reader.tooLong)
      return splitSequence(decodeUtf8(earlier[0])).prefix + "?".repeat(Line.LongestBytes + 1);
    return decodeUtf8(Buffer.concat([...earlier, reader.bytes]));
  }

  *split(bytes: Uint8Array): Generator<string> {
    this.bytes = bytes;
    for (let arrival; (arrival = this.reader.read()) !== Arrival.Nothing;) {
      if (arrival === Arrival.Full) this.makeRoom();
      if (arrival !== Arrival.Line) continue;
      const line = this.partial;
      this.reader.clear();
      this.earlier = [];
      yield line;
    }
  }

  private makeRoom(): void {
    const { reader, earlier } = this;
    const fits = earlier.length * Line.LongestBytes < LONGEST_WRITE_BYTES;
    if (fits && (earlier.length > 0 || mayBeLong(reader.text))) {
      earlier.push(Buffer.from(reader.bytes));
      reader.clear();
    } else {
      reader.tooLong = true;
    }
  }
}

/** Reads no faster than the lines are taken. With `unfinished`, a last line counts even without its ending. */
export async function* readLines(stream: Readable, unfinished: boolean): AsyncGenerator<string> {
  const splitter = new LineSplitter(false);
  for await (const chunk of stream.iterator({ destroyOnReturn: false }))
    yield* splitter.split(chunk as Buffer);
  if (unfinished && splitter.partial !== "") yield splitter.partial;
}
