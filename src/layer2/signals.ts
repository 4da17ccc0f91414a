import { freezeGenerators } from "../base/frozen.js";
import { encodeUtf8 } from "../base/text.js";
import type { Config, ConfigTable } from "../config/config.js";
import { Table } from "../config/format.js";
import { FieldFlag, FieldRow, FrameRow } from "../config/layer2-tables.js";
import { visitNamed } from "../config/names.js";
import { BitField } from "../image/bit-field.js";
import { ImageInput } from "../image/input.js";
import { ImageOutput } from "../image/output.js";
import type { InputSignal, OutputSignal } from "../image/signal.js";
import { Subscriptions } from "../image/subscriptions.js";
import { type Coding, withCoding } from "../image/coded-field.js";
import type { ImageReceiveObject, ImageTransmitObject } from "./objects.js";
import { PagedReceiveObject } from "./paged-receive.js";
import { PagedTransmitObject } from "./paged-transmit.js";
import { PageInput } from "./receive-pages.js";
import type { Services } from "./services.js";
import { ValueLabels } from "./value-labels.js";

function readCoding(config: Config, table: ConfigTable, row: number): Coding {
  const number = (column: FieldRow, otherwise: number): number => {
    const blob = table.get(row, column);
    return blob === 0 ? otherwise : Number(config.text(blob));
  };
  return {
    bigEndian: (table.get(row, FieldRow.Flags) & FieldFlag.BigEndian) !== 0,
    scale: number(FieldRow.Scale, 1),
    offset: number(FieldRow.Shift, 0),
    lowest: number(FieldRow.Lowest, -Infinity),
    highest: number(FieldRow.Highest, Infinity),
  };
}

/** From a row of Table.FrameSignals, as is the next. */
export function readField(config: Config, row: number, scratch: DataView): BitField {
  const table = config.table(Table.FrameSignals);
  const flags = table.get(row, FieldRow.Flags);
  const kind = flags & FieldFlag.Real ? "real" : flags & FieldFlag.Signed ? "signed" : "unsigned";
  const raw = new BitField(table.get(row, FieldRow.Offset), table.get(row, FieldRow.Bits), kind, scratch);
  return withCoding(raw, readCoding(config, table, row), scratch);
}

export function readLabels(config: Config, row: number): ValueLabels {
  const table = config.table(Table.FrameSignals);
  const signed = (table.get(row, FieldRow.Flags) & (FieldFlag.Signed | FieldFlag.Real)) !== 0;
  const [first, count] = [table.get(row, FieldRow.FirstLabel), table.get(row, FieldRow.Labels)];
  return new ValueLabels(config, first, count, signed, readCoding(config, table, row));
}

/** Finds the objects' signals by name. A signal takes RAM only while somebody holds it. */
export class Layer2Signals {
  private readonly table: ConfigTable;
  private subscriptions: Subscriptions | undefined = undefined;

  constructor(
    private readonly services: Services,
    private readonly inputs: readonly ImageReceiveObject[],
    private readonly outputs: readonly ImageTransmitObject[],
  ) {
    this.table = services.config.table(Table.FrameSignals);
  }

  *all(): Iterable<InputSignal | OutputSignal> {
    for (let row = 0; row < this.table.rows; row++) yield this.create(row);
  }

  /** By `object.name` or `name`, in any case, unless a message has names that differ only in that. */
  find(text: string): (InputSignal | OutputSignal)[] {
    const { table } = this;
    const { config } = this.services;
    const wanted = text.toLowerCase();
    const dot = wanted.indexOf(".");
    const objectName = wanted.slice(0, dot);
    const name = wanted.slice(dot + 1);
    const rows = new Set<number>();
    // Without the index each row is visited, and decoding every name would take too long on the board.
    const length = encodeUtf8(name).length;
    const blobs = config.table(Table.Blobs);
    const visit = (row: number): boolean => {
      const blob = table.get(row, FieldRow.Name);
      if (blobs.get(blob, 0) !== length || config.text(blob).toLowerCase() !== name) return true;
      if (dot < 0 || this.objectOf(row).name.toLowerCase() === objectName) rows.add(row);
      return true;
    };
    visitNamed(config, Table.FrameSignalNames, name, 0, table.rows, visit);
    if (dot >= 0 && config.table(Table.FrameSignalNames).columns > 0)
      visitNamed(config, Table.FrameSignalNames, wanted, 0, table.rows, visit);
    const found = Array.from(rows, (row) => this.create(row));
    if (found.length < 2 || found.some(({ id }) => id.toLowerCase() !== found[0].id.toLowerCase()))
      return found;
    const exact = found.filter((signal) => signal.name === text.slice(dot + 1));
    return exact.length > 0 ? exact : found;
  }

  /** Of the signals that have a safe value, in this row of Table.TransmitObjects. */
  safeOutputIds(object: number): string[] {
    const { table } = this;
    const objects = this.services.config.table(Table.TransmitObjects);
    const ids: string[] = [];
    for (let row = 0; row < table.rows; row++) {
      if (table.get(row, FieldRow.Object) !== object) continue;
      const signal = this.create(row);
      const isSafe = ({ field }: ImageOutput, word: 0 | 1): number =>
        field.mask(word) & objects.get(object, FrameRow.SafeMask0 + word);
      const paged = (table.get(row, FieldRow.Flags) & FieldFlag.Safe) !== 0;
      if (signal instanceof ImageOutput && (paged || isSafe(signal, 0) || isSafe(signal, 1)))
        ids.push(signal.id);
    }
    return ids;
  }

  private objectOf(row: number): ImageReceiveObject | ImageTransmitObject {
    const objects = this.table.get(row, FieldRow.Flags) & FieldFlag.Output ? this.outputs : this.inputs;
    return objects[this.table.get(row, FieldRow.Object)];
  }

  private create(row: number): InputSignal | OutputSignal {
    const signal = this.createPlain(row);
    if (this.table.get(row, FieldRow.Labels) === 0) return signal;
    return Object.assign(signal, { labels: readLabels(this.services.config, row) });
  }

  private createPlain(row: number): InputSignal | OutputSignal {
    const { host, config } = this.services;
    const field = readField(config, row, host.core.scratch);
    const object = this.objectOf(row);
    const name = config.text(this.table.get(row, FieldRow.Name));
    const id = `${object.name}.${name}`;
    const page = this.table.get(row, FieldRow.Page);
    if ("touch" in object)
      return new ImageOutput(
        id,
        name,
        field,
        page > 0 && object instanceof PagedTransmitObject ? object.pages[page] : object,
      );
    const subscriptions = (this.subscriptions ??= new Subscriptions(host));
    return object instanceof PagedReceiveObject
      ? new PageInput(id, name, field, object.pages[page], host, subscriptions)
      : new ImageInput(id, name, field, object, host.core, subscriptions);
  }
}
freezeGenerators(Layer2Signals);
