import { createGunzip } from "node:zlib";
import { UnreadableTrace } from "./record.js";

type Pieces = AsyncIterable<Buffer> | Iterable<Buffer>;

const GZIP = "1f8b";
/** Deflate expands a thousandfold at most, here and inside a BLF file, so this bounds what one piece can give. */
const PIECE_BYTES = 16 * 1024;

function* cut(piece: Buffer): Generator<Buffer> {
  for (let at = 0; at < piece.length; at += PIECE_BYTES) yield piece.subarray(at, at + PIECE_BYTES);
}

/** Gives what came before a damaged place, which a stream's own iterator would drop. */
class Unzipper {
  private readonly stream = createGunzip();
  private readonly output: Buffer[] = [];
  private failure?: Error;
  private wake?: () => void;

  constructor() {
    this.stream.on("data", (bytes: Buffer) => this.output.push(bytes));
    this.stream.on("error", (error) => (this.failure = error));
    this.stream.on("close", () => this.wake?.());
  }

  /** Without a piece, the input has ended. */
  async *take(piece?: Buffer): AsyncGenerator<Buffer> {
    const { stream } = this;
    if (!stream.closed) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
        if (piece) stream.write(piece, () => resolve());
        else stream.end();
      });
    }
    yield* this.output.splice(0);
    if (this.failure)
      throw new UnreadableTrace(`the gzip file is damaged or cut short (${this.failure.message})`);
  }
}

/** The capture in small pieces, unpacked where it is a gzip file. */
export async function* unpack(pieces: Pieces): AsyncGenerator<Buffer> {
  let start: Buffer | undefined = Buffer.alloc(0);
  let unzipper: Unzipper | undefined;
  for await (const piece of pieces) {
    const bytes: Buffer = start ? Buffer.concat([start, piece]) : piece;
    if (start && bytes.toString("hex", 0, 2) === GZIP) unzipper = new Unzipper();
    start = start && bytes.length < 2 ? bytes : undefined;
    if (!start) for (const part of cut(bytes)) yield* unzipper?.take(part) ?? [part];
  }
  if (start) yield start;
  if (unzipper) yield* unzipper.take();
}
