import { Indicators, Light } from "../base/indicators.js";
import { Timer, type Timers } from "../base/timers.js";
import type { Config } from "../config/config.js";
import { Board, Table } from "../config/format.js";
import type { PinPort } from "../ports/system.js";

/** CiA 303-3: a flicker is 50 ms on and off, a blink or a flash 200 ms, and 1 s of darkness follows the flashes. */
const enum Tick {
  Us = 50_000,
  PerFlashShift = 2,
  PauseFlashes = 4,
  /** Every pattern repeats after this many. */
  Round = 480,
}

export interface LightSource {
  /** Fills in what is to be shown now. */
  review(shown: Indicators): void;
}

/** With `opposite`, blinking and flickering are in the other phase, as a two-colour LED needs. */
function isLit(light: Light, tick: number, opposite: boolean): boolean {
  if (light === Light.Off || light === Light.On) return light === Light.On;
  if (light === Light.Flickering) return ((tick & 1) === 0) !== opposite;
  const step = tick >> Tick.PerFlashShift;
  if (light === Light.Blinking) return ((step & 1) === 0) !== opposite;
  return (step & 1) === 0 && step % (2 * light + Tick.PauseFlashes) < 2 * light;
}

/** The RUN and ERR LEDs. */
export class Leds extends Timer {
  private readonly shown: Indicators = new Indicators();
  private tick: number = 0;
  private runLit: boolean | undefined = undefined;
  private errorLit: boolean | undefined = undefined;

  private constructor(
    private readonly pins: PinPort,
    private readonly runPin: number,
    private readonly errorPin: number,
    private readonly timers: Timers,
    private readonly source: LightSource,
  ) {
    super();
    timers.start(this, 0);
  }

  /** Without a pin for either LED, nothing is created and nothing runs. */
  static start(pins: PinPort, config: Config, timers: Timers, source: () => LightSource): void {
    const board = config.table(Table.Board);
    const runPin = board.get(0, Board.RunLedPin) - 1;
    const errorPin = board.get(0, Board.ErrLedPin) - 1;
    if (runPin >= 0 || errorPin >= 0) new Leds(pins, runPin, errorPin, timers, source());
  }

  expire(): void {
    const { shown, tick } = this;
    this.source.review(shown);
    const run = isLit(shown.run, tick, false);
    const error = isLit(shown.error, tick, true);
    if (run !== this.runLit && this.runPin >= 0) this.pins.write(this.runPin, (this.runLit = run));
    if (error !== this.errorLit && this.errorPin >= 0)
      this.pins.write(this.errorPin, (this.errorLit = error));
    this.tick = (tick + 1) % Tick.Round;
    this.timers.repeat(this, Tick.Us);
  }
}
