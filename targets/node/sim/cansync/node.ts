import { checkBits } from "../../../../src/cansync/error.js";
import { isMapped, Mapping, placeOf, valueAt } from "../../../../src/cansync/mapping.js";
import type { Bus } from "../bus/bus.js";
import type { WireFrame } from "../bus/frame-bits.js";
import { Station } from "../bus/station.js";

const CONTROL = 2 * Mapping.Values;

/** What a simulated master and a simulated slave share: an ideal station, and values that `sim get` and `sim set` reach. */
export abstract class CansyncNode {
  readonly references = new Int32Array(Mapping.Values);
  readonly actuals = new Int32Array(Mapping.Values);
  control: number = 0;
  readonly station: Station;

  constructor(
    readonly name: string,
    protected readonly bus: Bus,
  ) {
    this.station = new Station(bus, (frame) => this.receive(frame));
  }

  get(signal: string): number {
    const place = placeOfSignal(signal);
    if (place === CONTROL) return this.control;
    return place < Mapping.Values ? this.references[place] : this.actuals[place - Mapping.Values];
  }

  set(signal: string, value: number): void {
    const place = placeOfSignal(signal);
    const bits = checkBits(value, place === CONTROL ? 16 : 32, signal);
    if (place === CONTROL) this.control = bits;
    else if (place < Mapping.Values) this.references[place] = bits;
    else this.actuals[place - Mapping.Values] = bits;
  }

  unplug(): void {
    this.station.clear();
    this.station.connected = false;
  }

  plug(): void {
    this.station.connected = true;
  }

  protected abstract receive(frame: WireFrame): void;

  protected unpack(mapping: number, { data0, data1 }: WireFrame, into: Int32Array): void {
    for (let n = 0; n < Mapping.Values; n++)
      if (isMapped(mapping, n)) into[n] = valueAt(data0, data1, placeOf(mapping, n));
  }
}

function placeOfSignal(signal: string): number {
  const match = /^(?:(ref|act)([0-7])|control)$/.exec(signal.toLowerCase());
  if (!match)
    throw new RangeError(`a CANsync node has ref0 to ref7, act0 to act7 and control, but no ${signal}`);
  return match[1] === undefined ? CONTROL : Number(match[2]) + (match[1] === "act" ? Mapping.Values : 0);
}
