import { isBlf, readBlf } from "./formats/blf.js";
import { isPcap, readPcap } from "./formats/pcap.js";
import { isPcapng, readPcapng } from "./formats/pcapng.js";
import { TextTraceReader } from "./line-reader.js";
import { PacketReader } from "./packet-reader.js";
import { type TraceRecord, UnreadableTrace } from "./record.js";

/** Enough to tell the format and the encoding, and less than the shortest line. */
const START_BYTES = 12;

const FOREIGN_STARTS = [
  ["504b0304", "the file is a zip archive; unpack it"],
  ["1f8b", "the file is compressed twice; unpack it once"],
] as const;

/**
 * Reads a capture piece by piece, in the format that its content shows, and keeps no more than one record.
 * `push` and `end` throw an UnreadableTrace where there is no way on; all records before that have been emitted.
 */
export class TraceReader {
  private start = Buffer.alloc(0);
  private reader?: TextTraceReader | PacketReader;

  constructor(private readonly emit: (record: TraceRecord) => void) {}

  /** What a record's `place` counts. */
  get unit(): "line" | "packet" {
    return this.reader?.unit ?? "line";
  }

  push(chunk: Buffer): void {
    if (this.reader) return this.reader.push(chunk);
    this.start = Buffer.concat([this.start, chunk]);
    if (this.start.length >= START_BYTES) this.begin();
  }

  end(): void {
    (this.reader ?? this.begin()).end();
  }

  private begin(): TextTraceReader | PacketReader {
    const start = this.start.subarray(0, START_BYTES);
    const foreign = FOREIGN_STARTS.find(([magic]) => start.toString("hex").startsWith(magic));
    if (foreign) throw new UnreadableTrace(foreign[1]);
    const binary =
      start.length >= 4 &&
      (isPcap(start) ? readPcap : isPcapng(start) ? readPcapng : isBlf(start) && readBlf);
    this.reader = binary ? new PacketReader(binary, this.emit) : new TextTraceReader(start, this.emit);
    this.reader.push(this.start);
    return this.reader;
  }
}
