import { freezeGenerators } from "../../../base/frozen.js";
import {
  Device,
  InputPdo,
  Named,
  OutputPdo,
  Place,
  SignalBit,
  SignalRow,
} from "../../../config/canopen-tables.js";
import type { Config, ConfigTable } from "../../../config/config.js";
import { Table } from "../../../config/format.js";
import { visitNamed } from "../../../config/names.js";
import { BitField } from "../../../image/bit-field.js";
import { ImageInput } from "../../../image/input.js";
import { ImageOutput, type LateFrame, type OutputFrame, type ReadableFrame } from "../../../image/output.js";
import type { InputSignal, OutputSignal } from "../../../image/signal.js";
import { Subscriptions } from "../../../image/subscriptions.js";
import type { Host } from "../../../protocol.js";
import { objectText, parseObject } from "../../sdo-error.js";
import type { DeviceList } from "../nmt/device-list.js";
import type { InputPdos } from "./input-pdos.js";
import type { OutputPdos } from "./output-pdos.js";
import { findBits, type NamedBit, namedBit, Part, parsePart, scaledField, unitOf } from "./user-terms.js";

/** One more than an error lists. */
const MOST_DEVICES = 5;

/** Looking at an output must not create its PDO's object: those of a large network would not fit in RAM. */
class LatePdo implements LateFrame {
  constructor(
    private readonly outputs: OutputPdos,
    private readonly row: number,
  ) {}

  claim(): OutputFrame {
    return this.outputs.pdo(this.row);
  }

  peek(): ReadableFrame {
    return this.outputs.peek(this.row);
  }
}

/** Finds the mapped objects by name. A signal takes RAM only while somebody holds it. */
export class PdoSignals {
  private readonly table: ConfigTable;
  private readonly subscriptions: Subscriptions;

  constructor(
    private readonly host: Host,
    private readonly config: Config,
    private readonly devices: DeviceList,
    private readonly inputs: InputPdos,
    private readonly outputs: OutputPdos,
  ) {
    this.table = config.table(Table.Signals);
    this.subscriptions = new Subscriptions(host);
  }

  *all(): Iterable<InputSignal | OutputSignal> {
    const bits = this.config.table(Table.SignalBits);
    for (let row = 0, bitRow = 0; row < this.table.rows; row++) {
      yield this.create(row);
      for (; bitRow < bits.rows && bits.get(bitRow, SignalBit.Signal) === row; bitRow++)
        yield this.createBit(namedBit(this.config, bitRow));
    }
  }

  /** By `device.index:sub`, `device.name` or `name`, in any case. The first may end in `.raw` or a bit's number. */
  find(text: string): (InputSignal | OutputSignal)[] {
    const { devices } = this;
    const dot = text.indexOf(".");
    const device = dot > 0 ? devices.find(text.slice(0, dot)) : undefined;
    if (!device) return this.named(text, 0, this.table.rows);
    const rest = text.slice(dot + 1);
    const first = devices.setting(device, Device.FirstSignal);
    const end = first + devices.setting(device, Device.SignalCount);
    const partAt = rest.indexOf(".");
    const part = partAt < 0 ? Part.Whole : parsePart(rest.slice(partAt + 1));
    const object = part === undefined ? -1 : parseObject(partAt < 0 ? rest : rest.slice(0, partAt));
    const { words, at, columns } = this.table;
    const found: (InputSignal | OutputSignal)[] = [];
    for (let row = first; object >= 0 && row < end; row++)
      if (words[at + row * columns + SignalRow.Object] === object && this.has(row, part))
        found.push(this.create(row, part));
    return found.length > 0 ? found : this.named(rest, first, end);
  }

  /** Among these rows. A name that many devices share is ambiguous anyway, so a few of them stand for all. */
  private named(name: string, first: number, end: number): (InputSignal | OutputSignal)[] {
    const { table, config } = this;
    const wanted = name.toLowerCase();
    const found: (InputSignal | OutputSignal)[] = [];
    const [inputs, outputs] = [new Set<number>(), new Set<number>()];
    if (wanted === "") return found;
    visitNamed(config, Table.Names, wanted, Named.FirstSignal + first, Named.FirstSignal + end, (owner) => {
      const row = owner - Named.FirstSignal;
      const place = table.get(row, SignalRow.Place);
      const devices = place & Place.Output ? outputs : inputs;
      if (
        devices.size < MOST_DEVICES &&
        config.text(table.get(row, SignalRow.Name)).toLowerCase() === wanted
      ) {
        devices.add(this.deviceRow(place));
        found.push(this.create(row));
      }
      return true;
    });
    for (const bit of findBits(config, wanted))
      if (bit.signal >= first && bit.signal < end) found.push(this.createBit(bit));
    return found;
  }

  private has(row: number, part: number = Part.Whole): boolean {
    const place = this.table.get(row, SignalRow.Place);
    return part < 0 || (!(place & Place.Real) && part < ((place >> Place.BitsShift) & Place.BitsMask));
  }

  private createBit({ signal, bit, name }: NamedBit): InputSignal | OutputSignal {
    return this.create(signal, bit, name);
  }

  private deviceRow(place: number): number {
    const pdo = place >>> Place.PdoShift;
    return place & Place.Output
      ? this.outputs.table.get(pdo, OutputPdo.Device)
      : this.inputs.table.get(pdo, InputPdo.Device);
  }

  /** `part` is a bit's number or a Part. */
  private create(row: number, part: number = Part.Whole, bitName: string = ""): InputSignal | OutputSignal {
    const core = this.host.core;
    const object = this.table.get(row, SignalRow.Object);
    const place = this.table.get(row, SignalRow.Place);
    const device = this.devices.all[this.deviceRow(place)];
    const terms = this.table.get(row, SignalRow.Terms);
    const ending = part >= 0 ? `.${part}` : part === Part.Raw && terms !== 0 ? ".raw" : "";
    const id = `${this.devices.name(device)}.${objectText(object >> 8, object & 0xff)}${ending}`;
    const name = part >= 0 ? bitName : this.config.text(this.table.get(row, SignalRow.Name));
    const kind = place & Place.Real ? "real" : place & Place.Signed ? "signed" : "unsigned";
    const offset = place & Place.BitOffsetMask;
    const raw =
      part >= 0
        ? new BitField(offset + part, 1, "unsigned", core.scratch)
        : new BitField(offset, (place >> Place.BitsShift) & Place.BitsMask, kind, core.scratch);
    const described = part === Part.Whole && terms !== 0;
    const field = described ? scaledField(this.config, terms, raw, core.scratch) : raw;
    const pdo = place >>> Place.PdoShift;
    const signal =
      place & Place.Output
        ? new ImageOutput(id, name, field, new LatePdo(this.outputs, pdo))
        : new ImageInput(id, name, field, this.inputs.frame(pdo), core, this.subscriptions);
    return described ? Object.assign(signal, { unit: unitOf(this.config, terms) }) : signal;
  }
}
freezeGenerators(PdoSignals);
