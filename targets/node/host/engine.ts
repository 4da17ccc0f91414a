import type { Mcp2515Port } from "../../../drivers/mcp2515/chip-port.js";
import type { PumpEntryPoints } from "../../../drivers/pump/pump-port.js";
import type { PumpControl, SpiPort } from "../../../src/ports/can.js";
import type { BoardPorts } from "../../../src/ports/ports.js";
import type { ConsoleUser, SerialPort, TelegramPort } from "../../../src/ports/serial.js";

/** CONFIG_ESP_TASK_WDT_TIMEOUT_S in targets/esp32/sdkconfig.defaults. */
export const WATCHDOG_NS = 3e9;

/** What the simulated board offers to the code that runs on it. */
export interface Hardware {
  readonly pumpPort: Mcp2515Port;
  /** The engine's side. `start` calls the Engine's `pump.start`. */
  readonly pumpControl: PumpControl;
  readonly spi: SpiPort;
  readonly console: SerialPort;
  readonly plc: TelegramPort;
  readonly consoleUser: ConsoleUser;
  readonly peripherals: Pick<
    BoardPorts,
    | "configFlash"
    | "parameterFlash"
    | "variableFlash"
    | "signalPins"
    | "system"
    | "pins"
    | "startPumpUnchecked"
  > & {
    /** The step under way will never end, so the watchdog will reset the board. `note` says where it hangs. */
    missWatchdog?(note: string): void;
  };
  requestStep(): void;
}

/** The firmware and its pump: on Node with the TypeScript pump, or on XS with the C one. */
export interface Engine {
  readonly pump: PumpEntryPoints;
  /** Creates the firmware and runs the user's set-up code. After a reset it is called again. */
  powerOn(nowUs: number): void;
  /** One step of the firmware, with Ready bits. Returns when the next is due. */
  step(nowUs: number, ready: number): number;
  /**
   * What the step has executed so far, in a board's instructions. Ask during the step or straight after it.
   * Node cannot tell.
   */
  stepInstructions?(): number;
  /** True where the user's promise jobs run only after the simulator has yielded to Node. */
  readonly needsYield: boolean;
  /** True, once, where Node's event loop must turn so that it reports the rejections that nobody handles. */
  takeTurn?(): boolean;
  /** True where the console has no line waiting or running, and has handed all its output to the port. */
  readonly consoleIdle: boolean;
  /** A step will never end. Only XS can tell. */
  readonly hung?: boolean;
  close(): void;
}

export type EngineFactory = (hardware: Hardware, config: Uint8Array) => Engine;
