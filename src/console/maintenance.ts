import type { Variables } from "../variables/variables.js";

/** What the console can do to the board itself, with or without a network. The methods throw where they refuse. */
export interface Maintenance {
  /** Why the board has started. */
  readonly startCause: string;
  /** Why it is off the bus, or undefined while the network runs. */
  readonly offReason: string | undefined;
  /** Undefined off the bus, and where the network file has none. */
  readonly variables: Variables | undefined;
  /** The configuration that it has started with. After a load, `settled` resolves once it is sure to stay. */
  storedConfig():
    | {
        readonly origin: string;
        readonly bytes: Uint8Array;
        readonly checksum: number;
        readonly settled?: Promise<void>;
      }
    | undefined;
  /** Resolves once the network is safe. */
  beginLoad(length: number, checksum: number): Promise<void>;
  continueLoad(offset: number, bytes: Uint8Array): void;
  /** The board reboots after the reply. */
  endLoad(): Promise<void>;
  abortLoad(): void;
  /** Resolves once the network is safe. The board reboots after the reply. */
  reboot(): Promise<void>;
  /** Likewise, and it comes back with neither the network nor the app, listening only. */
  rebootBare(): Promise<void>;
  selftest(): Promise<string[]>;
}
