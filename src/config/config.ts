import { decodeUtf8, encodeUtf8 } from "../base/text.js";
import type { BytesPort } from "../ports/bytes.js";
import { Directory, Format, Header, Table } from "./format.js";

/** One table of a configuration, read in place. */
export class ConfigTable {
  constructor(
    /** With `at` and `columns`, for the few readers that cannot afford a call. */
    readonly words: Int32Array,
    readonly at: number,
    readonly rows: number,
    readonly columns: number,
  ) {}

  /** Zero for a row or a column that the file does not have. */
  get(row: number, column: number): number {
    const columns = this.columns;
    return column < columns && row < this.rows ? this.words[this.at + row * columns + column] : 0;
  }
}

export class ConfigError extends Error {
  override readonly name: string = "ConfigError";
}

/** A binary configuration. The constructor throws a ConfigError where it is damaged or too new. */
export class Config {
  private readonly words: Int32Array;
  private readonly blobsAt: number;

  /** `bytes` starts on a word boundary, and may be longer than the configuration. */
  constructor(
    private readonly bytes: Uint8Array,
    private readonly port: Pick<BytesPort, "crc32">,
  ) {
    const words = (this.words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2));
    if (words.length < Header.Words || words[Header.Magic] !== Format.Magic) {
      throw new ConfigError("not a Canductor configuration");
    }
    const version = words[Header.Version];
    if (version < 1 || version > Format.Version) {
      throw new ConfigError(
        `the configuration has format ${version}; this firmware reads up to ${Format.Version}`,
      );
    }
    const length = words[Header.ByteLength];
    if (length < Header.Words * 4 || length > bytes.length)
      throw new ConfigError("the configuration is cut short");
    const start = (Header.Checksum + 1) * 4;
    if ((port.crc32(bytes, start, length - start) | 0) !== words[Header.Checksum]) {
      throw new ConfigError("the configuration is damaged: its checksum is wrong");
    }
    this.checkDirectory(length >> 2);
    this.blobsAt = this.table(Table.Blobs).at;
  }

  table(table: Table): ConfigTable {
    const words = this.words;
    if (table >= words[Header.TableCount]) return new ConfigTable(words, 0, 0, 0);
    const at = Header.Words + table * Directory.Words;
    return new ConfigTable(
      words,
      words[at + Directory.At],
      words[at + Directory.Rows],
      words[at + Directory.Columns],
    );
  }

  /** A view, not a copy: on the board it is read-only. */
  blob(row: number): Uint8Array {
    const blobs = this.table(Table.Blobs);
    const start = (blobs.at + row + 1) * 4;
    return this.bytes.subarray(start, start + blobs.get(row, 0));
  }

  text(row: number): string {
    if (row === 0) return "";
    const at = this.blobsAt + row;
    return decodeUtf8(this.bytes, 4 * at + 4, 4 * at + 4 + this.words[at]);
  }

  /** The CRC-32 of a text. It is native, unlike any other hash. */
  hash(text: string): number {
    const bytes = encodeUtf8(text);
    return this.port.crc32(bytes, 0, bytes.length);
  }

  private checkDirectory(wordCount: number): void {
    const tableCount = this.words[Header.TableCount];
    let fits = tableCount >= 0 && Header.Words + tableCount * Directory.Words <= wordCount;
    for (let table = 0; fits && table < tableCount; table++) {
      const { at, rows, columns } = this.table(table);
      fits = (at | rows | columns) >= 0 && rows <= wordCount && at + rows * columns <= wordCount;
    }
    if (!fits) throw new ConfigError("the configuration is damaged: a table lies outside it");
  }
}
