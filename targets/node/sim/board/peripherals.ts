import { MemoryPool, ResetCause, type SystemPort } from "../../../../src/ports/system.js";
import { WATCHDOG_NS } from "../../host/engine.js";
import { boardLimits } from "../../flash/limits.js";
import { Alarm } from "../clock.js";
import { FlashModel } from "./flash.js";
import { SignalPins } from "./signal-pins.js";
import { SlowPins } from "./slow-pins.js";
import type { BoardTimer } from "./timer.js";

/** As in targets/esp32/partitions.csv. */
export const enum Sectors {
  Config = 128,
  Parameters = 16,
  Variables = 96,
}

export interface PeripheralWiring {
  readonly timer: BoardTimer;
  /** The clock as the engine reads it. */
  nowUs(): number;
  waitForFlash(durationNs: number): void;
  /** Starts the firmware afresh. */
  reset(): void;
  startPump(aheadUs: number): void;
}

/** The parts of a board that outlive a reset. */
export class Peripherals {
  readonly configFlash = new FlashModel(Sectors.Config);
  readonly parameterFlash = new FlashModel(Sectors.Parameters);
  readonly variableFlash = new FlashModel(Sectors.Variables);
  readonly pins = new SlowPins();
  readonly signalPins: SignalPins;
  readonly system: SystemPort;
  readonly startPumpUnchecked: (forUs: number) => void;
  powered: boolean = true;
  private cause: ResetCause = ResetCause.PowerOn;
  private note: string = "";
  private retained: number = -1;
  private readonly alarm: Alarm;

  constructor(private readonly wiring: PeripheralWiring) {
    for (const flash of [this.configFlash, this.parameterFlash, this.variableFlash])
      flash.onBusy = (durationNs) => wiring.waitForFlash(durationNs);
    this.signalPins = new SignalPins(this.pins, wiring.timer);
    this.startPumpUnchecked = (forUs) => wiring.startPump(forUs);
    this.alarm = new Alarm(() => {
      this.powered = true;
      this.releasePins();
      wiring.reset();
    });
    this.system = {
      nowUs: () => wiring.nowUs(),
      restart: (note) => this.reset(ResetCause.Restart, note),
      resetCause: () => this.cause,
      restartNote: () => this.note,
      swapRetained: (word) => {
        const before = this.retained;
        this.retained = word;
        return before;
      },
      // A PC's memory says nothing about a board's.
      freeBytes: (pool) => (pool === MemoryPool.NextBlock ? boardLimits().blockBytes : -1),
    };
  }

  /** Resets the CPU, after any step under way. The MCP2515 does not notice. Booting takes no time. */
  reset(cause: ResetCause, note: string = "", afterNs: number = 0): void {
    const { clock } = this.wiring.timer;
    this.cause = cause;
    this.note = note;
    clock.set(this.alarm, clock.nowNs + afterNs);
  }

  cutPower(offNs: number): void {
    this.powered = false;
    this.releasePins();
    this.reset(ResetCause.PowerOn, "", offNs);
  }

  missWatchdog(note: string): void {
    this.reset(ResetCause.Watchdog, note, WATCHDOG_NS);
  }

  close(): void {
    this.signalPins.reset();
    this.wiring.timer.clock.cancel(this.alarm);
  }

  private releasePins(): void {
    this.pins.lit.clear();
    this.signalPins.reset();
  }
}
