import type { Dictionary } from "../../../../src/canopen/device/dictionary.js";
import { Index } from "../../../../src/canopen/wire/objects.js";
import { Attribute } from "../../../../src/config/dictionary-tables.js";

/** What a store (1010h) keeps: all that can be written, but for the process data. */
export class StoredSettings {
  private readonly values: { index: number; row: number; bytes: Uint8Array }[] = [];

  constructor(private readonly dictionary: Dictionary) {
    for (let index = dictionary.nextIndex(0); index <= 0xffff; index = dictionary.nextIndex(index + 1)) {
      for (let sub = 0; sub <= 0xff; sub++) {
        const row = dictionary.find(index, sub);
        const rights = row < 0 ? 0 : dictionary.attributes(row) & (Attribute.Writable | Attribute.InRpdo);
        if (rights === Attribute.Writable && index !== Index.ErrorHistory)
          this.values.push({ index, row, bytes: dictionary.read(row).slice() });
      }
    }
  }

  load(communicationOnly: boolean): void {
    for (const { index, row, bytes } of this.values)
      if (!communicationOnly || index < Index.Application) this.dictionary.write(row, bytes);
  }
}
