import { CallbackTimer } from "../../../base/timers.js";
import { Loss, Manager, StartMode } from "../../../config/canopen-tables.js";
import type { Config, ConfigTable } from "../../../config/config.js";
import { General, Table } from "../../../config/format.js";
import type { Host } from "../../../protocol.js";
import { NmtCommand, NmtState, NodeId } from "../../wire/codes.js";
import type { SafeFrame } from "../pdo/output-pdos.js";
import { SyncFollower } from "../pdo/sync-follower.js";
import { HeartbeatProducer, SyncProducer } from "../producers.js";
import { Lifecycle } from "./lifecycle.js";
import { Flag, type RemoteDevice } from "./remote-device.js";
import { SafeSequence } from "./safe-sequence.js";
import { Cause, NetworkState } from "./status.js";

const enum Wait {
  RetryUs = 2000,
}

/** The network as a whole: its start-up, the state that it is kept in, and the safe state. */
export class Network {
  readonly lifecycle: Lifecycle;
  readonly heartbeat: HeartbeatProducer;
  readonly sync: SyncProducer;
  /** These three are as in the network file until 1F80h or 1F89h is written. */
  startMode: StartMode;
  mandatoryLoss: Loss;
  bootTimeUs: number;
  /** The chip has joined the bus. */
  private started: boolean = false;
  private safeSequence: SafeSequence | undefined = undefined;
  /** Those of commands, which wait for the safe values to go out first. */
  private halts: readonly SafeSequence[] = [];
  /** How the next start-up resets the devices. */
  private reset: NmtCommand = NmtCommand.ResetCommunication;
  private readonly restartTimer: CallbackTimer = new CallbackTimer(() => this.leaveSafeState(false));
  private readonly bootTimer: CallbackTimer = new CallbackTimer(() => this.checkBootTime());

  constructor(
    private readonly host: Host,
    config: Config,
    private readonly settings: ConfigTable,
  ) {
    const lifecycle = (this.lifecycle = new Lifecycle(host, config, settings, (why) => this.lose(why)));
    this.heartbeat = new HeartbeatProducer(host.core, settings, this);
    const handlersUs = config.table(Table.General).get(0, General.CycleOffsetUs);
    this.sync = settings.get(0, Manager.FollowsSync)
      ? new SyncFollower(host, settings, lifecycle.outputs, handlersUs)
      : new SyncProducer(host.core, settings, lifecycle.outputs);
    this.startMode = settings.get(0, Manager.Start);
    this.mandatoryLoss = settings.get(0, Manager.MandatoryLoss);
    this.bootTimeUs = settings.get(0, Manager.BootTimeUs);
    lifecycle.network = this.firstState;
  }

  get state(): NetworkState {
    return this.lifecycle.network;
  }

  /** The master's own. It is never stopped, since it goes on serving SDO and SYNC. */
  get nmtState(): NmtState {
    const running = this.state === NetworkState.Operational && !this.lifecycle.safe;
    return running ? NmtState.Operational : NmtState.PreOperational;
  }

  /** It has no node number and no devices, so it neither announces itself nor makes anything safe. */
  get guest(): boolean {
    return this.settings.get(0, Manager.NodeId) === 0 && this.lifecycle.devices.all.length === 0;
  }

  get makingSafe(): boolean {
    return this.safeSequence !== undefined || this.halts.length > 0 || this.lifecycle.makingSafe;
  }

  start(firstCycleUs: number): void {
    this.started = true;
    this.sync.follow(firstCycleUs);
    if (this.state === NetworkState.Off || this.guest) {
      if (this.lifecycle.devices.all.some((device) => device.flags & Flag.Unconfirmed))
        this.host.log("the network is off, so the safe values are not confirmed; 'status' lists them");
      return;
    }
    this.heartbeat.start();
    this.sync.start(firstCycleUs);
    this.announceSync();
    this.startUp();
  }

  /** During the safe state it takes effect when that ends. Returns false where the ring is full. */
  setState(state: NetworkState): boolean {
    const { lifecycle } = this;
    if (this.congested) return false;
    this.endHalts(NodeId.All);
    const wasOff = this.state === NetworkState.Off;
    this.host.requestFlush();
    lifecycle.network = state;
    if (wasOff || state === NetworkState.Operational) lifecycle.unpark();
    if (state === NetworkState.Off) {
      if (!wasOff && !this.safeSequence) this.switchOff();
    } else if (!this.started) {
      return true;
    } else if (wasOff) {
      this.heartbeat.resume();
      this.sync.resume();
      this.announceSync();
      if (!lifecycle.safe) this.startUp();
    } else if (lifecycle.safe) {
      return true;
    } else if (state === NetworkState.Operational) {
      lifecycle.startAll(this.startMode === StartMode.Together);
    } else {
      this.halt(
        state === NetworkState.Stopped ? NmtCommand.Stop : NmtCommand.EnterPreOperational,
        NodeId.All,
      );
    }
    return true;
  }

  /** Why this command must not be sent now, where that is so. */
  obstacle(command: NmtCommand, nodeId: number): string | undefined {
    const device = this.lifecycle.devices.byNodeId[nodeId];
    if (this.state === NetworkState.Off) return "the network is off";
    if (this.congested) return "the transmit queue is full";
    if (command !== NmtCommand.Start) return undefined;
    if (this.lifecycle.safe) return "the network is in its safe state; restart ends that";
    if (device?.state === "failed") return `node ${nodeId} has failed: ${device.reason}`;
    return device?.cause === Cause.Detached ? `node ${nodeId} is detached; reset it first` : undefined;
  }

  /** Where there is no obstacle. A command to all also sets the state that the network is kept in. */
  command(command: NmtCommand, nodeId: number): void {
    const lifecycle = this.lifecycle;
    const resets = command === NmtCommand.ResetNode || command === NmtCommand.ResetCommunication;
    this.endHalts(nodeId);
    if (nodeId === NodeId.All) {
      if (resets) lifecycle.network = this.firstState;
      else if (command === NmtCommand.Start) lifecycle.network = NetworkState.Operational;
      else
        lifecycle.network = command === NmtCommand.Stop ? NetworkState.Stopped : NetworkState.PreOperational;
      lifecycle.gathering = resets && this.startMode === StartMode.Together;
    }
    if (resets) {
      lifecycle.unpark(nodeId);
      lifecycle.reset(command, nodeId);
    } else if (command === NmtCommand.Start) {
      lifecycle.start(nodeId);
    } else {
      this.halt(command, nodeId);
    }
    this.host.requestFlush();
  }

  /** Makes the device pre-operational, and leaves it alone until a reset is addressed to it. */
  detach(device: RemoteDevice): void {
    const { lifecycle } = this;
    if (device.flags & Flag.Mandatory && lifecycle.devices.all.some((each) => each.operational))
      throw new Error(`node ${device.nodeId} is mandatory; make the network pre-operational first`);
    if (this.congested) throw new Error("the transmit queue is full");
    this.endHalts(device.nodeId);
    const frames = lifecycle.silence(device.nodeId);
    lifecycle.detach(device);
    this.afterFrames(frames, device.nodeId, () =>
      lifecycle.halt(NmtCommand.EnterPreOperational, device.nodeId),
    );
    this.host.requestFlush();
  }

  enterSafeState(): void {
    this.restartTimer.stop();
    const lifecycle = this.lifecycle;
    if (lifecycle.safe) return;
    const frames = lifecycle.enterSafeState();
    if (this.state === NetworkState.Off || this.guest) return;
    if (this.state === NetworkState.Operational) lifecycle.network = this.firstState;
    this.safeSequence = new SafeSequence(this.host.core, lifecycle.nmt, this.sync, frames, NodeId.All, () => {
      this.safeSequence = undefined;
      if (this.state === NetworkState.Off) this.switchOff();
      else lifecycle.halt(this.haltCommand, NodeId.All, true);
    });
    // Without frames it ends at once, and the halt is work enough for a step of its own.
    this.host.core.timers.start(this.safeSequence, frames.length > 0 ? 0 : 1);
  }

  /** The devices may have reacted in any way, so all of them boot again. Only a command starts the parked ones. */
  leaveSafeState(commanded: boolean): void {
    const { lifecycle } = this;
    if (commanded) lifecycle.unpark();
    if (this.safeSequence || this.halts.length > 0 || lifecycle.halting || lifecycle.nmt.full) {
      this.host.core.timers.start(this.restartTimer, Wait.RetryUs);
      return;
    }
    lifecycle.safe = false;
    if (this.state !== NetworkState.Off) this.startUp();
  }

  private get firstState(): NetworkState {
    return this.startMode === StartMode.Manual ? NetworkState.PreOperational : NetworkState.Operational;
  }

  /** For the safe state, and for switching off. */
  private get haltCommand(): NmtCommand {
    const stops = this.settings.get(0, Manager.SafeStops) || this.state === NetworkState.Stopped;
    return stops ? NmtCommand.Stop : NmtCommand.EnterPreOperational;
  }

  /** There is no room for one more NMT command behind those that wait. */
  private get congested(): boolean {
    const { nmt } = this.lifecycle;
    return nmt.capacity - nmt.level <= this.halts.length;
  }

  /** At the end of a step that starts many devices, the first SYNC would be overdue. */
  private announceSync(): void {
    this.host.ports.pump.kick();
  }

  private startUp(): void {
    const { lifecycle, reset, bootTimeUs } = this;
    if (lifecycle.devices.all.length === 0) return;
    if (lifecycle.nmt.full) {
      // In the safe state its end leads here again.
      if (!lifecycle.safe) this.host.core.timers.start(this.restartTimer, Wait.RetryUs);
      return;
    }
    if (bootTimeUs !== 0) this.host.core.timers.start(this.bootTimer, bootTimeUs);
    lifecycle.gathering = this.startMode === StartMode.Together;
    this.reset = NmtCommand.ResetCommunication;
    lifecycle.reset(reset, NodeId.All);
  }

  /** NMT stop or pre-operational on command. */
  private halt(command: NmtCommand, nodeId: number): void {
    const { lifecycle } = this;
    const frames = lifecycle.silence(nodeId);
    lifecycle.hold(command, nodeId);
    this.afterFrames(frames, nodeId, () => lifecycle.halt(command, nodeId));
    if (frames.length > 0) lifecycle.expectHalt(nodeId);
  }

  private switchOff(): void {
    const { lifecycle } = this;
    const frames = lifecycle.silence(NodeId.All);
    this.bootTimer.stop();
    lifecycle.switchOff();
    this.afterFrames(frames, NodeId.All, () => {
      // One of the user's handlers may have switched it on again.
      if (this.state !== NetworkState.Off) return;
      if (this.started) lifecycle.halt(this.haltCommand, NodeId.All);
      this.heartbeat.stop();
      this.sync.stop();
    });
  }

  /** `finish` sends the NMT command, once the devices have had these safe values. */
  private afterFrames(frames: readonly SafeFrame[], nodeId: number, finish: () => void): void {
    if (frames.length === 0) return finish();
    const sequence = new SafeSequence(this.host.core, this.lifecycle.nmt, this.sync, frames, nodeId, () => {
      this.halts = this.halts.filter((other) => other !== sequence);
      finish();
    });
    this.halts = [...this.halts, sequence];
    sequence.expire();
  }

  /** The commands to a node keep their order. */
  private endHalts(nodeId: number): void {
    const overlaps = (halt: SafeSequence): boolean =>
      nodeId === NodeId.All || halt.nodeId === NodeId.All || halt.nodeId === nodeId;
    for (let halt = this.halts.find(overlaps); halt; halt = this.halts.find(overlaps)) halt.end();
  }

  /** 1F80h, bits 4 and 6. */
  private lose(reason: string): void {
    const reaction = this.mandatoryLoss;
    if (reaction === Loss.DeviceOnly) return;
    if (reaction === Loss.ResetAll) this.reset = NmtCommand.ResetNode;
    if (reaction === Loss.StopAll && this.state !== NetworkState.Off)
      this.lifecycle.network = NetworkState.Stopped;
    this.host.fail(reason);
  }

  /** 1F89h. A machine that has given up must not start by surprise when the device turns up. */
  private checkBootTime(): void {
    const { lifecycle } = this;
    const { devices } = lifecycle;
    if (lifecycle.awaited === 0 || lifecycle.safe || devices.all.some((device) => device.operational)) return;
    const late = devices.all.filter((device) => device.flags & Flag.Mandatory && !device.configured);
    this.host.log(`the boot time is over without ${late.map((device) => devices.label(device)).join(", ")}`);
    if (this.state === NetworkState.Operational) lifecycle.network = NetworkState.PreOperational;
    lifecycle.giveUp();
  }
}
