import type { Mcp2515Port } from "../../../../drivers/mcp2515/chip-port.js";
import type { PumpControl, SpiPort } from "../../../../src/ports/can.js";
import { Ready } from "../../../../src/ports/ports.js";
import type { ConsoleUser } from "../../../../src/ports/serial.js";
import type { Engine, EngineFactory, Hardware } from "../../host/engine.js";
import type { Bus } from "../bus/bus.js";
import type { SyncWire } from "../bus/sync-wire.js";
import { Chip } from "../chip/chip.js";
import type { ChipSwitches } from "../chip/switches.js";
import type { Clock } from "../clock.js";
import { Random } from "../random.js";
import { CPU_COSTS, type CpuCosts } from "./cpu-costs.js";
import { EngineCore } from "./engine-core.js";
import { InterruptCore } from "./interrupt-core.js";
import { Peripherals } from "./peripherals.js";
import { PlcLine } from "./plc-line.js";
import { BoardTimer } from "./timer.js";
import { Uart, type UartOptions } from "./uart.js";

export interface BoardOptions {
  readonly clock: Clock;
  readonly bus: Bus;
  readonly syncWire: SyncWire;
  /** The built-in configuration, or none where it is empty. */
  readonly config: Uint8Array;
  /** What is really fitted and wired, whatever the configuration says. */
  readonly crystalHz: number;
  readonly spiHz: number;
  readonly rtsWired: boolean;
  readonly engine: EngineFactory;
  readonly consoleUser: ConsoleUser;
  readonly chipSwitches?: Partial<ChipSwitches>;
  readonly costs?: Partial<CpuCosts>;
  /** Charges steps on XS as on Node, by their kind of work, so that both engines give the same run. */
  readonly fixedCharges?: boolean;
  /** What the board's microsecond counter reads at time zero. */
  readonly startUs?: number;
}

/** Totals since power-on. */
export interface BoardStatistics {
  readonly interrupts: number;
  readonly passes: number;
  /** With interrupt entry and SPI. */
  readonly interruptNs: number;
  readonly spiNs: number;
  readonly longestPassNs: number;
  readonly steps: number;
  readonly engineNs: number;
  readonly longestStepNs: number;
}

/** An ESP32 with an MCP2515: one core for the pump's interrupts, one for the engine. */
export class Board implements Hardware {
  readonly chip: Chip;
  readonly console: Uart;
  readonly plc: PlcLine;
  readonly consoleUser: ConsoleUser;
  readonly engine: Engine;
  readonly pumpPort: Mcp2515Port;
  readonly pumpControl: PumpControl;
  readonly spi: SpiPort;
  readonly peripherals: Peripherals;
  /** The shared block. Empty until power-on. */
  words: Int32Array = new Int32Array(0);

  private readonly timer: BoardTimer;
  private readonly interruptCore: InterruptCore;
  private readonly engineCore: EngineCore;
  private readonly uarts: Uart[] = [];
  private readonly leaveWire: () => void;
  private closed: boolean = false;

  constructor(private readonly options: BoardOptions) {
    const { bus, syncWire, spiHz, rtsWired } = options;
    const costs = { ...CPU_COSTS, ...options.costs };
    const timer = (this.timer = new BoardTimer(options.clock, options.startUs ?? 0));
    const chip = (this.chip = new Chip(bus, options.crystalHz, options.chipSwitches));
    const engineCore = (this.engineCore = new EngineCore({
      timer,
      costs,
      fixedCharges: options.fixedCharges ?? false,
      engine: () => this.engine,
      words: () => this.words,
      serialBytes: () => this.uarts.reduce(addHandled, 0),
      kickPump: () => this.interruptCore.kick(),
      finished: () => this.plc.startOutput(),
    }));
    this.pumpPort = this.interruptCore = new InterruptCore({
      timer,
      chip,
      syncWire,
      costs,
      random: new Random(bus.random.below(2 ** 32)),
      spiHz,
      rtsWired,
      pump: () => this.engine.pump,
      hideUnfinished: () => engineCore.hideUnfinished(),
      restoreUnfinished: () => engineCore.restoreUnfinished(),
      wakeEngine: () => engineCore.wake(Ready.Pump),
    });
    this.spi = {
      // The engine's transfers take no virtual time, but each outlasts the delay of INT.
      transfer(bytes, length) {
        chip.controller.flags.settle();
        chip.transfer(bytes, length);
      },
      interruptLow: () => chip.interruptLow(),
    };
    this.pumpControl = {
      allocate: (wordCount) => (this.words = new Int32Array(wordCount)),
      start: () => this.startPump(),
      stop: () => this.stopPump(),
      kick: () => engineCore.kick(),
    };
    this.peripherals = new Peripherals({
      timer,
      nowUs: () => engineCore.readClockUs(),
      waitForFlash: (durationNs) => engineCore.block(durationNs),
      reset: () => this.restart(),
      startPump: (aheadUs) => this.startPump(aheadUs),
    });
    this.console = this.addUart(Ready.Console, { writeTimeNs: () => engineCore.reachedNs });
    this.plc = new PlcLine(options.clock, () => engineCore.wake(Ready.Plc));
    this.consoleUser = options.consoleUser;
    this.leaveWire = syncWire.onFallingEdge(() => this.interruptCore.edge());
    this.engine = options.engine(this, options.config);
  }

  /** The board's microsecond counter. */
  get nowUs(): number {
    return this.timer.nowUs;
  }

  /** A step is under way, so the pump may not have its frames yet. */
  get stepping(): boolean {
    return this.engineCore.busy;
  }

  get statistics(): BoardStatistics {
    const { interrupts, passes, busyNs: interruptNs, spiNs, longestPassNs } = this.interruptCore;
    const { steps, busyNs: engineNs, longestStepNs } = this.engineCore;
    return { interrupts, passes, interruptNs, spiNs, longestPassNs, steps, engineNs, longestStepNs };
  }

  /** Another serial port. Its input wakes the engine with these Ready bits. */
  addUart(ready: number, options?: UartOptions): Uart {
    const uart = new Uart(this.options.clock, () => this.engineCore.wake(ready), options);
    this.uarts.push(uart);
    return uart;
  }

  powerOn(): void {
    this.engine.powerOn(this.nowUs);
    this.engineCore.start();
  }

  /** Freezes the engine from now for that long. Interrupts go on. */
  stall(durationNs: number): void {
    this.engineCore.stall(durationNs);
  }

  /** From now on a step on XS takes no time. */
  stopCharging(): void {
    this.engineCore.free = true;
  }

  requestStep(): void {
    this.engineCore.wake();
  }

  /** Powers the board off. */
  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.stopPump();
    this.engineCore.close();
    this.leaveWire();
    this.options.syncWire.drive(this.interruptCore, false);
    this.chip.reset();
    for (const uart of this.uarts) uart.close();
    this.plc.close();
    this.peripherals.close();
    this.engine.close();
  }

  private restart(): void {
    this.stopPump();
    this.engineCore.close();
    this.options.syncWire.drive(this.interruptCore, false);
    this.words = new Int32Array(0);
    this.powerOn();
    if (this.console.pendingInput > 0) this.engineCore.wake(Ready.Console);
  }

  private startPump(aheadUs: number = 0): void {
    this.stopPump();
    this.engine.pump.start((this.nowUs + aheadUs) | 0);
    // The chip has just joined the bus, by transfers that took no time, so the pump cannot wait for the step's end.
    this.engineCore.share();
    this.interruptCore.enable();
  }

  private stopPump(): void {
    this.engineCore.forgetKicks();
    this.interruptCore.stop();
  }
}

const addHandled = (sum: number, uart: Uart): number => sum + uart.handled;
