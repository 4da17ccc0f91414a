import type { FlashPort } from "../../src/ports/flash.js";
import type { Hardware } from "../node/host/engine.js";
import { Call, FlashRegion } from "./calls.js";

/** The board's side of peripherals.ts. */
export class PeripheralCalls {
  private place: number = 0;

  constructor(
    private readonly hardware: Hardware,
    private readonly bytes: Uint8Array,
    private readonly block: () => Int32Array,
  ) {}

  private get flash(): FlashPort {
    const { configFlash, parameterFlash, variableFlash } = this.hardware.peripherals;
    const region = this.place & 3;
    if (region === FlashRegion.Variables) return variableFlash;
    return region === FlashRegion.Config ? configFlash : parameterFlash;
  }

  answer(call: Call, value: number): number {
    const { bytes, flash } = this;
    const { system, pins, signalPins, startPumpUnchecked } = this.hardware.peripherals;
    const offset = this.place >> 2;
    // prettier-ignore
    switch (call) {
      case Call.FlashSeek: this.place = value; return this.flash.bytes.length;
      case Call.FlashUsed: return flash.bytes.findLastIndex((byte) => byte !== 0xff) + 1;
      case Call.FlashRead: bytes.set(flash.bytes.subarray(offset, offset + value)); break;
      case Call.FlashWrite: flash.write(offset, bytes.subarray(0, value)); break;
      case Call.FlashErase: flash.erase(offset); break;
      case Call.StartPumpUnchecked: startPumpUnchecked(value); break;
      case Call.PinWrite: pins.write(value >> 1, (value & 1) !== 0); break;
      case Call.PinRead: return Number(pins.read(value));
      case Call.PinOpenInput: signalPins?.openInput(value >> 2, value & 3); break;
      case Call.PinOpenOutput: signalPins?.openOutput(value >> 1, (value & 1) !== 0); break;
      case Call.PinDrive: signalPins?.drive(value >> 1, (value & 1) !== 0); break;
      case Call.PinLevel: return Number(signalPins?.level(value));
      case Call.PinGuard: signalPins?.guard(this.block()); break;
      case Call.PinTakeTrip: return Number(signalPins?.takeTrip());
      case Call.NowUs: return system.nowUs();
      case Call.Restart: system.restart(new TextDecoder().decode(bytes.subarray(0, value))); break;
      case Call.ResetCause: return system.resetCause();
      case Call.RestartNote: return new TextEncoder().encodeInto(system.restartNote(), bytes.subarray(0, value)).written;
      case Call.SwapRetained: return system.swapRetained(value);
      case Call.FreeBytes: return system.freeBytes(value);
    }
    return 0;
  }
}
