import type { SpiPort } from "../../src/ports/can.js";
import type { PumpPort } from "../pump/pump-port.js";

/** The hardware under the MCP2515's pump. It is called from the pump's interrupt only. */
export interface Mcp2515Port extends PumpPort, SpiPort {
  /** Spins until the clock reads `timeUs`. */
  waitUntil(timeUs: number): void;
  /** A low pulse on the chip's TX1RTS pin. */
  pulseRts(): void;
  /** Disables the pump's interrupts, until the engine starts it again. */
  disable(): void;
}
