import { crc32 } from "node:zlib";
import { packWord } from "../../../src/base/frame.js";
import { Directory, Format, Header, Table } from "../../../src/config/format.js";

/** Values by column. A column that is left out is zero. */
export type Row = Readonly<Record<number, number | boolean | undefined>>;

/** Writes the binary configuration that src/config/format.ts defines. */
export class ConfigWriter {
  private readonly tables: (number[][] | undefined)[] = [];
  private readonly blobRows = new Map<string, number>();

  rowCount(table: Table): number {
    return this.tables[table]?.length ?? 0;
  }

  column(table: Table, column: number): number[] {
    return (this.tables[table] ?? []).map((words) => words[column] ?? 0);
  }

  /** Returns the number of the new row. */
  add(table: Table, row: Row): number {
    const words: number[] = [];
    // Zeros are left out, so a table is only as wide as its last column that is in use.
    for (const [column, value] of Object.entries(row)) if (value) words[Number(column)] = Number(value);
    return (this.tables[table] ??= []).push(words) - 1;
  }

  /** Returns the row of Table.Blobs that holds this text or these bytes. */
  blob(content: string | Uint8Array): number {
    const bytes = Buffer.from(content);
    if (bytes.length === 0) return 0;
    const key = bytes.toString("latin1");
    let row = this.blobRows.get(key);
    if (row === undefined) {
      if (this.blobRows.size === 0) this.add(Table.Blobs, [0]);
      row = this.add(Table.Blobs, [bytes.length]);
      for (let at = 0; at < bytes.length; at += 4) this.add(Table.Blobs, [packWord(bytes, at)]);
      this.blobRows.set(key, row);
    }
    return row;
  }

  finish(): Uint8Array {
    const words = new Array<number>(Header.Words + this.tables.length * Directory.Words).fill(0);
    this.tables.forEach((rows = [], table) => {
      // Tables of one column are read as plain memory, so they keep it though all of it is zero.
      const columns = rows.reduce((most, row) => Math.max(most, row.length, 1), 0);
      const entry = Header.Words + table * Directory.Words;
      words[entry + Directory.At] = words.length;
      words[entry + Directory.Rows] = rows.length;
      words[entry + Directory.Columns] = columns;
      for (const row of rows) for (let column = 0; column < columns; column++) words.push(row[column] ?? 0);
    });
    words[Header.Magic] = Format.Magic;
    words[Header.Version] = Format.Version;
    words[Header.ByteLength] = words.length * 4;
    words[Header.TableCount] = this.tables.length;

    const bytes = new Uint8Array(words.length * 4);
    const view = new DataView(bytes.buffer);
    words.forEach((word, i) => view.setInt32(i * 4, word, true));
    view.setUint32(Header.Checksum * 4, crc32(bytes.subarray((Header.Checksum + 1) * 4)), true);
    return bytes;
  }
}
