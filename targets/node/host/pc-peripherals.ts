import { ResetCause } from "../../../src/ports/system.js";
import { FlashModel } from "../sim/board/flash.js";
import { Sectors } from "../sim/board/peripherals.js";
import { SlowPins } from "../sim/board/slow-pins.js";
import type { Hardware } from "./engine.js";
import { clockUs } from "./wake-timer.js";

/** What a PC has in place of a board's flash, pins and reset. It outlives a `reboot`. */
export class PcPeripherals {
  readonly configFlash = new FlashModel(Sectors.Config);
  readonly parameterFlash = new FlashModel(Sectors.Parameters);
  readonly variableFlash = new FlashModel(Sectors.Variables);
  readonly ports: Hardware["peripherals"];
  private note: string | undefined;
  private retained: number = 0;

  constructor(config: Uint8Array, restart: () => void) {
    const { configFlash, parameterFlash, variableFlash } = this;
    // The switches stand where the network file has them.
    const pins = new SlowPins();
    pins.followConfig(config);
    this.ports = {
      configFlash,
      parameterFlash,
      variableFlash,
      pins,
      // Only `selftest` calls it, which a PC refuses.
      startPumpUnchecked: () => undefined,
      system: {
        nowUs: clockUs,
        restart: (note) => {
          this.note = note;
          restart();
        },
        resetCause: () => (this.note === undefined ? ResetCause.PowerOn : ResetCause.Restart),
        restartNote: () => this.note ?? "",
        swapRetained: (word) => {
          const before = this.retained;
          this.retained = word;
          return before;
        },
        freeBytes: () => -1,
      },
    };
  }
}
