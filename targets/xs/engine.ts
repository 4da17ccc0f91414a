import type { PumpEntryPoints } from "../../drivers/pump/pump-port.js";
import { errorText } from "../../src/base/text.js";
import { Time } from "../../src/base/timers.js";
import { Config } from "../../src/config/config.js";
import { General, Table } from "../../src/config/format.js";
import { boardLimits } from "../node/flash/limits.js";
import { type AppBundle, bundleAppFile } from "../node/host/app-bundle.js";
import { BYTES } from "../node/host/bytes.js";
import { type Engine, type Hardware, WATCHDOG_NS } from "../node/host/engine.js";
import { CPU_COSTS, instructionsNs } from "../node/sim/board/cpu-costs.js";
import { UserError } from "../node/user-error.js";
import { type Addon, loadAddon, type XsCounters, type XsLimits } from "./addon.js";
import { joinScripts } from "./bundle.js";
import { Call, CallLimit, Enter } from "./calls.js";
import { PeripheralCalls } from "./peripheral-calls.js";

const ALLOCATES =
  "this allocates memory in each cycle, and each collection of it stops the board for milliseconds; make objects, arrays, closures and texts once, outside the handler";

/** In the board's two heaps: that of objects, and that of arrays, buffers and texts. */
export interface HeapUse {
  readonly slotBytes: number;
  readonly chunkBytes: number;
}

/** What holds an app to the board's limits, and tells of it in the user's terms. */
export interface Supervision {
  readonly limits: XsLimits;
  readonly app?: AppBundle;
  readonly onWarning?: (message: string) => void;
}

/** The firmware on XS with the C pump. Whatever passes between them and the board goes through `enter` and `call`. */
export class XsEngine implements Engine {
  readonly needsYield: boolean = false;
  hung: boolean = false;
  readonly pump: PumpEntryPoints = {
    start: (nowUs) => void this.enter(Enter.PumpStart, nowUs, 0),
    kicked: () => void this.enter(Enter.PumpKicked, 0, 0),
    edge: (timeUs) => void this.enter(Enter.PumpEdge, timeUs, 0),
    pass: (nowUs) => this.enter(Enter.PumpPass, nowUs, 0) !== 0,
  };
  protected readonly bytes: Uint8Array = new Uint8Array(CallLimit.Bytes);
  /** The machine and the pump point into these. */
  private readonly blocks: Int32Array[] = [];
  private readonly peripherals: PeripheralCalls;
  private readonly open: () => object;
  private handle: object;
  private used: boolean = false;
  private instructions: number = 0;

  constructor(
    private readonly addon: Addon,
    script: Uint8Array,
    private readonly hardware: Hardware,
    config: Uint8Array,
    private readonly supervision: Supervision = { limits: [] },
  ) {
    this.peripherals = new PeripheralCalls(hardware, this.bytes, () => this.blocks[0]);
    this.open = () => {
      try {
        return addon.open(
          script,
          config,
          this.bytes,
          this.call.bind(this),
          this.allocate.bind(this),
          Int32Array.from(supervision.limits),
        );
      } catch (error) {
        throw this.explain(error);
      }
    };
    this.handle = this.open();
  }

  get consoleIdle(): boolean {
    return this.enter(Enter.ConsoleIdle, 0, 0) !== 0;
  }

  powerOn(nowUs: number): void {
    if (this.used) {
      this.close();
      this.blocks.length = 0;
      this.handle = this.open();
    }
    this.used = true;
    this.hung = false;
    this.enter(Enter.PowerOn, nowUs, 0);
  }

  step(nowUs: number, ready: number): number {
    this.addon.takeInstructions(this.handle);
    this.instructions = 0;
    return this.hung ? (nowUs + Time.TickUs) | 0 : this.enter(Enter.Step, nowUs, ready);
  }

  stepInstructions(): number {
    return (this.instructions += this.addon.takeInstructions(this.handle));
  }

  counters(): XsCounters {
    return this.addon.counters(this.handle);
  }

  /** Collects the garbage, and returns the bytes that remain. */
  liveBytes(): number {
    this.addon.collect(this.handle);
    return this.counters().heapBytes;
  }

  /** Collects the garbage, and returns what would remain on the board. */
  heapUse(): HeapUse {
    this.addon.collect(this.handle);
    const { boardSlotBytes, boardChunkBytes } = this.counters();
    return { slotBytes: boardSlotBytes, chunkBytes: boardChunkBytes };
  }

  close(): void {
    this.addon.close(this.handle);
  }

  protected enter(entry: Enter, first: number, second: number): number {
    try {
      return this.addon.enter(this.handle, entry, first, second);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "XS_HUNG") throw this.explain(error);
      this.hung = true;
      this.hardware.peripherals.missWatchdog?.(this.inUserTerms(errorText(error)));
      return first;
    }
  }

  protected allocate(wordCount: number): Int32Array {
    const block = this.hardware.pumpControl.allocate(wordCount);
    this.blocks.push(block);
    return block;
  }

  protected call(call: Call, value: number): number {
    const { hardware, bytes } = this;
    const { pumpPort, pumpControl } = hardware;
    // prettier-ignore
    switch (call) {
      case Call.StartPump: pumpControl.start(); break;
      case Call.StopPump: pumpControl.stop(); break;
      case Call.KickPump: pumpControl.kick(); break;
      case Call.SpiTransfer: hardware.spi.transfer(bytes, value); break;
      case Call.SpiInterruptLow: return Number(hardware.spi.interruptLow());
      case Call.ConsoleRead: return hardware.console.read(bytes.subarray(0, value));
      case Call.ConsoleWrite: return hardware.console.write(bytes, 0, value);
      case Call.ConsoleUser: return hardware.consoleUser;
      case Call.RequestStep: hardware.requestStep(); break;
      case Call.PlcOpen: hardware.plc.open(value >> 8, value & 0xff); break;
      case Call.PlcReceive: return hardware.plc.receive(bytes);
      case Call.PlcSend: return Number(hardware.plc.send(bytes, value));
      case Call.PumpTransfer: pumpPort.transfer(bytes, value); break;
      case Call.PumpInterruptLow: return Number(pumpPort.interruptLow());
      case Call.WaitUntil: pumpPort.waitUntil(value); break;
      case Call.SetAlarm: pumpPort.setAlarm(value); break;
      case Call.PulseRts: pumpPort.pulseRts(); break;
      case Call.DriveSyncWire: pumpPort.driveSyncWire(value !== 0); break;
      case Call.WakeEngine: pumpPort.wakeEngine(); break;
      case Call.DisablePump: pumpPort.disable(); break;
      case Call.AppPlace: return new TextEncoder().encodeInto(this.placeAt(bytes[0] | (bytes[1] << 8)), bytes.subarray(0, value)).written;
      case Call.AppAllocates: this.supervision.onWarning?.(`${this.placeAt(value)}: ${ALLOCATES}`); break;
      default: return this.peripherals.answer(call, value);
    }
    return 0;
  }

  private placeAt(line: number): string {
    return this.supervision.app?.placeAt(line) ?? "";
  }

  private inUserTerms(text: string): string {
    return text.replace(/\bapp:(\d+)/g, (all, line: string) => this.placeAt(Number(line)) || all);
  }

  private explain(error: unknown): unknown {
    const stopped = error instanceof Error && "code" in error && error.code === "XS_STOPPED";
    return stopped ? new UserError(`the XS engine has stopped: ${this.inUserTerms(error.message)}`) : error;
  }
}

/** Builds XS where that has not been done, and bundles the firmware with the user's app. */
export async function prepareXsEngine({
  appFile,
  onWarning,
}: { readonly appFile?: string } & Pick<Supervision, "onWarning"> = {}): Promise<
  (hardware: Hardware, config: Uint8Array) => XsEngine
> {
  const app = appFile === undefined ? undefined : await bundleAppFile(appFile, "cjs");
  const script = await joinScripts(app);
  const addon = await loadAddon();
  const { slotBytes, chunkBytes } = boardLimits();
  const instructions = Math.round((WATCHDOG_NS / instructionsNs(CPU_COSTS, 1e6)) * 1e6);
  return (hardware, config) => {
    const limits = [slotBytes, chunkBytes, instructions, cycleUsOf(config)] as const;
    return new XsEngine(addon, script, hardware, config, { limits, app, onWarning });
  };
}

/** The board may have no configuration, or a damaged one. */
function cycleUsOf(config: Uint8Array): number {
  try {
    return new Config(config, BYTES).table(Table.General).get(0, General.CycleUs);
  } catch {
    return 0;
  }
}
