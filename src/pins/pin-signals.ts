import { Handlers, type UserFailures } from "../base/handlers.js";
import type { InputSignal, OutputSignal, Signal } from "../image/signal.js";
import type { SignalPinPort } from "../ports/signal-pins.js";

/** What the pins of one board share. */
export interface PinContext {
  readonly failures: UserFailures;
  /** Undefined on a PC, which has no pins. */
  readonly port: SignalPinPort | undefined;
  /** False in the safe state. */
  readonly open: boolean;
  /** An output has changed. */
  touch(): void;
  /** An input has to be sampled from now on. */
  follow(input: InputPin): void;
}

abstract class Pin {
  constructor(
    protected readonly context: PinContext,
    readonly name: string,
    protected readonly gpio: number,
    protected readonly inverted: boolean,
  ) {}

  get id(): string {
    return `board.${this.name}`;
  }

  get kind(): Signal["kind"] {
    return "unsigned";
  }

  get bits(): number {
    return 1;
  }

  abstract read(): number;

  readBigInt(): bigint {
    return BigInt(this.read());
  }
}

export class InputPin extends Pin implements InputSignal {
  private value: number;
  /** When the level was first seen to differ from `value`. Undefined while it does not. */
  private differsUs: number | undefined = undefined;
  private handlers: Handlers<number> | undefined = undefined;

  constructor(
    context: PinContext,
    name: string,
    gpio: number,
    inverted: boolean,
    readonly debounceUs: number,
  ) {
    super(context, name, gpio, inverted);
    this.value = this.level();
  }

  get direction(): "input" {
    return "input";
  }

  get stale(): boolean {
    return this.context.port === undefined;
  }

  get ageUs(): number {
    return this.stale ? Infinity : 0;
  }

  read(): number {
    return this.debounceUs > 0 ? this.value : this.level();
  }

  onReceive(handler: (value: number) => void): () => void {
    if (!this.handlers) {
      this.handlers = new Handlers(this.context.failures);
      this.value = this.read();
      this.context.follow(this);
    }
    return this.handlers.add(handler);
  }

  sample(nowUs: number): void {
    const level = this.level();
    if (level === this.value) {
      this.differsUs = undefined;
      return;
    }
    this.differsUs ??= nowUs;
    if (((nowUs - this.differsUs) | 0) < this.debounceUs) return;
    this.value = level;
    this.differsUs = undefined;
    this.handlers?.emit(level);
  }

  private level(): number {
    return this.context.port?.level(this.gpio) === !this.inverted ? 1 : 0;
  }
}

export class OutputPin extends Pin implements OutputSignal {
  private value: number;
  private driven: number;

  constructor(
    context: PinContext,
    name: string,
    gpio: number,
    inverted: boolean,
    private readonly safe: number,
  ) {
    super(context, name, gpio, inverted);
    this.value = this.driven = safe;
    context.port?.openOutput(gpio, (safe === 1) !== inverted);
  }

  get direction(): "output" {
    return "output";
  }

  read(): number {
    return this.value;
  }

  write(value: number | bigint): boolean {
    const context = this.context;
    if (!context.open) return false;
    const bit = typeof value === "bigint" ? Number(value) : value;
    if (bit !== 0 && bit !== 1) throw new RangeError(`${this.id} takes 0 or 1, not ${String(value)}`);
    if (bit === this.value) return true;
    this.value = bit | 0;
    context.touch();
    return true;
  }

  release(): void {
    if (this.driven === this.value) return;
    this.driven = this.value;
    this.context.port?.drive(this.gpio, (this.value === 1) !== this.inverted);
  }

  makeSafe(): void {
    this.value = this.safe;
    this.release();
  }
}
