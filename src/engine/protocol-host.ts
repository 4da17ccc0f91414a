import { Indicators } from "../base/indicators.js";
import { errorText } from "../base/text.js";
import { Core } from "../block/core.js";
import { DeviceRole } from "../canopen/device/role/role.js";
import { isPresent, PromisedLss } from "../canopen/lss/master.js";
import { CanopenMaster } from "../canopen/master/master.js";
import { Manager } from "../config/canopen-tables.js";
import type { Config } from "../config/config.js";
import { General, Table } from "../config/format.js";
import type { Ownership } from "../image/ownership.js";
import { Layer2Protocol } from "../layer2/layer2.js";
import type { CanChip } from "../ports/can.js";
import type { BoardPorts } from "../ports/ports.js";
import type { Host, Protocol } from "../protocol.js";
import { planBlock } from "./block-plan.js";
import { BusLifecycle, type BusEvents } from "./bus-lifecycle.js";
import { ConsolePort } from "./console-port.js";
import { Cycle } from "./cycle.js";
import { joinDictionary } from "./device-variables.js";
import { PROTOCOL_KINDS, type ProtocolKind } from "./protocols.js";
import { SafeState } from "./safe-state.js";

const enum Wait {
  /** Beyond two cycles, before a bus that does not take the safe values counts as dead. */
  DeadBusUs = 1_000_000,
}

/** The protocols of one network on one chip, with their common cycle and safe state. */
export class ProtocolHost implements Host, BusEvents {
  readonly core: Core;
  readonly bus: BusLifecycle;
  readonly consolePort: ConsolePort;
  readonly safeState: SafeState;
  readonly protocols: Protocol[] = [];
  readonly cycle: Cycle;
  readonly indicators: Indicators = new Indicators();

  /** The safe state does not end while this holds. */
  held: boolean = false;
  /** Undefined until the network file or somebody asks for it. */
  raw: Layer2Protocol | undefined = undefined;
  /** Where the network has a PLC. */
  declare ownership?: Ownership;
  declare placeOf?: (error: unknown) => string | undefined;
  flushDue: boolean = false;
  stepping: boolean = true;
  private started: boolean = false;
  private lastUserError: string | undefined = undefined;
  private lastUserReason: string = "";
  private lssMaster: PromisedLss | undefined = undefined;

  constructor(
    readonly ports: BoardPorts,
    readonly config: Config,
    chip: CanChip,
    readonly log: (text: string) => void,
    poweredUs: number,
    readonly switchedNodeId: number | undefined,
  ) {
    const general = config.table(Table.General);
    const setting = (column: General): number => general.get(0, column);
    const kinds = PROTOCOL_KINDS.filter((kind) => kind.isConfigured(config));

    this.core = new Core(planBlock(config, chip), ports.pump, ports.bytes, poweredUs);
    this.consolePort = new ConsolePort(ports.console);
    this.bus = new BusLifecycle(this.core, chip, ports.pump, this, config);
    const restartDelayUs = setting(General.ManualRestart) ? undefined : setting(General.RestartDelayUs);
    this.safeState = new SafeState(
      this,
      this.protocols,
      restartDelayUs,
      () => this.bus.sending && !this.held,
    );
    this.cycle = new Cycle(this, general, ports.system);
    this.core.cycleBank.requestCommit = this.core.periodicBank.requestCommit = () => this.requestFlush();

    for (const Kind of kinds) {
      const protocol = new Kind(this, config);
      this.protocols.push(protocol);
      if (protocol instanceof Layer2Protocol) this.raw = protocol;
    }
    joinDictionary(this);
  }

  /** Any network has it, and it costs nothing until it is used. */
  get lss(): PromisedLss {
    return (this.lssMaster ??= new PromisedLss(this, async (nodeId) => {
      if (nodeId === this.config.table(Table.Manager).get(0, Manager.NodeId)) return true;
      const master = this.find(CanopenMaster);
      return master ? isPresent(master.node(nodeId)) : nodeId === this.find(DeviceRole)?.own.id;
    }));
  }

  /** The protocol of this kind, where the network has it. */
  find<T extends Protocol>(kind: ProtocolKind<T>): T | undefined {
    return this.protocols.find((protocol): protocol is T => protocol instanceof kind);
  }

  /** Raw CAN, which needs no rows of the block unless it is configured, and so can be added at any time. */
  get layer2(): Layer2Protocol {
    if (this.raw) return this.raw;
    const layer2 = (this.raw = new Layer2Protocol(this, this.config));
    this.protocols.push(layer2);
    if (this.safeState.reason !== undefined) layer2.enterSafeState();
    if (this.started) layer2.start();
    return layer2;
  }

  /** Runs the app. If that fails, half of its handlers may be missing, so the network does not restart by itself. */
  run(app: () => unknown): void {
    const failed = (error: unknown): void => this.userFailed(error, true);
    try {
      const result = app();
      if (result instanceof Promise) result.catch(failed);
    } catch (error) {
      failed(error);
    }
  }

  canRunAt(bitrate: number): boolean {
    return this.bus.canRunAt(bitrate);
  }

  switchBitrate(bitrate: number, pauseUs: number): void {
    this.bus.switchBitrate(bitrate, pauseUs);
  }

  checkBitrateChange(): void {
    if (!this.cycle.external) return;
    throw new Error(
      "the bit rate sets CANsync's cycle; change it in the network file or at the bit rate switch",
    );
  }

  joined(): void {
    if (this.started) return;
    this.started = true;
    const firstUs = this.cycle.start();
    for (const protocol of this.protocols) protocol.start(firstUs);
  }

  get makingSafe(): boolean {
    return this.protocols.some((protocol) => protocol.makingSafe);
  }

  get safeWithinUs(): number {
    return 2 * this.cycle.periodUs + Wait.DeadBusUs;
  }

  bitrateChanging(): void {
    if (this.protocols.some((protocol) => protocol.drivesSafeOutputs)) this.fail("changing the bit rate");
  }

  halted(reason: string): void {
    this.fail(reason);
  }

  requestFlush(): void {
    if (!this.flushDue && !this.stepping) {
      // So that the step does not look idle.
      this.core.timers.nextUs = this.core.timers.nowUs;
      this.ports.requestStep();
    }
    this.flushDue = true;
  }

  flush(): void {
    const { protocols, core } = this;
    for (let i = 0; i < protocols.length; i++) protocols[i].flush();
    if (core.cycleBank.dirty) core.cycleBank.commit();
    if (core.periodicBank.dirty) core.periodicBank.commit();
    this.flushDue = false;
  }

  fail(reason: string): void {
    this.safeState.enter(reason, false);
  }

  /** An exception's message, and its place where the target can tell. */
  describe(error: unknown): string {
    const place = this.placeOf?.(error);
    return place === undefined ? errorText(error) : `${errorText(error)} (at ${place})`;
  }

  userFailed(error: unknown, latch: boolean = false): void {
    const message = errorText(error);
    const safe = this.safeState.reason !== undefined;
    // A handler may throw in every cycle, and finding the place is dear.
    const repeated = safe && message === this.lastUserError;
    const reason = repeated ? this.lastUserReason : `exception in the user's code: ${this.describe(error)}`;
    // The safe state reports its first cause only.
    if (safe && !repeated) this.log(reason);
    this.lastUserError = message;
    this.lastUserReason = reason;
    this.core.recorder.trigger("halt", reason);
    this.safeState.enter(reason, latch);
  }

  watch(result: unknown): void {
    if (result instanceof Promise) result.catch((error: unknown) => this.userFailed(error));
  }
}
