import { checkConfig } from "../config/check.js";
import { Config } from "../config/config.js";
import type { BoardPorts } from "../ports/ports.js";
import { type Draft, SlotStore } from "./slot-store.js";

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
}

/** Whichever configuration came last: with the firmware image, or by `load`. */
export class ConfigStore {
  /** What the board has started with. */
  readonly found: FoundConfig | undefined;
  readonly slots: SlotStore;
  private readonly stamp: number;

  constructor(
    private readonly ports: Pick<BoardPorts, "configFlash" | "bytes">,
    builtIn: BuiltInConfig | undefined,
  ) {
    this.slots = new SlotStore(ports.configFlash, ports.bytes);
    this.stamp = (builtIn?.stamp ?? 0) | 0;
    const stored = this.slots.read();
    // A load is tagged with the image that took it.
    this.found =
      stored && (!builtIn || stored.tag === this.stamp)
        ? { origin: "loaded", bytes: stored.bytes, intact: stored.intact }
        : builtIn && { origin: "built-in", bytes: builtIn.bytes, intact: true };
  }

  /** Throws, and changes nothing, where the draft is damaged or no configuration that this firmware reads. */
  commit(draft: Draft, checksum: number): void {
    checkConfig(new Config(draft.bytes, this.ports.bytes));
    draft.commit(checksum, this.stamp);
  }
}
