import { joinBytes, unpackWords } from "../../../base/frame.js";
import type { ByteSink } from "../../api.js";
import { SdoError } from "../../sdo-error.js";
import { Abort } from "../../wire/abort-codes.js";
import { Sdo } from "../../wire/codes.js";
import type { SdoClient } from "./client.js";
import { Upload } from "./continuation.js";
import { multiplexer, SdoJob } from "./job.js";
import { SdoSource } from "./source.js";

const enum Limit {
  /** Of a value that is held in RAM as a whole. Joining its parts takes twice that, and a full heap restarts the board. */
  WholeBytes = 4096,
}

/** Gets an abort code or 0, and what has been read. */
export type Settle = (code: number, bytes: Uint8Array) => void;

/** One read or write of one object. Each method rejects with an SdoError, or with what a stream has thrown. */
export interface Transfer {
  /** Resolves with at least `size` bytes, of which any beyond that are padding. With a size of 0, takes any. */
  read(size: number): Promise<Uint8Array>;
  readTo(sink: ByteSink): Promise<void>;
  /** The source has been filled. */
  write(source: SdoSource): Promise<void>;
  /** Without a promise, within the engine's step: writes `bytes`, or reads where there are none. */
  run(bytes: Uint8Array | undefined, settle: Settle): void;
}

/** Devices pad small values to four bytes, and to a whole segment where they announce no size. */
export function checkSize(length: number, wanted: number, unsized: boolean): Abort {
  if (wanted === 0) return Abort.None;
  if (length < wanted) return Abort.TooShort;
  const padded = unsized ? Math.ceil(wanted / Sdo.SegmentBytes) * Sdo.SegmentBytes : Math.max(wanted, 4);
  return length > padded ? Abort.TooLong : Abort.None;
}

/** An SDO transfer that the user's code or the console awaits. */
export class UserTransfer extends SdoJob implements Transfer {
  private limit: number = Infinity;
  private sink: ByteSink | undefined = undefined;
  private source: SdoSource | undefined = undefined;
  private error: unknown = undefined;
  private settle: Settle | undefined = undefined;

  constructor(
    private readonly client: SdoClient,
    nodeId: number,
    private readonly index: number,
    private readonly sub: number,
    timeoutUs: number,
    private block: boolean,
  ) {
    super(nodeId);
    this.timeoutUs = timeoutUs;
  }

  override get mostBytes(): number {
    return this.limit;
  }

  async read(size: number): Promise<Uint8Array> {
    this.block &&= size === 0;
    const bytes = await this.outcome((settle) => this.run(undefined, settle));
    const unsized = this.continuation instanceof Upload && this.continuation.size === undefined;
    const code = checkSize(bytes.length, size, unsized);
    if (code) throw new SdoError(this.nodeId, this.index, this.sub, code);
    return bytes;
  }

  async readTo(sink: ByteSink): Promise<void> {
    this.sink = sink;
    const rest = await this.outcome((settle) => this.begin(settle));
    if (rest.length > 0) await sink(rest);
  }

  async write(source: SdoSource): Promise<void> {
    this.source = source;
    await this.outcome((settle) => this.begin(settle));
  }

  run(bytes: Uint8Array | undefined, settle: Settle): void {
    const chunks: Uint8Array[] = [];
    this.source = bytes && SdoSource.of(bytes);
    this.limit = Limit.WholeBytes;
    this.sink = (chunk) => void chunks.push(chunk.slice());
    this.begin((code, rest) => settle(code, chunks.length === 0 ? rest : joinBytes([...chunks, rest])));
  }

  override async take(chunk: Uint8Array): Promise<void> {
    await this.sink?.(chunk);
  }

  override streamFailed(error: unknown): void {
    this.error = error;
  }

  expire(): void {
    this.client.expire(this, true);
  }

  finish(code: number, word: number, size: number): void {
    const continuation = this.continuation;
    continuation?.close();
    // Devices without block transfer abort with all sorts of codes, or say nothing. No data has moved yet.
    if (code !== Abort.None && continuation?.declined) {
      this.block = false;
      this.submit();
      return;
    }
    this.client.withdraw(this);
    this.settle?.(code, continuation?.bytes ?? unpackWords(word, 0, size));
  }

  private outcome(start: (settle: Settle) => void): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      start((code, bytes) => {
        if (code === Abort.None) resolve(bytes);
        else if (this.error instanceof Error) reject(this.error);
        else reject(new SdoError(this.nodeId, this.index, this.sub, code));
      });
      this.client.wake();
    });
  }

  /** `settle` gets the bytes that the sink has not had. */
  private begin(settle: Settle): void {
    this.settle = settle;
    this.submit();
  }

  private submit(): void {
    const target = multiplexer(this.index, this.sub);
    if (this.source) this.client.downloadFrom(this, target, this.source, this.block);
    else if (this.block) this.client.uploadBlocks(this, target);
    else this.client.upload(this, target);
  }
}
