// What the network file asks of a device, read back from the configuration for a diagnosis.
import { Id } from "../../base/id.js";
import {
  BootStep,
  Device,
  InputPdo,
  OutputPdo,
  Place,
  SignalRow,
  Step,
} from "../../config/canopen-tables.js";
import type { Config, ConfigTable } from "../../config/config.js";
import { Table } from "../../config/format.js";
import type { MappedObject, PdoMapping } from "../api.js";
import { Index, PdoSub } from "../wire/objects.js";

type Pdo = PdoMapping & { objects: MappedObject[] };

export function parameterIndex(kind: PdoMapping["kind"], number: number): number {
  return (kind === "TPDO" ? Index.TpdoCommunication : Index.RpdoCommunication) + number - 1;
}

export class ConfiguredDevice {
  /** `row` is in Table.Devices. */
  constructor(
    private readonly config: Config,
    private readonly row: number,
  ) {}

  static find(config: Config, nodeId: number): ConfiguredDevice | undefined {
    const table = config.table(Table.Devices);
    for (let row = 0; row < table.rows; row++)
      if (table.get(row, Device.NodeId) === nodeId) return new ConfiguredDevice(config, row);
    return undefined;
  }

  /** The last number that its boot writes to an object. */
  written(index: number, sub: number): number | undefined {
    return this.writes(((index << 8) | sub) << 8, ~0xff).get(index);
  }

  /** One pass over each table, since this is all one step. */
  pdos(): PdoMapping[] {
    const types = this.writes(PdoSub.Type << 8, 0xff00);
    const list = (kind: PdoMapping["kind"], table: ConfigTable, first: number, length: number): Pdo[] =>
      Array.from({ length }, (_, i) => {
        const number = table.get(first + i, kind === "TPDO" ? InputPdo.Number : OutputPdo.Number);
        const idWord = table.get(first + i, kind === "TPDO" ? InputPdo.CobId : OutputPdo.CobId);
        const type = types.get(parameterIndex(kind, number));
        return {
          kind,
          number,
          id: idWord & Id.ExtendedMask,
          extended: (idWord & Id.Extended) !== 0,
          type,
          objects: [],
        };
      });
    const firstInput = this.setting(Device.FirstInput);
    const firstOutput = this.setting(Device.FirstOutput);
    const inputs = list(
      "TPDO",
      this.config.table(Table.InputPdos),
      firstInput,
      this.setting(Device.InputCount),
    );
    const outputs = list(
      "RPDO",
      this.config.table(Table.OutputPdos),
      firstOutput,
      this.setting(Device.OutputCount),
    );

    const signals = this.config.table(Table.Signals);
    const first = this.setting(Device.FirstSignal);
    for (let row = first, end = first + this.setting(Device.SignalCount); row < end; row++) {
      const place = signals.get(row, SignalRow.Place);
      const object = signals.get(row, SignalRow.Object);
      const pdoRow = place >>> Place.PdoShift;
      (place & Place.Output ? outputs[pdoRow - firstOutput] : inputs[pdoRow - firstInput]).objects.push({
        index: object >> 8,
        sub: object & 0xff,
        bitOffset: place & Place.BitOffsetMask,
        bits: (place >> Place.BitsShift) & Place.BitsMask,
      });
    }
    return inputs.concat(outputs);
  }

  /** By index, the last numbers of the boot steps whose BootStep.Object has these bits. */
  private writes(bits: number, mask: number): Map<number, number> {
    const { words, at, columns } = this.config.table(Table.BootSteps);
    const values = new Map<number, number>();
    const first = at + this.setting(Device.FirstStep) * columns;
    for (
      let step = first, end = first + this.setting(Device.StepCount) * columns;
      step < end;
      step += columns
    ) {
      const word = words[step + BootStep.Object];
      if ((word & mask) === bits && word & Step.SizeMask)
        values.set(word >>> 16, columns > BootStep.Value ? words[step + BootStep.Value] : 0);
    }
    return values;
  }

  private setting(column: Device): number {
    return this.config.table(Table.Devices).get(this.row, column);
  }
}
