import { ByteFeed } from "./formats/byte-feed.js";
import type { BinaryFormat } from "./formats/packet.js";
import { attempt, type Entry, type TraceRecord } from "./record.js";

/** Reads a binary format, and numbers its packets. */
export class PacketReader {
  readonly unit = "packet";
  private readonly feed: ByteFeed;
  private packets = 0;

  constructor(
    read: (packet: (read: () => Entry | undefined) => void) => BinaryFormat,
    private readonly emit: (record: TraceRecord) => void,
  ) {
    const format = read((readEntry) => {
      const entry = attempt(readEntry);
      if (entry) emit({ ...entry, place: ++this.packets });
    });
    this.feed = new ByteFeed(format);
  }

  push(chunk: Buffer): void {
    this.feed.push(chunk);
  }

  end(): void {
    if (!this.feed.mayEnd)
      this.emit({ kind: "unreadable", reason: "the file is cut short", place: this.packets + 1 });
  }
}
