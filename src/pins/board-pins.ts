import type { UserFailures } from "../base/handlers.js";
import { Timer } from "../base/timers.js";
import type { Config } from "../config/config.js";
import { Table } from "../config/format.js";
import { PinRow } from "../config/variable-tables.js";
import type { InputSignal, OutputSignal } from "../image/signal.js";
import type { SignalPinPort } from "../ports/signal-pins.js";
import type { Host, Protocol } from "../protocol.js";
import { InputPin, OutputPin, type PinContext } from "./pin-signals.js";

const enum Period {
  /** Where only a trip of the dead-man has to be noticed. */
  IdleUs = 50_000,
  SampleUs = 4000,
  ShortestUs = 1000,
}

/** The board's own digital inputs and outputs. */
export class BoardPins extends Timer implements Protocol, PinContext {
  readonly failures: UserFailures;
  readonly port: SignalPinPort | undefined;
  open: boolean = true;
  private readonly inputs: InputPin[] = [];
  private readonly outputs: OutputPin[] = [];
  /** The inputs that are debounced, or have a handler. */
  private readonly sampled: InputPin[] = [];
  private periodUs: number = Period.IdleUs;
  private touched: boolean = false;
  private begun: boolean = false;

  static isConfigured(config: Config): boolean {
    return config.table(Table.Pins).rows > 0;
  }

  static addNeeds(): void {
    // They are in no frame.
  }

  constructor(
    private readonly host: Host,
    config: Config,
  ) {
    super();
    this.failures = host;
    this.port = host.ports.signalPins;
    const table = config.table(Table.Pins);
    for (let row = 0; row < table.rows; row++) {
      const get = (column: PinRow): number => table.get(row, column);
      const pin = [config.text(get(PinRow.Name)), get(PinRow.Gpio), get(PinRow.Inverted) !== 0] as const;
      if (get(PinRow.Output)) {
        this.outputs.push(new OutputPin(this, ...pin, get(PinRow.Safe)));
        continue;
      }
      this.port?.openInput(get(PinRow.Gpio), get(PinRow.Pull));
      const input = new InputPin(this, ...pin, get(PinRow.DebounceUs));
      this.inputs.push(input);
      if (input.debounceUs > 0) this.follow(input);
    }
    host.core.timers.start(this, 0);
  }

  touch(): void {
    this.touched = true;
    this.host.requestFlush();
  }

  follow(input: InputPin): void {
    if (!this.sampled.includes(input)) this.sampled.push(input);
    const wantedUs =
      input.debounceUs > 0 ? Math.max(input.debounceUs >> 1, Period.ShortestUs) : Period.SampleUs;
    this.periodUs = Math.min(this.periodUs, wantedUs, Period.SampleUs);
    this.host.core.timers.start(this, 0);
    this.host.requestFlush();
  }

  expire(): void {
    const { sampled, host } = this;
    const { timers } = host.core;
    timers.start(this, this.periodUs);
    if (!this.begun) this.begin();
    this.checkTrip();
    for (let i = 0; i < sampled.length; i++) sampled[i].sample(timers.nowUs);
  }

  start(): void {
    // They do not wait for the bus.
  }

  flush(): void {
    if (!this.touched) return;
    this.touched = false;
    if (!this.begun) this.begin();
    this.checkTrip();
    const outputs = this.outputs;
    for (let i = 0; i < outputs.length; i++) outputs[i].release();
  }

  enterSafeState(): void {
    this.open = false;
    for (const output of this.outputs) output.makeSafe();
  }

  leaveSafeState(): void {
    this.open = true;
  }

  close(): void {
    this.enterSafeState();
  }

  /** By `board.name` or `name`, in any case. */
  findSignals(name: string): (InputSignal | OutputSignal)[] {
    const wanted = name.toLowerCase();
    const bare = wanted.startsWith("board.") ? wanted.slice("board.".length) : wanted;
    return this.signals().filter((pin) => pin.name.length === bare.length && pin.name.toLowerCase() === bare);
  }

  signals(): (InputSignal | OutputSignal)[] {
    return [...this.inputs, ...this.outputs];
  }

  /** In the first step, since only then has the engine checked in. */
  private begin(): void {
    this.begun = true;
    if (!this.port)
      this.host.log("this computer has none of the board's pins: inputs are stale, outputs unused");
    else if (this.outputs.length > 0) this.port.guard(this.host.core.words);
  }

  /** While the pump runs, it has reported the same trip already. */
  private checkTrip(): void {
    if (this.port?.takeTrip()) this.host.fail("the dead-man has made the board's pins safe");
  }
}
