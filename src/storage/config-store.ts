import { checkConfig } from "../config/check.js";
import { Config } from "../config/config.js";
import type { BoardPorts } from "../ports/ports.js";
import { type Draft, SlotStore, type Stored, type Trial } from "./slot-store.js";

/** The configuration that is part of the firmware image. */
export interface BuiltInConfig {
  /** On a word boundary. */
  readonly bytes: Uint8Array;
  /** 32 bits that differ with each flashing, even of the same network: what was loaded before then gives way. */
  readonly stamp: number;
}

export interface FoundConfig {
  readonly origin: "built-in" | "loaded";
  readonly bytes: Uint8Array;
  readonly intact: boolean;
  /** While it is on trial: resolves once it is sure to stay. */
  settled?: Promise<void>;
}

/** Whichever configuration came last: with the firmware image, or by `load`. */
export class ConfigStore {
  /** What the board has started with. */
  readonly found: FoundConfig | undefined;
  /** Present at the first start of a loaded configuration, and until that is confirmed. */
  readonly trial: Trial | undefined;
  /** The board has crashed on trial, and gone back to the configuration before. */
  readonly undone: boolean;
  readonly slots: SlotStore;
  private readonly stamp: number;

  constructor(
    private readonly ports: Pick<BoardPorts, "configFlash" | "bytes">,
    builtIn: BuiltInConfig | undefined,
    crashed: boolean = false,
    private readonly checkRoom?: (config: Config) => void,
  ) {
    this.slots = new SlotStore(ports.configFlash, ports.bytes);
    this.stamp = (builtIn?.stamp ?? 0) | 0;
    const read = (): Stored | undefined => {
      const newest = this.slots.read();
      // A load is tagged with the image that took it.
      return !builtIn || newest?.tag === this.stamp ? newest : undefined;
    };
    let stored = read();
    this.undone = crashed && stored?.trial !== undefined;
    if (this.undone) {
      stored?.trial?.withdraw();
      stored = read();
    }
    this.trial = stored?.trial;
    this.found = stored
      ? { origin: "loaded", bytes: stored.bytes, intact: stored.intact }
      : builtIn && { origin: "built-in", bytes: builtIn.bytes, intact: true };
  }

  /** Throws, and changes nothing, where the draft is damaged or no configuration that this firmware reads. */
  commit(draft: Draft, checksum: number): void {
    const config = new Config(draft.bytes, this.ports.bytes);
    checkConfig(config);
    this.checkRoom?.(config);
    draft.commit(checksum, this.stamp, true);
  }
}
