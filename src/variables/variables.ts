import { freezeGenerators } from "../base/frozen.js";
import { CallbackTimer, type Timer } from "../base/timers.js";
import type { Config, ConfigTable } from "../config/config.js";
import { Table } from "../config/format.js";
import { visitNamed } from "../config/names.js";
import { VariableMemoryRow, VariableRow } from "../config/variable-tables.js";
import type { InputSignal, OutputSignal } from "../image/signal.js";
import type { Host, Protocol } from "../protocol.js";
import { Journal } from "../storage/journal.js";
import { adopt } from "./label.js";
import { Saver } from "./saver.js";
import { Standstill } from "./standstill.js";
import { type NumberArray, numbersOf, type TypeFacts } from "./types.js";
import { DeclaredVariable, type VariableContext } from "./variable.js";

interface Subscription {
  readonly variable: DeclaredVariable;
  readonly index: number;
  readonly handler: (value: number) => unknown;
  due: boolean;
}

/** The variables of the network file. Each takes RAM beyond its value only once somebody has asked for it. */
export class Variables implements Protocol, VariableContext {
  readonly table: ConfigTable;
  readonly retainedBytes: number;
  /** All values, with the retained ones first. */
  readonly buffer: ArrayBuffer;
  /** Undefined where none is retained. */
  readonly saver: Saver | undefined = undefined;
  /** Values from a backup, while they arrive. */
  draft: Map<DeclaredVariable, NumberArray> | undefined = undefined;
  /** Values from a backup, which replace the present ones when the board leaves the bus. */
  restored: Map<DeclaredVariable, NumberArray> | undefined = undefined;
  /** Why `close` could not save. */
  closeProblem: string | undefined = undefined;
  private readonly made: (DeclaredVariable | undefined)[];
  private readonly views: Map<TypeFacts, NumberArray> = new Map();
  private subscriptions: readonly Subscription[] = [];
  /** The handlers run once the whole telegram has been taken, and its answer sent. */
  private readonly delivery: Timer = new CallbackTimer(() => this.deliver());
  /** What there was to say before the console existed. */
  private early: string[] | undefined = [];

  static isConfigured(config: Config): boolean {
    return config.table(Table.Variables).rows > 0;
  }

  static addNeeds(): void {
    // They are in no frame.
  }

  constructor(
    private readonly host: Host,
    readonly config: Config,
  ) {
    const setting = (column: VariableMemoryRow): number => config.table(Table.VariableMemory).get(0, column);
    this.table = config.table(Table.Variables);
    this.retainedBytes = setting(VariableMemoryRow.RetainedBytes);
    this.buffer = config.blob(setting(VariableMemoryRow.Initial)).slice().buffer;
    this.made = new Array<DeclaredVariable | undefined>(this.table.rows).fill(undefined);
    if (this.retainedBytes > 0) {
      const onlyWhenSafe = setting(VariableMemoryRow.ErasesOnlyWhenSafe) !== 0;
      const standstill = onlyWhenSafe ? undefined : new Standstill(config, host.protocols);
      this.saver = new Saver(host, this.openJournal(), standstill);
    }
    const tell = (): void => {
      this.early?.forEach((text) => host.log(text));
      this.early = undefined;
    };
    host.core.timers.start(new CallbackTimer(tell), 0);
  }

  get uptimeUs(): number {
    const { uptime, timers } = this.host.core;
    return uptime.at(timers.nowUs);
  }

  /** By its name, in any case. */
  find(name: string): DeclaredVariable | undefined {
    const { config, table } = this;
    const wanted = name.toLowerCase();
    let found: DeclaredVariable | undefined;
    visitNamed(config, Table.VariableNames, wanted, 0, table.rows, (row) => {
      if (config.text(table.get(row, VariableRow.Name)).toLowerCase() === wanted) found = this.at(row);
      return !found;
    });
    return found;
  }

  /** By `name` or `name[index]`. The index of a whole array is undefined. */
  findElement(text: string): { variable: DeclaredVariable; index: number | undefined } | undefined {
    const bracket = text.endsWith("]") ? text.indexOf("[") : -1;
    const variable = this.find(bracket < 0 ? text : text.slice(0, bracket));
    if (!variable) return undefined;
    if (bracket < 0) return { variable, index: variable.isArray ? undefined : 0 };
    const digits = text.slice(bracket + 1, -1);
    const index = Number(digits) | 0;
    if (!variable.isArray) throw new RangeError(`${variable.name} is no array`);
    if (String(index) === digits && index >= 0 && index < variable.length) return { variable, index };
    throw new RangeError(`${variable.name} takes an index from 0 to ${variable.length - 1}, not ${digits}`);
  }

  *all(): Generator<DeclaredVariable> {
    for (let row = 0; row < this.table.rows; row++) yield this.made[row] ?? new DeclaredVariable(this, row);
  }

  findSignals(name: string): (InputSignal | OutputSignal)[] {
    const found = this.findElement(name);
    if (!found) return [];
    const { variable, index } = found;
    if (index !== undefined) return [variable.signal(index)];
    throw new RangeError(`${variable.name} is an array; name an element, as in ${variable.elementName(0)}`);
  }

  *signals(): Iterable<InputSignal | OutputSignal> {
    for (let row = 0; row < this.table.rows; row++) {
      const variable = this.at(row);
      for (let index = 0; index < variable.length; index++) yield variable.signal(index);
    }
  }

  at(row: number): DeclaredVariable {
    return (this.made[row] ??= new DeclaredVariable(this, row));
  }

  start(): void {
    // They do not wait for the bus.
  }

  flush(): void {
    // A write takes effect at once.
  }

  enterSafeState(): void {
    if (this.saver) this.saver.eraser.safe = true;
  }

  leaveSafeState(): void {
    if (this.saver) this.saver.eraser.safe = false;
  }

  close(): void {
    const { saver, restored } = this;
    if (!saver) return;
    if (restored) {
      for (const [variable, values] of restored) variable.values.set(values, variable.at);
      saver.journal.markAll();
    }
    this.closeProblem = saver.saveNow();
    if (this.closeProblem !== undefined) this.log(this.closeProblem);
  }

  numbers(type: TypeFacts): NumberArray {
    const view = this.views.get(type) ?? numbersOf(type, this.buffer);
    this.views.set(type, view);
    return view;
  }

  retain(offset: number, size: number): void {
    this.saver?.changed(offset, size);
  }

  received(variable: DeclaredVariable, index: number): void {
    const list = this.subscriptions;
    for (let i = 0; i < list.length; i++) {
      if (list[i].variable !== variable || list[i].index !== index) continue;
      list[i].due = true;
      this.host.core.timers.start(this.delivery, 0);
    }
  }

  subscribe(variable: DeclaredVariable, index: number, handler: (value: number) => unknown): () => void {
    if (typeof handler !== "function") throw new TypeError("a handler must be a function");
    const subscription = { variable, index, handler, due: false };
    this.subscriptions = [...this.subscriptions, subscription];
    return () => void (this.subscriptions = this.subscriptions.filter((other) => other !== subscription));
  }

  log(text: string): void {
    if (this.early) this.early.push(text);
    else this.host.log(text);
  }

  private deliver(): void {
    const list = this.subscriptions;
    for (let i = 0; i < list.length; i++) {
      const each = list[i];
      if (!each.due) continue;
      each.due = false;
      try {
        this.host.watch(each.handler(each.variable.read(each.index)));
      } catch (error) {
        this.host.userFailed(error);
      }
    }
  }

  /** The network has not started yet, so this is the time to erase all that can be. */
  private openJournal(): Journal {
    const { variableFlash, bytes } = this.host.ports;
    const report = (text: string): void => this.log(text);
    const journal = new Journal(variableFlash, bytes, report);
    if (journal.newer)
      report("the retained variables are from a newer firmware; the initial values are used");
    const retained = [...this.all()].filter((variable) => variable.retained);
    const label = adopt(journal.found, retained, this.retainedBytes, bytes, report);
    journal.keep({ label, words: new Int32Array(this.buffer, 0, this.retainedBytes >> 2) });
    while (journal.erasable) journal.eraseOne();
    return journal;
  }
}
freezeGenerators(Variables);
