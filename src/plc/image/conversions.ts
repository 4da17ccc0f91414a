import { Timer, type Timers } from "../../base/timers.js";

/** The `InputImage`, as a conversion sees it. */
export interface ConversionTarget {
  readonly view: DataView;
  readonly converted: Int32Array;
  setBit(bit: number, value: boolean): void;
}

/** The inputs of one frame that the engine converts one by one. */
export interface Conversion {
  readonly values: readonly unknown[];
  convert(): void;
}

export const enum Pace {
  /** Converting ahead then takes a third of the engine's time or less. */
  PerValueUs = 1000,
}

/** They are converted for each read, or, where an answer cannot wait for that, ahead of it, a frame at a time. */
export class Conversions extends Timer {
  readonly all: Conversion[] = [];
  /** A read has to call `convertAll`. */
  onRead: boolean = false;
  private turn: number = 0;

  constructor(private readonly timers: Timers) {
    super();
  }

  add(conversion: Conversion): void {
    this.all.push(conversion);
    this.onRead = true;
  }

  convertAll(): void {
    const all = this.all;
    for (let i = 0; i < all.length; i++) all[i].convert();
  }

  convertAhead(): void {
    if (!this.onRead) return;
    this.onRead = false;
    this.convertAll();
    this.expire();
  }

  expire(): void {
    const conversion = this.all[(this.turn = (this.turn + 1) % this.all.length)];
    conversion.convert();
    this.timers.start(this, conversion.values.length * Pace.PerValueUs);
  }
}
