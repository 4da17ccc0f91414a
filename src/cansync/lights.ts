import { type Indicators, Light } from "../base/indicators.js";
import type { CansyncWireState } from "./api.js";

/** The LEDs mean what they do under CANopen. `lost`: a master lacks a slave, or a slave its references. */
export function showState(shown: Indicators, running: boolean, wire: CansyncWireState, lost: boolean): void {
  shown.run = running && wire === "locked" ? Light.On : Light.Blinking;
  if (wire === "silent" || wire === "wrong period") shown.error = Light.TripleFlash;
  else shown.error = lost ? Light.DoubleFlash : Light.Off;
}
