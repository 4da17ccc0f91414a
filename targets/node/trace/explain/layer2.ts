import { BYTES } from "../../host/bytes.js";
import { type Frame, idWord } from "../../../../src/base/frame.js";
import { Config } from "../../../../src/config/config.js";
import { Table } from "../../../../src/config/format.js";
import { FieldFlag, FieldRow, FrameRow } from "../../../../src/config/layer2-tables.js";
import { readField } from "../../../../src/layer2/signals.js";
import type { Network } from "../../compiler/network.js";
import type { Explanation, ProtocolExplainer } from "./explanation.js";
import { type FrameSignal, signalsText } from "./values.js";

interface FrameObject {
  readonly id: number;
  readonly name: string;
  readonly length: number;
  readonly signals: FrameSignal[];
}

function readObjects(config: Config, which: Table): FrameObject[] {
  const table = config.table(which);
  return Array.from({ length: table.rows }, (_, row) => ({
    id: table.get(row, FrameRow.Id),
    name: config.text(table.get(row, FrameRow.Name)),
    length: table.get(row, FrameRow.Length),
    signals: [],
  }));
}

/** The network's receive and transmit objects, with their signals as the firmware would read them. */
export class Layer2Explainer implements ProtocolExplainer {
  private readonly objects: ReadonlyMap<number, FrameObject>;

  constructor(network: Network) {
    const config = new Config(network.config, BYTES);
    const inputs = readObjects(config, Table.ReceiveObjects);
    const outputs = readObjects(config, Table.TransmitObjects);
    const table = config.table(Table.FrameSignals);
    const scratch = new DataView(new ArrayBuffer(8));
    for (let row = 0; row < table.rows; row++) {
      const get = (column: FieldRow): number => table.get(row, column);
      const [flags, offset, bits] = [get(FieldRow.Flags), get(FieldRow.Offset), get(FieldRow.Bits)];
      (flags & FieldFlag.Output ? outputs : inputs)[get(FieldRow.Object)].signals.push({
        name: config.text(get(FieldRow.Name)),
        field: readField(config, row, scratch),
        bytes: Math.ceil((flags & FieldFlag.BigEndian ? 64 - offset : offset + bits) / 8),
        realBits: flags & FieldFlag.Real ? bits : 64,
      });
    }
    this.objects = new Map([...inputs, ...outputs].map((object) => [object.id, object]));
  }

  explain(frame: Frame): Explanation | undefined {
    const object = this.objects.get(idWord({ ...frame, remote: false }));
    if (!object) return undefined;
    const detail = frame.remote ? "remote request" : signalsText(object.signals, frame.data);
    return {
      kind: "object",
      text: detail ? `${object.name}: ${detail}` : object.name,
      fault: !frame.remote && frame.data.length < object.length,
    };
  }
}
