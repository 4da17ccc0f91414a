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
import { withCoding } from "./coded-field.js";
import type { ImageReceiveObject, ImageTransmitObject } from "./objects.js";
import type { Services } from "./services.js";

/** From a row of Table.FrameSignals. */
export function readField(config: Config, row: number, scratch: DataView): BitField {
  const table = config.table(Table.FrameSignals);
  const get = (column: FieldRow): number => table.get(row, column);
  const number = (column: FieldRow, otherwise: number): number =>
    get(column) === 0 ? otherwise : Number(config.text(get(column)));
  const flags = get(FieldRow.Flags);
  const kind = flags & FieldFlag.Real ? "real" : flags & FieldFlag.Signed ? "signed" : "unsigned";
  const coding = {
    bigEndian: (flags & FieldFlag.BigEndian) !== 0,
    scale: number(FieldRow.Scale, 1),
    offset: number(FieldRow.Shift, 0),
    lowest: number(FieldRow.Lowest, -Infinity),
    highest: number(FieldRow.Highest, Infinity),
  };
  return withCoding(new BitField(get(FieldRow.Offset), get(FieldRow.Bits), kind, scratch), coding, scratch);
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

  /** By `object.name` or `name`, in any case. */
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
    return Array.from(rows, (row) => this.create(row));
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
      if (signal instanceof ImageOutput && (isSafe(signal, 0) || isSafe(signal, 1))) ids.push(signal.id);
    }
    return ids;
  }

  private objectOf(row: number): ImageReceiveObject | ImageTransmitObject {
    const objects = this.table.get(row, FieldRow.Flags) & FieldFlag.Output ? this.outputs : this.inputs;
    return objects[this.table.get(row, FieldRow.Object)];
  }

  private create(row: number): InputSignal | OutputSignal {
    const { host, config } = this.services;
    const field = readField(config, row, host.core.scratch);
    const object = this.objectOf(row);
    const name = config.text(this.table.get(row, FieldRow.Name));
    const id = `${object.name}.${name}`;
    if ("touch" in object) return new ImageOutput(id, name, field, object);
    return new ImageInput(
      id,
      name,
      field,
      object,
      host.core,
      (this.subscriptions ??= new Subscriptions(host)),
    );
  }
}
freezeGenerators(Layer2Signals);
