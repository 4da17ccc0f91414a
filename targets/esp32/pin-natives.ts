// The functions of board-pins.c, as natives.ts has the others.
import { frozen } from "../../src/base/frozen.js";
import type { SignalPinPort } from "../../src/ports/signal-pins.js";

/** The Moddable SDK's compiler knows this name. */
declare function native(name: string): (this: unknown, ...args: unknown[]) => never;

function guardPins(this: unknown, block: ArrayBufferLike): void {
  return native("xs_canductor_guardPins").call(this, block);
}

export const PIN_NATIVES: SignalPinPort = frozen({
  openInput(pin: number, pull: number): void {
    return native("xs_canductor_openInput").call(this, pin, pull);
  },
  openOutput(pin: number, safeHigh: boolean): void {
    return native("xs_canductor_openOutput").call(this, pin, safeHigh);
  },
  level(pin: number): boolean {
    return native("xs_canductor_pinLevel").call(this, pin);
  },
  drive(pin: number, high: boolean): void {
    return native("xs_canductor_drivePin").call(this, pin, high);
  },
  guard(block: Int32Array): void {
    guardPins(block.buffer);
  },
  takeTrip(): boolean {
    return native("xs_canductor_takePinTrip").call(this);
  },
});
