import type { Clock } from "../clock.js";
import { Listeners } from "../listeners.js";

const PULSE_NS = 10_000;

/** The SYNC wire of CANsync: low while anybody pulls it low. */
export class SyncWire {
  private readonly drivers = new Set<object>();
  private readonly listeners = new Listeners<(low: boolean, atNs: number) => void>();

  constructor(private readonly clock: Clock) {}

  get low(): boolean {
    return this.drivers.size > 0;
  }

  /** Returns the function that removes the listener. */
  onChange(listener: (low: boolean, atNs: number) => void): () => void {
    return this.listeners.add(listener);
  }

  onFallingEdge(listener: (atNs: number) => void): () => void {
    return this.onChange((low, atNs) => {
      if (low) listener(atNs);
    });
  }

  /** `driver` is any object that stands for who pulls. */
  drive(driver: object, low: boolean): void {
    if (low === this.drivers.has(driver)) return;
    if (low) this.drivers.add(driver);
    else this.drivers.delete(driver);
    if (this.drivers.size !== (low ? 1 : 0)) return;
    for (const listener of this.listeners.all) listener(low, this.clock.nowNs);
  }

  /** A falling edge now, and the rising one after `widthNs`. */
  pulse(widthNs: number = PULSE_NS): void {
    const driver = {};
    this.drive(driver, true);
    this.clock.after(widthNs, () => this.drive(driver, false));
  }
}
