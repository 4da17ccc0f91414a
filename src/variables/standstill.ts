import type { Config } from "../config/config.js";
import { Table } from "../config/format.js";
import { MotionRow, MotionSign } from "../config/variable-tables.js";
import type { InputSignal, OutputSignal } from "../image/signal.js";
import type { Protocol } from "../protocol.js";

const enum Still {
  /** An encoder flickers by a few increments, and so does the velocity that comes from it. */
  Noise = 16,
  /** CiA 402: `operation enabled` and `quick stop active`. */
  PoweredMask = 0x4f,
  Powered = 0x07,
}

/** Tells from the drives' signals whether any axis moves. */
export class Standstill {
  private readonly signals: (InputSignal | OutputSignal)[] = [];
  private readonly signs: MotionSign[] = [];
  /** The values when motion was last seen. */
  private readonly marks: number[] = [];

  constructor(config: Config, protocols: readonly Protocol[]) {
    const table = config.table(Table.MotionSigns);
    for (let row = 0; row < table.rows; row++) {
      const id = `${config.text(table.get(row, MotionRow.Id))}.raw`;
      const sign = table.get(row, MotionRow.Sign);
      const direction = sign === MotionSign.SetPoint ? "output" : "input";
      const signal = protocols
        .flatMap((each) => each.findSignals(id))
        .find((each) => each.direction === direction);
      if (!signal) continue;
      this.signals.push(signal);
      this.signs.push(sign);
      this.marks.push(0);
    }
  }

  /** Whether anything has moved since the last time that this was true. */
  moved(): boolean {
    const { signals, signs, marks } = this;
    let moved = false;
    for (let i = 0; i < signals.length; i++) {
      const signal = signals[i];
      if (signal.direction === "input" && signal.stale) continue;
      const value = signal.read();
      const sign = signs[i];
      const change = sign === MotionSign.Velocity ? value : value - marks[i];
      const noise = sign === MotionSign.SetPoint ? 0 : Still.Noise;
      const moves =
        sign === MotionSign.Statusword
          ? (value & Still.PoweredMask) === Still.Powered
          : change > noise || change < -noise;
      if (!moves) continue;
      marks[i] = value;
      moved = true;
    }
    return moved;
  }
}
