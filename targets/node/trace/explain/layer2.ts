import { type Frame, idWord, packWord } from "../../../../src/base/frame.js";
import { Config } from "../../../../src/config/config.js";
import { Table } from "../../../../src/config/format.js";
import { FieldFlag, FieldRow, FrameFlag, FrameRow } from "../../../../src/config/layer2-tables.js";
import { PageRow } from "../../../../src/config/page-tables.js";
import { Address, destinationOf, pgnOf } from "../../../../src/j1939/wire.js";
import { addMultiplexers, type Multiplexed } from "../../../../src/layer2/multiplexer.js";
import { readField, readLabels } from "../../../../src/layer2/signals.js";
import type { Network } from "../../compiler/network.js";
import { BYTES } from "../../host/bytes.js";
import type { Explanation, ProtocolExplainer } from "./explanation.js";
import { type FrameSignal, signalsText } from "./values.js";

interface SignalGroup extends Multiplexed {
  readonly signals: FrameSignal[];
  /** It is in every frame. */
  readonly common: boolean;
}

interface FrameObject {
  readonly id: number;
  readonly name: string;
  readonly length: number;
  readonly flags: number;
  readonly firstPage: number;
  readonly pages: readonly SignalGroup[];
}

const scratch = new DataView(new ArrayBuffer(8));

function readObjects(config: Config, which: Table): FrameObject[] {
  const table = config.table(which);
  return Array.from({ length: table.rows }, (_, row) => {
    const get = (column: FrameRow): number => table.get(row, column);
    const [firstPage, count] = [get(FrameRow.FirstPage), get(FrameRow.Pages)];
    const pages = Array.from({ length: count || 1 }, (_, i) => {
      const common =
        count === 0 || config.table(Table.FramePages).get(firstPage + i, PageRow.Multiplexer) === 0;
      return { signals: [], multiplexers: undefined, common };
    });
    if (count > 0) addMultiplexers(config, firstPage, pages, scratch);
    const name = config.text(get(FrameRow.Name));
    return {
      id: get(FrameRow.Id),
      name,
      length: get(FrameRow.Length),
      flags: get(FrameRow.Flags),
      firstPage,
      pages,
    };
  });
}

/** Tells whether a frame marks the J1939 signal at this place as having no value. */
function availability(config: Config, page: number, offset: number, bits: number): FrameSignal["lacksValue"] {
  const table = config.table(Table.FramePages);
  const part = (low: number, high: number): bigint =>
    BigInt.asUintN(bits, ((BigInt(high) << 32n) | BigInt(low >>> 0)) >> BigInt(offset));
  const room = part(table.get(page, PageRow.Room0), table.get(page, PageRow.Room1));
  return (data0, data1) => (part(data0, data1) + room) >> BigInt(bits) !== 0n;
}

function* selected(object: FrameObject, page: SignalGroup, data: Uint8Array): Generator<FrameSignal> {
  yield* page.signals;
  for (let each = page.multiplexers; each; each = each.next) {
    each.choose(packWord(data, 0), packWord(data, 4));
    for (let choice = each.first; choice < each.end; choice++)
      yield* selected(object, object.pages[each.pageOf(choice)], data);
  }
}

/** The network's receive and transmit objects, with their signals as the firmware would read them. */
export class Layer2Explainer implements ProtocolExplainer {
  private readonly objects: ReadonlyMap<number, FrameObject>;
  /** Those that J1939 finds by their PGN. */
  private readonly groups: readonly FrameObject[];

  constructor(network: Network) {
    const config = new Config(network.config, BYTES);
    const inputs = readObjects(config, Table.ReceiveObjects);
    const outputs = readObjects(config, Table.TransmitObjects);
    const table = config.table(Table.FrameSignals);
    for (let row = 0; row < table.rows; row++) {
      const get = (column: FieldRow): number => table.get(row, column);
      const [flags, offset, bits, page] = [FieldRow.Flags, FieldRow.Offset, FieldRow.Bits, FieldRow.Page].map(
        get,
      );
      const object = (flags & FieldFlag.Output ? outputs : inputs)[get(FieldRow.Object)];
      const isGroup = (object.flags & FrameFlag.J1939) !== 0;
      const byteAt = isGroup ? config.table(Table.FramePages).get(object.firstPage + page, PageRow.At) : 0;
      object.pages[page].signals.push({
        name: config.text(get(FieldRow.Name)),
        field: readField(config, row, scratch),
        bytes: byteAt + Math.ceil((flags & FieldFlag.BigEndian ? 64 - offset : offset + bits) / 8),
        realBits: flags & FieldFlag.Real ? bits : 64,
        labels: readLabels(config, row),
        lacksValue: isGroup ? availability(config, object.firstPage + page, offset, bits) : undefined,
      });
    }
    // J1939's own explanation of a DM1 says more.
    const shown = [...inputs, ...outputs].filter(({ flags }) => !(flags & FrameFlag.TroubleCodes));
    this.objects = new Map(shown.map((object) => [object.id, object]));
    this.groups = shown.filter(({ flags }) => flags & FrameFlag.J1939);
  }

  explain(frame: Frame): Explanation | undefined {
    const { data, remote } = frame;
    const object = this.objects.get(idWord({ ...frame, remote: false })) ?? this.findGroup(frame);
    if (!object) return undefined;
    const signals = object.pages.flatMap((page) => (page.common ? [...selected(object, page, data)] : []));
    const detail = remote ? "remote request" : signalsText(signals, data);
    return {
      kind: "object",
      text: detail ? `${object.name}: ${detail}` : object.name,
      fault: !remote && data.length < object.length,
    };
  }

  private findGroup({ id, extended }: Frame): FrameObject | undefined {
    const fits = (wanted: number, address: number): boolean => wanted === address || wanted === Address.Null;
    return this.groups.find(
      (group) =>
        extended &&
        pgnOf(group.id) === pgnOf(id) &&
        fits(group.id & 0xff, id & 0xff) &&
        fits(destinationOf(group.id), destinationOf(id)),
    );
  }
}
