import { Control, Setup } from "../../../../src/block/layout.js";
import { Pull, type SignalPinPort } from "../../../../src/ports/signal-pins.js";
import { whyUnusable } from "../../compiler/gpio.js";
import { Alarm } from "../clock.js";
import type { SlowPins } from "./slow-pins.js";
import type { BoardTimer } from "./timer.js";

/** On the board the operating system's tick looks at the check-in. */
const TICK_US = 1000;

/** The pins that are signals, and what is wired to any pin. */
export class SignalPins implements SignalPinPort {
  /** The levels that something outside the board drives. */
  private readonly wired = new Map<number, boolean>();
  private readonly pulls = new Map<number, Pull>();
  private readonly safeLevels = new Map<number, boolean>();
  private tripped: boolean = false;
  private block: Int32Array = new Int32Array(0);
  private readonly tick = new Alarm(() => this.watch());

  constructor(
    private readonly slow: SlowPins,
    private readonly timer: BoardTimer,
  ) {}

  openInput(pin: number, pull: Pull): void {
    this.pulls.set(pin, pull);
  }

  openOutput(pin: number, safeHigh: boolean): void {
    this.safeLevels.set(pin, safeHigh);
    this.slow.write(pin, safeHigh);
  }

  /** A pin that nothing drives or pulls reads low. */
  level(pin: number): boolean {
    if (this.safeLevels.has(pin) || this.slow.lit.has(pin)) return this.slow.lit.has(pin);
    return this.wired.get(pin) ?? this.pulls.get(pin) === Pull.Up;
  }

  drive(pin: number, high: boolean): void {
    if (!this.tripped) this.slow.write(pin, high);
  }

  guard(block: Int32Array): void {
    this.block = block;
    this.watchAfter(TICK_US);
  }

  takeTrip(): boolean {
    const tripped = this.tripped;
    this.tripped = false;
    return tripped;
  }

  /** Something outside the board drives the pin. Throws a RangeError where it must not. */
  wire(pin: number, high: boolean): void {
    if (!Number.isInteger(pin) || pin < 0) throw new RangeError(`${pin} is not a GPIO number`);
    const problem = this.safeLevels.has(pin) ? "is an output of the board" : whyUnusable(pin, true);
    if (problem) throw new RangeError(`GPIO ${pin} ${problem}`);
    this.wired.set(pin, high);
    this.slow.setSwitch([pin], high ? 0 : 1);
  }

  /** The CPU lets go of its pins. */
  reset(): void {
    this.timer.clock.cancel(this.tick);
    for (const pin of this.safeLevels.keys()) this.slow.write(pin, false);
    this.pulls.clear();
    this.safeLevels.clear();
    this.tripped = false;
  }

  private watch(): void {
    const words = this.block;
    const leftUs = (words[Control.CheckInUs] + words[Setup.DeadManUs] - this.timer.nowUs) | 0;
    if (leftUs <= 0) {
      this.tripped = true;
      for (const [pin, high] of this.safeLevels) this.slow.write(pin, high);
    }
    // The dead-man's time may be shortened meanwhile, but never to less than 20 ms.
    this.watchAfter(Math.min(Math.max(leftUs, TICK_US), 20 * TICK_US));
  }

  private watchAfter(delayUs: number): void {
    const { clock } = this.timer;
    clock.set(this.tick, clock.nowNs + 1000 * delayUs);
  }
}
