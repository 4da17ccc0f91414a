import { freezeGenerators } from "../base/frozen.js";
import { Id } from "../base/id.js";
import { CallbackTimer } from "../base/timers.js";
import type { Uptime } from "../base/uptime.js";
import type { TableSizes } from "../block/block.js";
import type { Config, ConfigTable } from "../config/config.js";
import { Table } from "../config/format.js";
import { FrameFlag, FrameRow, Layer2Setting, ScriptEvent } from "../config/layer2-tables.js";
import type { InputSignal, OutputSignal } from "../image/signal.js";
import type { Host, Protocol } from "../protocol.js";
import type { AnyFrame, IdFilter, Layer2 } from "./api.js";
import { createReceiveObjects, createTransmitObjects } from "./create-objects.js";
import type { ImageReceiveObject, ImageTransmitObject, TransmitServices } from "./objects.js";
import type { RawFrame } from "./raw-frame.js";
import { RawReceiver } from "./receiver.js";
import { SafeFrames } from "./safe-frames.js";
import { Script } from "./scripts.js";
import { Layer2Signals } from "./signals.js";
import { PumpTimer } from "./timers.js";
import { RawTransmitter } from "./transmitter.js";

const RETRY_US = 1000;

function mapRows<T>(table: ConfigTable, make: (table: ConfigTable, row: number) => T): T[] {
  return Array.from({ length: table.rows }, (_, row) => make(table, row));
}

function findNamed<T extends { readonly name: string }>(list: readonly T[], name: string, what: string): T {
  const wanted = String(name).toLowerCase();
  const found = list.find((each) => each.name.toLowerCase() === wanted);
  if (!found) throw new RangeError(`the network file has no ${what} named ${name}`);
  return found;
}

/** Raw CAN: puts its parts together, and answers to the host and to the user's code. */
export class Layer2Protocol implements Protocol, Layer2, TransmitServices {
  readonly uptime: Uptime;
  readonly transmitter: RawTransmitter;
  readonly receiveQueue: RawReceiver;
  readonly timers: readonly PumpTimer[];
  readonly receiveObjects: readonly ImageReceiveObject[];
  readonly transmitObjects: readonly ImageTransmitObject[];
  private readonly signalTable: Layer2Signals;
  /** By ScriptEvent. */
  private readonly scripts: readonly Script[];
  private readonly retry: CallbackTimer = new CallbackTimer(() => this.host.requestFlush());
  private firstDirty: ImageTransmitObject | undefined = undefined;
  private lastDirty: ImageTransmitObject | undefined = undefined;
  private started: boolean = false;
  /** The run script has yet to begin. */
  private runDue: boolean = false;
  private plcAwaited: boolean = false;
  private readonly safeFrames: SafeFrames;

  static isConfigured(config: Config): boolean {
    return config.table(Table.Layer2).rows > 0;
  }

  static addNeeds(config: Config, sizes: TableSizes): void {
    const inputs = config.table(Table.ReceiveObjects);
    const outputs = config.table(Table.TransmitObjects);
    const timers = config.table(Table.FrameTimers).rows;
    sizes.staged += timers;
    sizes.entries += timers;
    for (let row = 0; row < inputs.rows; row++) {
      sizes.inputs += 1 + inputs.get(row, FrameRow.Pages);
      if (inputs.get(row, FrameRow.Id) & Id.Extended) sizes.ranges++;
    }
    for (let row = 0; row < outputs.rows; row++) {
      if (outputs.get(row, FrameRow.PeriodUs)) {
        sizes.entries++;
        sizes.periodicFrames++;
      } else {
        sizes.staged++;
      }
      if (!(outputs.get(row, FrameRow.Flags) & FrameFlag.AnswersRemote)) continue;
      sizes.replies++;
      if (outputs.get(row, FrameRow.Id) & Id.Extended) sizes.ranges++;
    }
  }

  constructor(
    readonly host: Host,
    readonly config: Config,
  ) {
    this.uptime = host.core.uptime;
    this.transmitter = new RawTransmitter(host, this.uptime, config.table(Table.Layer2));
    this.receiveQueue = new RawReceiver(host, config);
    this.timers = mapRows(config.table(Table.FrameTimers), (...at) => new PumpTimer(this, ...at));
    this.receiveObjects = createReceiveObjects(this);
    this.transmitObjects = createTransmitObjects(this);
    this.signalTable = new Layer2Signals(this, this.receiveObjects, this.transmitObjects);
    this.safeFrames = new SafeFrames(host, (row) => this.signalTable.safeOutputIds(row).join(", "));
    this.scripts = [ScriptEvent.PowerOn, ScriptEvent.Run, ScriptEvent.Stop].map(
      (event) => new Script(this, event, this.timers, () => this.beginRunScript()),
    );
  }

  get transmitQueue(): RawTransmitter {
    return this.transmitter;
  }

  /** It sends nothing by itself, and every frame reaches the queue. */
  get plain(): boolean {
    const tables = [Table.FrameTimers, Table.ReceiveObjects, Table.TransmitObjects, Table.ScriptSteps];
    const filtered = this.config.table(Table.Layer2).get(0, Layer2Setting.Filtered) !== 0;
    return !filtered && tables.every((table) => this.config.table(table).rows === 0);
  }

  start(): void {
    this.started = true;
    this.scripts[ScriptEvent.PowerOn].begin();
    if (!this.transmitter.open) return;
    if (this.timers.length + this.transmitObjects.length === 0) return this.run();
    // The step that joins the bus is long, and first turns that were planned from its start would be overdue.
    const starter = new CallbackTimer(() => this.transmitter.open && this.run());
    this.host.core.timers.start(starter, 1);
  }

  flushLater(object: ImageTransmitObject): void {
    this.listDirty(object);
    this.host.requestFlush();
  }

  flush(): void {
    let object = this.firstDirty;
    if (!object || !this.started) return;
    this.firstDirty = this.lastDirty = undefined;
    while (object) {
      const next: ImageTransmitObject | undefined = object.next;
      if (!object.flush()) this.listDirty(object);
      object = next;
    }
    if (this.firstDirty) this.host.core.timers.start(this.retry, RETRY_US);
  }

  enterSafeState(): void {
    this.transmitter.open = this.runDue = false;
    this.transmitter.clear();
    this.firstDirty = this.lastDirty = undefined;
    for (const timer of this.timers) timer.reset();
    this.transmitObjects.forEach((object, row) => {
      if (this.started) this.safeFrames.add(row, object.safeFrames());
      object.reset();
    });
    this.scripts[ScriptEvent.Run].stop();
    if (this.started) this.scripts[ScriptEvent.Stop].begin();
  }

  get makingSafe(): boolean {
    return this.safeFrames.pending.size > 0 || this.scripts[ScriptEvent.Stop].running;
  }

  get drivesSafeOutputs(): boolean {
    return this.transmitObjects.some((object) => object.holdsSetPoint);
  }

  *unconfirmedOutputs(): Iterable<readonly string[]> {
    for (const row of this.safeFrames.rows) yield this.signalTable.safeOutputIds(row);
  }

  /** The run script belongs to the PLC's change from stop to run, so it waits for `plcRuns`. */
  awaitPlc(): void {
    this.plcAwaited = true;
  }

  plcRuns(): void {
    this.plcAwaited = false;
    this.beginRunScript();
  }

  leaveSafeState(): void {
    this.safeFrames.review();
    this.transmitter.open = true;
    if (this.started) this.run();
  }

  findSignals(name: string): (InputSignal | OutputSignal)[] {
    return this.signalTable.find(name);
  }

  signals(): Iterable<InputSignal | OutputSignal> {
    return this.signalTable.all();
  }

  receive(into: RawFrame): boolean {
    return this.receiveQueue.take(into);
  }

  receiveAll(into: readonly RawFrame[]): number {
    let count = 0;
    while (count < into.length && this.receiveQueue.take(into[count])) count++;
    return count;
  }

  onReceive(handler: (frame: RawFrame) => void): () => void {
    return this.receiveQueue.handlers.add(handler);
  }

  send(frame: AnyFrame): boolean {
    return this.transmitter.send(frame);
  }

  sendAll(frames: readonly AnyFrame[]): boolean {
    return this.transmitter.sendAll(frames);
  }

  accept(filter: number | IdFilter): void {
    this.receiveQueue.filters.change(filter, true);
  }

  reject(filter: number | IdFilter): void {
    this.receiveQueue.filters.change(filter, false);
  }

  timer(name: string): PumpTimer {
    return findNamed(this.timers, name, "timer");
  }

  receiveObject(name: string): ImageReceiveObject {
    return findNamed(this.receiveObjects, name, "receive object");
  }

  transmitObject(name: string): ImageTransmitObject {
    return findNamed(this.transmitObjects, name, "transmit object");
  }

  private run(): void {
    for (const timer of this.timers) if (timer.standing) timer.run(true);
    for (const object of this.transmitObjects) object.run();
    this.runDue = true;
    this.beginRunScript();
  }

  /** It waits for the end of the other two. */
  private beginRunScript(): void {
    if (!this.runDue || this.plcAwaited || this.scripts.some((script) => script.running)) return;
    this.runDue = false;
    this.scripts[ScriptEvent.Run].begin();
  }

  private listDirty(object: ImageTransmitObject): void {
    object.next = undefined;
    if (this.lastDirty) this.lastDirty.next = object;
    else this.firstDirty = object;
    this.lastDirty = object;
  }
}
freezeGenerators(Layer2Protocol);
