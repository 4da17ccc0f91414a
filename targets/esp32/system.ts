import { frozen } from "../../src/base/frozen.js";
import { decodeUtf8 } from "../../src/base/text.js";
import { MemoryPool, ResetCause, type SystemPort } from "../../src/ports/system.js";
import { NATIVES } from "./natives.js";

/** By esp_reset_reason_t. */
const RESET_CAUSES: readonly ResetCause[] = frozen([
  ResetCause.Other,
  ResetCause.PowerOn,
  ResetCause.PowerOn,
  ResetCause.Restart,
  ResetCause.Panic,
  ResetCause.Watchdog,
  ResetCause.Watchdog,
  ResetCause.Watchdog,
  ResetCause.Other,
  ResetCause.Brownout,
]);

export class System implements SystemPort {
  readonly nowUs: () => number = NATIVES.nowUs;
  private readonly note: string;

  constructor() {
    this.note = this.resetCause() === ResetCause.Restart ? decodeUtf8(new Uint8Array(NATIVES.note())) : "";
    // Where XS cannot run any more code, it restarts the board without a word.
    NATIVES.setNote("a stop of the JavaScript engine: out of stack or memory");
  }

  restart(note: string): void {
    NATIVES.setNote(note);
    NATIVES.stopPump();
    NATIVES.restart();
  }

  resetCause(): ResetCause {
    return RESET_CAUSES[NATIVES.resetReason()] ?? ResetCause.Other;
  }

  restartNote(): string {
    return this.note;
  }

  swapRetained(word: number): number {
    return NATIVES.swapRetained(word);
  }

  freeBytes(pool: MemoryPool): number {
    if (pool === MemoryPool.NextBlock) return NATIVES.mostBlockBytes();
    return pool === MemoryPool.Engine ? NATIVES.freeEngineBytes() : NATIVES.freeSystemBytes();
  }
}
