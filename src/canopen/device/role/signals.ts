import { freezeGenerators } from "../../../base/frozen.js";
import type { Config, ConfigTable } from "../../../config/config.js";
import { Attribute, nameHash, ObjectSignal, Way } from "../../../config/dictionary-tables.js";
import { Table } from "../../../config/format.js";
import { visitNamed } from "../../../config/names.js";
import type { InputSignal, OutputSignal } from "../../../image/signal.js";
import type { Host } from "../../../protocol.js";
import { parseObject } from "../../sdo-error.js";
import type { ReceivedPdo } from "../context.js";
import type { CanopenDevice } from "../device.js";
import { Age, markWritten, ObjectInput, ObjectOutput, type SignalContext } from "./signal.js";

interface Subscription {
  readonly signal: ObjectInput;
  readonly handler: (value: number) => unknown;
}

/** The dictionary's mappable numbers as signals. One takes RAM only while somebody holds it. */
export class ObjectSignals implements SignalContext {
  open: boolean = true;
  readonly scratch: DataView;
  readonly writtenUs: Map<number, number> = new Map();
  private readonly table: ConfigTable;
  private subscriptions: readonly Subscription[] = [];
  /** Filled as frames come, and emptied when a PDO or a subscription changes. */
  private readonly byRpdo: Map<ReceivedPdo, readonly Subscription[]> = new Map();
  private version: number = 0;

  constructor(
    private readonly host: Host,
    private readonly config: Config,
    readonly device: CanopenDevice,
  ) {
    this.table = config.table(Table.ObjectSignals);
    this.scratch = host.core.scratch;
  }

  *all(): Iterable<InputSignal | OutputSignal> {
    for (let place = 0; place < this.table.rows; place++) yield* this.create(place);
  }

  /** By `index:sub` or by name, in any case. */
  find(text: string): (InputSignal | OutputSignal)[] {
    const object = parseObject(text);
    const row = object < 0 ? -1 : this.device.dictionary.find(object >> 8, object & 0xff);
    if (row >= 0) return this.ofRow(row);
    const { config, table } = this;
    const wanted = text.toLowerCase();
    const hash = nameHash(text);
    const found: (InputSignal | OutputSignal)[] = [];
    visitNamed(config, Table.ObjectSignalNames, wanted, 0, table.rows, (place) => {
      if (
        table.get(place, ObjectSignal.NameHash) === hash &&
        config.text(table.get(place, ObjectSignal.Name)).toLowerCase() === wanted
      )
        found.push(...this.create(place));
      return true;
    });
    return found;
  }

  requestStep(): void {
    this.host.requestFlush();
  }

  subscribe(signal: ObjectInput, handler: (value: number) => unknown): () => void {
    if (typeof handler !== "function") throw new TypeError("a handler must be a function");
    const subscription = { signal, handler };
    this.subscriptions = [...this.subscriptions, subscription];
    this.byRpdo.clear();
    return () => {
      this.subscriptions = this.subscriptions.filter((other) => other !== subscription);
      this.byRpdo.clear();
    };
  }

  received(rpdo: ReceivedPdo): void {
    if (this.subscriptions.length === 0) return;
    if (this.version !== (this.version = this.device.pdos.version)) this.byRpdo.clear();
    this.notify(this.byRpdo.get(rpdo) ?? this.findSubscriptions(rpdo));
  }

  /** By an SDO client. */
  written(row: number): void {
    const dictionary = this.device.dictionary;
    if ((dictionary.attributes(row) & (Attribute.InRpdo | Attribute.Variable)) !== Attribute.InRpdo) return;
    const [offset, size] = [dictionary.offset(row), dictionary.size(row)];
    markWritten(this, offset, size);
    this.notify(
      this.subscriptions.filter(
        ({ signal }) => signal.offset < offset + size && offset < signal.offset + signal.size,
      ),
    );
  }

  /** At least every ten minutes, so that no time stamp gets old enough to wrap. */
  limitAges(): void {
    const oldestUs = (this.device.timers.nowUs - Age.OldUs) | 0;
    const limited = (timeUs: number): number => (((timeUs - oldestUs) | 0) < 0 ? oldestUs : timeUs);
    this.writtenUs.forEach((timeUs, offset) => this.writtenUs.set(offset, limited(timeUs)));
    for (const rpdo of this.device.pdos.rpdos) {
      if (rpdo.pending) rpdo.receivedUs = limited(rpdo.receivedUs);
      if (rpdo.appliedUs !== undefined) rpdo.appliedUs = limited(rpdo.appliedUs);
    }
  }

  private findSubscriptions(rpdo: ReceivedPdo): readonly Subscription[] {
    const list = this.subscriptions.filter(({ signal }) => rpdo.mapping.coverage(signal.offset, signal.size));
    this.byRpdo.set(rpdo, list);
    return list;
  }

  private notify(list: readonly Subscription[]): void {
    for (let i = 0; i < list.length; i++) {
      const { signal, handler } = list[i];
      try {
        const result = handler(signal.read());
        if (result) this.host.watch(result);
      } catch (error) {
        this.host.userFailed(error);
      }
    }
  }

  private ofRow(row: number): (InputSignal | OutputSignal)[] {
    const { table } = this;
    for (let low = 0, high = table.rows; low < high;) {
      const place = (low + high) >> 1;
      const other = table.get(place, ObjectSignal.Row) & Way.RowMask;
      if (other === row) return this.create(place);
      if (other < row) low = place + 1;
      else high = place;
    }
    return [];
  }

  private create(place: number): (InputSignal | OutputSignal)[] {
    const word = this.table.get(place, ObjectSignal.Row);
    const row = word & Way.RowMask;
    const name = this.config.text(this.table.get(place, ObjectSignal.Name));
    if (!(word & Way.Output)) return [new ObjectInput(this, row, name)];
    const output = new ObjectOutput(this, row, name);
    output.shared = (word & Way.Input) !== 0;
    return output.shared ? [new ObjectInput(this, row, name), output] : [output];
  }
}
freezeGenerators(ObjectSignals);
