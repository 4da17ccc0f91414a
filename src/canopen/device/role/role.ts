import { Handlers } from "../../../base/handlers.js";
import { hex } from "../../../base/text.js";
import { CallbackTimer, type Timer } from "../../../base/timers.js";
import type { TableSizes } from "../../../block/block.js";
import { Control } from "../../../block/layout.js";
import type { Config } from "../../../config/config.js";
import { Role } from "../../../config/dictionary-tables.js";
import { Table } from "../../../config/format.js";
import type { InputSignal, OutputSignal } from "../../../image/signal.js";
import type { BytesPort } from "../../../ports/bytes.js";
import type { Host, Protocol } from "../../../protocol.js";
import type { Peer } from "../../../reports.js";
import type { CanopenNode } from "../../api.js";
import { Lss, Outcome } from "../../lss/codes.js";
import { type LssDevice, LssSlave } from "../../lss/slave.js";
import { Abort } from "../../wire/abort-codes.js";
import { NmtCommand, NmtState, NodeId } from "../../wire/codes.js";
import type { DeviceHost, ReceivedPdo } from "../context.js";
import { CanopenDevice } from "../device.js";
import { Dictionary } from "../dictionary.js";
import { ErrorCode } from "../emcy-producer.js";
import { DeviceBus } from "./bus.js";
import type { DictionaryGuest } from "./guest.js";
import { Housekeeping } from "./housekeeping.js";
import { OwnNode } from "./local-device.js";
import { DeviceMemory } from "./memory.js";
import { OutputDefaults } from "./output-defaults.js";
import { ObjectSignals } from "./signals.js";

const enum Plan {
  /** The 29-bit identifiers that the device can listen to at once. The pump tries each for each such frame. */
  ExtendedIds = 16,
  /** Sub-indices of 1010h. */
  AllParameters = 1,
  CommunicationParameters = 2,
  LongStepUs = 1_000_000,
}

/** The board as a CANopen device: the device stack, on the pump and the flash, with the user's code as its application. */
export class DeviceRole implements Protocol, DeviceHost {
  readonly producesSync: boolean = true;
  readonly bytes: BytesPort;
  readonly own: OwnNode;
  readonly device: CanopenDevice;
  guest: DictionaryGuest | undefined = undefined;
  readonly changes: Handlers<CanopenNode>;
  private readonly bus: DeviceBus;
  private readonly memory: DeviceMemory;
  private readonly objects: ObjectSignals;
  private readonly outputDefaults: OutputDefaults;
  private readonly housekeeping: Housekeeping;
  private readonly safeStops: boolean;
  /** The board has outputs besides the device's PDOs. */
  private readonly drivesMore: boolean;
  private state: NmtState = NmtState.BootUp;
  private safe: boolean = false;
  /** What the end of the safe state leads to. */
  private afterSafe: NmtCommand | undefined = undefined;
  private misfits: string | undefined;
  /** The user's handlers run apart from the stack, which they may reset. */
  private readonly announcement: Timer = new CallbackTimer(() => this.announce());

  static isConfigured(config: Config): boolean {
    return config.table(Table.Role).rows > 0;
  }

  static addNeeds(_config: Config, sizes: TableSizes): void {
    sizes.ranges += Plan.ExtendedIds;
  }

  constructor(
    private readonly host: Host,
    config: Config,
  ) {
    const core = host.core;
    this.bytes = host.ports.bytes;
    const setting = (column: Role): number => config.table(Table.Role).get(0, column);
    const switched = host.switchedNodeId || setting(Role.NodeId);
    const configuredNodeId = switched > NodeId.Highest ? Lss.Unconfigured : switched;
    const sharesBus = config.table(Table.Layer2).rows + config.table(Table.J1939).rows > 0;
    this.drivesMore = sharesBus || config.table(Table.Pins).rows > 0;
    this.memory = new DeviceMemory(host, configuredNodeId, core.bitrate, sharesBus);
    const { nodeId, bitrate } = this.memory.startValues();
    if (bitrate !== core.bitrate && host.canRunAt(bitrate)) host.switchBitrate(bitrate, 0);

    const dictionary = new Dictionary({
      objects: config.table(Table.Objects),
      defaults: config.table(Table.ObjectDefaults),
      limits: config.table(Table.ObjectLimits),
      perNode: config.table(Table.ObjectsPerNode),
      nodeId: setting(Role.DefaultsNodeId),
    });
    const lss = new LssSlave(this.createLssDevice(), nodeId, bitrate);
    this.bus = new DeviceBus(host);
    this.device = new CanopenDevice(nodeId, dictionary, core.timers, this.bus, this, lss);
    this.bus.deliverTo(this.device);
    this.objects = new ObjectSignals(host, config, this.device);
    this.outputDefaults = new OutputDefaults(config.table(Table.ObjectSignals), this.device);
    this.own = new OwnNode(host, this.device, () => this.safe);
    this.changes = new Handlers(host);
    this.housekeeping = new Housekeeping(host, this.device, lss, this.objects);
    this.safeStops = setting(Role.SafeStops) !== 0;
    // The app sees the stored values, and what it writes before the start is kept.
    if (nodeId !== Lss.Unconfigured) dictionary.setNodeId(nodeId);
    dictionary.reset(false);
    this.misfits = this.memory.load(dictionary, Plan.AllParameters);
    this.device.pdos.prepare();
  }

  start(): void {
    for (const text of [this.memory.problem(), this.misfits]) if (text) this.host.log(text);
    this.device.reset(true);
    this.housekeeping.expire();
    if (this.own.reason) this.host.log(this.own.reason);
  }

  flush(): void {
    // A TPDO goes by its own timer.
  }

  /** The master learns of it by an EMCY and the heartbeat. */
  enterSafeState(): void {
    const device = this.device;
    this.safe = true;
    this.objects.open = false;
    if (device.state !== NmtState.BootUp) device.emcy.raise(ErrorCode.Generic);
    if (device.state === NmtState.Operational) {
      device.enter(this.safeStops ? NmtState.Stopped : NmtState.PreOperational);
      device.errorControl.announce();
      this.afterSafe = NmtCommand.EnterPreOperational;
    }
    this.outputDefaults.restore();
  }

  leaveSafeState(): void {
    const command = this.afterSafe;
    this.safe = false;
    this.objects.open = true;
    this.device.emcy.clear(ErrorCode.Generic);
    // The master that asked for it has gone since, and its watch does not expire twice.
    if (command && !this.device.emcy.has(ErrorCode.LifeGuardOrHeartbeat)) this.device.command(command);
  }

  findSignals(name: string): (InputSignal | OutputSignal)[] {
    return this.objects.find(name);
  }

  signals(): Iterable<InputSignal | OutputSignal> {
    return this.objects.all();
  }

  peers(): Iterable<Peer> {
    return [this.own];
  }

  node(nameOrId: string | number): CanopenNode {
    const own = this.own;
    if (nameOrId === own.id || String(nameOrId).toLowerCase() === own.name) return own;
    throw new Error(`the board is a device, and reaches no node but its own, ${own.id}`);
  }

  listen(id: number, wanted: boolean): void {
    this.bus.listen(id, wanted);
  }

  withdraw(id: number): void {
    this.bus.withdraw(id);
  }

  reset(communicationOnly: boolean): void {
    this.excuseLongStep();
    const area = communicationOnly ? Plan.CommunicationParameters : Plan.AllParameters;
    const misfits = this.memory.load(this.device.dictionary, area);
    if (misfits) this.host.log(misfits);
    if (communicationOnly) return;
    this.objects.writtenUs.clear();
    this.guest?.reset();
  }

  /** A start waits for the end of the safe state. Any later command replaces it. */
  holds(command: NmtCommand): boolean {
    const held = this.safe && command === NmtCommand.Start;
    this.afterSafe = held ? command : undefined;
    return held;
  }

  raised(code: number): void {
    const { recorder } = this.host.core;
    if (code === ErrorCode.RpdoTimeout) this.guest?.masterLost();
    if (code === ErrorCode.LifeGuardOrHeartbeat)
      recorder.trigger("node-lost", "a node that we watch is silent");
    // The safe state has this code, also where no fault has caused it.
    if (!(this.safe && code === ErrorCode.Generic) && recorder.awaits("emergency"))
      recorder.trigger("emergency", `our own emergency 0x${hex(code, 4)}`);
  }

  stateChanged(state: NmtState): void {
    const old = this.state;
    this.state = state;
    if (old === NmtState.Operational) {
      this.objects.writtenUs.clear();
      this.guest?.masterLost();
    }
    if (old === NmtState.BootUp) {
      if (this.safe) this.device.emcy.raise(ErrorCode.Generic);
      this.own.repeatErrors();
    }
    this.host.core.timers.start(this.announcement, 0);
  }

  store(sub: number, restore: boolean): Abort {
    this.excuseLongStep();
    return this.memory.saveParameters(this.device, sub, restore);
  }

  written(row: number): void {
    const key = this.device.dictionary.key(row);
    this.guest?.written(row);
    this.objects.written(row);
    this.own.writes.emit({ index: key >> 8, sub: key & 0xff });
  }

  received(rpdo: ReceivedPdo): void {
    this.guest?.received(rpdo);
    this.objects.received(rpdo);
  }

  sync(): void {
    const { periodUs, lastUs } = this.device.sync;
    this.host.cycle.followSync(periodUs, lastUs ?? this.device.timers.nowUs);
  }

  /** An erase, or a reset with many stored PDOs, can outlast the dead-man. That does no harm while nothing is driven. */
  private excuseLongStep(): void {
    if (this.drivesMore || this.device.state === NmtState.Operational) return;
    const { core, ports } = this.host;
    core.words[Control.CheckInUs] = (core.timers.nowUs + Plan.LongStepUs) | 0;
    ports.pump.kick();
  }

  private announce(): void {
    const own = this.own;
    this.host.log(`node ${own.id}: ${own.state}`);
    this.changes.emit(own);
  }

  private createLssDevice(): LssDevice {
    return {
      sender: { send: (id, info, data0, data1) => this.bus.send(id, info, data0, data1) },
      nodeId: () => this.device.nodeId,
      address: (part) => this.device.address(part),
      numbered: () => this.device.reset(true),
      supports: (bitrate) => this.host.canRunAt(bitrate),
      activate: (bitrate, delayUs) => {
        // Nothing is received meanwhile, and what is queued would be old.
        if (this.state === NmtState.Operational) this.device.enter(NmtState.PreOperational);
        this.host.switchBitrate(bitrate, 2 * delayUs);
      },
      store: (nodeId, bitrate) => {
        this.excuseLongStep();
        return this.memory.saveLss(this.device, nodeId, bitrate) === Abort.None
          ? Outcome.Done
          : Outcome.MediaError;
      },
    };
  }
}
