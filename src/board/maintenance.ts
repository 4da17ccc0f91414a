import { Light } from "../base/indicators.js";
import { CallbackTimer, type Timer } from "../base/timers.js";
import type { Maintenance } from "../console/maintenance.js";
import type { BoardPorts } from "../ports/ports.js";
import type { ConfigStore } from "../storage/config-store.js";
import type { Draft } from "../storage/slot-store.js";
import { Variables } from "../variables/variables.js";
import { BARE_NOTE } from "./resets.js";
import type { Runtime } from "./runtime.js";
import { type ChipTest, runSelftest } from "./selftest.js";

const enum Wait {
  /** Without a further piece, a load counts as abandoned. */
  LoadUs = 10_000_000,
  LogPollUs = 1000,
  ReplyPollUs = 100,
  /** A sender that never stops must not keep the board from rebooting. */
  ReplyUs = 1_000_000,
}

interface Load {
  readonly draft: Draft;
  readonly length: number;
  readonly checksum: number;
  readonly timer: Timer;
}

/** Loading, rebooting and the selftest. Each makes the network safe first. */
export class BoardMaintenance implements Maintenance {
  private load: Load | undefined = undefined;
  private rebooting: boolean = false;
  private chipTest: ChipTest | undefined = undefined;

  constructor(
    private readonly ports: BoardPorts,
    private readonly runtime: Runtime,
    private readonly store: ConfigStore,
    private readonly createChipTest: () => ChipTest,
    readonly startCause: string,
  ) {}

  get offReason(): string | undefined {
    return this.runtime.offReason;
  }

  get variables(): Variables | undefined {
    return this.runtime.firmware?.host.find(Variables);
  }

  storedConfig(): ReturnType<Maintenance["storedConfig"]> {
    this.checkNotRebooting();
    const found = this.store.found;
    return found && { ...found, checksum: this.ports.bytes.crc32(found.bytes, 0, found.bytes.length) };
  }

  async beginLoad(length: number, checksum: number): Promise<void> {
    this.checkNotRebooting();
    const { slots } = this.store;
    if (length > slots.capacity) {
      throw new RangeError(
        `the configuration has ${length} bytes, and the board has room for ${slots.capacity}`,
      );
    }
    this.dropLoad();
    await this.runtime.hold("a configuration is being loaded");
    const timer = new CallbackTimer(() => {
      this.runtime.console.log("the load was abandoned; the configuration stays as it was");
      this.abortLoad();
    });
    this.load = { draft: slots.begin(), length, checksum, timer };
    this.runtime.timers.start(timer, Wait.LoadUs);
  }

  continueLoad(offset: number, bytes: Uint8Array): void {
    const { draft, length, timer } = this.currentLoad();
    this.runtime.timers.start(timer, Wait.LoadUs);
    // The sender repeats a piece whose reply was lost.
    if (offset + bytes.length === draft.length) return;
    if (offset !== draft.length) throw new RangeError(`the next offset is ${draft.length}, not ${offset}`);
    if (offset + bytes.length > length)
      throw new RangeError(`that is more than the ${length} bytes announced`);
    draft.append(bytes);
  }

  async endLoad(): Promise<void> {
    const { draft, length, checksum } = this.currentLoad();
    if (draft.length < length) throw new Error(`only ${draft.length} of ${length} bytes have come`);
    try {
      this.store.commit(draft, checksum);
    } catch (error) {
      this.abortLoad();
      throw error;
    }
    // At once: a further load would erase the slot that the network is reading.
    await this.reboot();
  }

  abortLoad(): void {
    if (this.dropLoad()) this.runtime.release();
  }

  async reboot(): Promise<void> {
    await this.leaveBus("the board is rebooting");
    this.rebootAfterReply();
  }

  async rebootBare(): Promise<void> {
    await this.leaveBus("the board is rebooting", !this.runtime.drivesNothing);
    this.rebootAfterReply(BARE_NOTE);
  }

  async selftest(): Promise<string[]> {
    const { runtime } = this;
    const safeState = runtime.firmware?.host.safeState;
    const chipTest = (this.chipTest ??= this.createChipTest());
    await this.leaveBus("selftest");
    // A reboot must not end a safe state that waits for a command.
    const restarts = safeState?.running === true;
    try {
      const lines = await runSelftest(chipTest, this.ports.system);
      if (safeState && !restarts) lines.push("the board stays off the bus until `reboot`");
      return lines;
    } finally {
      if (restarts) this.rebootAfterReply();
    }
  }

  private async leaveBus(reason: string, makeSafe: boolean = true): Promise<void> {
    const { runtime } = this;
    this.checkNotRebooting();
    this.dropLoad();
    // Either way the step ends first.
    await (makeSafe ? runtime.hold(reason) : runtime.sleep(0));
    const protocols = runtime.firmware?.host.protocols;
    if (protocols) runtime.leaveBus(reason, this, Light.Off);
    protocols?.forEach((protocol) => protocol.close?.());
    // The reply comes last, so that nothing stands between it and the reboot.
    for (
      let leftUs: number = Wait.ReplyUs;
      leftUs > 0 && runtime.console.logPending;
      leftUs -= Wait.LogPollUs
    ) {
      await runtime.sleep(Wait.LogPollUs);
    }
  }

  private rebootAfterReply(note: string = ""): void {
    const { timers, console } = this.runtime;
    const startUs = timers.nowUs;
    const timer: Timer = new CallbackTimer(() => {
      if (console.idle || ((timers.nowUs - startUs) | 0) > Wait.ReplyUs) this.ports.system.restart(note);
      else timers.start(timer, Wait.ReplyPollUs);
    });
    this.rebooting = true;
    timers.start(timer, Wait.ReplyPollUs);
    this.ports.requestStep();
  }

  private checkNotRebooting(): void {
    if (this.rebooting) throw new Error("the board is rebooting");
  }

  private currentLoad(): Load {
    if (!this.load) throw new Error("no load is under way; `load begin` starts one");
    return this.load;
  }

  private dropLoad(): boolean {
    const load = this.load;
    load?.timer.stop();
    this.load = undefined;
    return load !== undefined;
  }
}
