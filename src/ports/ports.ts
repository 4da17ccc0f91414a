// What a target passes in. Nothing else in the firmware touches the world.
import type { BytesPort } from "./bytes.js";
import type { PumpControl } from "./can.js";
import type { FlashPort } from "./flash.js";
import type { ConsoleUser, SerialPort, TelegramPort } from "./serial.js";
import type { SignalPinPort } from "./signal-pins.js";
import type { PinPort, SystemPort } from "./system.js";

export interface Ports {
  readonly pump: PumpControl;
  readonly console: SerialPort;
  readonly consoleUser: ConsoleUser;
  readonly bytes: BytesPort;
  /** Opened only where the network has a PLC. */
  readonly plc: TelegramPort;
  /** Asks for a step soon. The firmware calls it when the user's code has done something between steps. */
  requestStep(): void;
}

/** Bits of a step's second argument: who has had news since the last step. */
export const enum Ready {
  Console = 1,
  Plc = 2,
  /** The pump has called `wakeEngine`. */
  Pump = 4,
}

/** What a whole board passes to `Boot`. */
export interface BoardPorts extends Ports {
  /**
   * As `pump.start`, but the time that the pump's `start` is given lies this far ahead. That puts off its first
   * health check, which would refuse a chip in loopback mode. For `selftest`, which kicks the pump next.
   */
  startPumpUnchecked(forUs: number): void;
  /** For two configurations. */
  readonly configFlash: FlashPort;
  /** For two sets of parameters that are stored over the bus. */
  readonly parameterFlash: FlashPort;
  /** For the journal of retained variables. A target may map it only when `bytes` is first read. */
  readonly variableFlash: FlashPort;
  readonly system: SystemPort;
  readonly pins: PinPort;
  /** A PC has none. */
  readonly signalPins?: SignalPinPort;
}
