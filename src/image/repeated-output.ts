import type { OutputSignal, Signal } from "./signal.js";

/** An object that several frames carry. Were only one written, the others would undo it with their start value. */
export class RepeatedOutput implements OutputSignal {
  readonly id: string;
  readonly name: string;
  readonly direction = "output";
  readonly kind: Signal["kind"];
  readonly bits: number;
  private readonly places: readonly OutputSignal[];

  constructor(places: readonly OutputSignal[]) {
    // The narrowest comes first, so that a value which does not fit changes none.
    this.places = [...places].sort((a, b) => a.bits - b.bits);
    ({ id: this.id, name: this.name, kind: this.kind, bits: this.bits } = this.places[0]);
  }

  read(): number {
    return this.places[0].read();
  }

  readBigInt(): bigint {
    return this.places[0].readBigInt();
  }

  write(value: number | bigint): boolean {
    const places = this.places;
    for (let i = 0; i < places.length; i++) if (!places[i].write(value)) return false;
    return true;
  }
}
