import type { BinaryFormat, Request } from "./packet.js";

/** Hands a binary format the pieces that it asks for, however the bytes come. */
export class ByteFeed {
  private request: Request;
  private chunks: Buffer[] = [];
  private buffered = 0;

  constructor(private readonly format: BinaryFormat) {
    this.request = format.next().value;
  }

  get mayEnd(): boolean {
    return this.buffered === 0 && this.request.mayEnd === true;
  }

  push(chunk: Buffer): void {
    if (chunk.length > 0) this.chunks.push(chunk);
    this.buffered += chunk.length;
    if (this.buffered < this.request.bytes) return;
    const bytes = Buffer.concat(this.chunks);
    let at = 0;
    while (bytes.length - at >= this.request.bytes)
      this.request = this.format.next(bytes.subarray(at, (at += this.request.bytes))).value;
    this.chunks = [bytes.subarray(at)];
    this.buffered = bytes.length - at;
  }
}
