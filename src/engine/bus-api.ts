// What the user's code sees of the bus.
import type { Losses } from "../block/core.js";

export interface BusStatus {
  /** `starting` while the CAN controller is being set up, and `no chip` where it does not answer. */
  readonly state: "error-active" | "warning" | "error-passive" | "bus-off" | "starting" | "no chip";
  /** With `no chip`: what is wrong and what to check. */
  readonly problem: string | undefined;
  /** Only on a PC: its CAN adapter. */
  readonly adapter?: string;
  readonly bitrate: number;
  readonly transmitErrors: number;
  readonly receiveErrors: number;
  readonly busOffs: number;
  readonly received: number;
  readonly sent: number;
  readonly lost: Losses;
}

/**
 * Each change lets the queued frames go out, and then takes the board off the bus for about 10 ms. It lasts until
 * the next power-on. The promise rejects where the CAN controller does not answer, and for another bit rate
 * under CANsync.
 */
export interface BusControl {
  readonly listenOnly: boolean;
  /** While it is on the board neither sends nor acknowledges, and the network is in its safe state. */
  setListenOnly(on: boolean): Promise<void>;
  setBitrate(bitrate: number): Promise<void>;
  /**
   * Enters the safe state, listens at each standard rate, and changes to the one at which frames arrive. Resolves
   * with it, or with undefined where there was none within the time, which is 10 s by default.
   */
  detectBitrate(timeoutMs?: number): Promise<number | undefined>;
  /** Also clears the error counters. */
  resetController(): Promise<void>;
}
