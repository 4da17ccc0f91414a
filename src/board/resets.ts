import { frozen } from "../base/frozen.js";
import { ResetCause, type SystemPort } from "../ports/system.js";

/** In the order of ResetCause. */
const CAUSES: readonly string[] = frozen([
  "power-on or the reset button",
  "reboot",
  "a fault in native code",
  "a watchdog reset",
  "a brown-out; check the supply",
  "a reset of unknown cause",
]);

/** The restart note that is no exception: it asks for a start without the network. */
export const BARE_NOTE = "reboot bare";

export const enum Crash {
  /** So many in a row, and the network is not tried again. */
  Limit = 3,
  /** A run that has lasted this long ends the row. */
  StableUs = 10_000_000,
}

/** The retained word: a mark that noise is unlikely to have, and the count of crashes before this run. */
const enum Retained {
  Mark = 0x43524100,
  CountMask = 0xff,
}

/** Why the board has started, and whether it keeps crashing. */
export class Resets {
  readonly cause: string;
  readonly crashed: boolean;
  readonly bare: boolean;
  /** In a row, up to this start. */
  readonly crashes: number;

  constructor(private readonly system: SystemPort) {
    const cause = system.resetCause();
    const note = cause === ResetCause.Restart ? system.restartNote() : "";
    // Only the simulator can tell where the watchdog has found the engine.
    const place = cause === ResetCause.Watchdog ? system.restartNote() : "";
    this.cause = note || `${CAUSES[cause] ?? CAUSES[ResetCause.Other]}${place && `: ${place}`}`;
    this.bare = note === BARE_NOTE;
    this.crashed = (note !== "" && !this.bare) || cause === ResetCause.Panic || cause === ResetCause.Watchdog;
    const word = system.swapRetained(0);
    const earlier = (word & ~Retained.CountMask) === Retained.Mark ? word & Retained.CountMask : 0;
    this.crashes = this.crashed ? Math.min(earlier + 1, Crash.Limit + 1) : 0;
    system.swapRetained(Retained.Mark | this.crashes);
  }

  markStable(): void {
    this.system.swapRetained(0);
  }
}
