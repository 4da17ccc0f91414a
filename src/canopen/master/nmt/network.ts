import { CallbackTimer } from "../../../base/timers.js";
import { Loss, Manager, StartMode } from "../../../config/canopen-tables.js";
import type { Config, ConfigTable } from "../../../config/config.js";
import { General, Table } from "../../../config/format.js";
import type { Host } from "../../../protocol.js";
import { NmtCommand, NmtState, NodeId } from "../../wire/codes.js";
import type { SafeFrame } from "../pdo/output-pdos.js";
import { SyncFollower } from "../pdo/sync-follower.js";
import { HeartbeatProducer, SyncProducer } from "../producers.js";
import { Commands, isReset } from "./commands.js";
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
  readonly commands: Commands;
  readonly heartbeat: HeartbeatProducer;
  readonly sync: SyncProducer;
  /** These three are as in the network file until 1F80h or 1F89h is written. */
  startMode: StartMode;
  mandatoryLoss: Loss;
  bootTimeUs: number;
  /** The chip has joined the bus. */
  private started: boolean = false;
  private safeSequence: SafeSequence | undefined = undefined;
  /** How the next start-up resets the devices. */
  private reset: NmtCommand = NmtCommand.ResetCommunication;
  private readonly restartTimer: CallbackTimer = new CallbackTimer(() => this.leaveSafeState());
  private readonly bootTimer: CallbackTimer = new CallbackTimer(() => this.checkBootTime());

  constructor(
    private readonly host: Host,
    config: Config,
    private readonly settings: ConfigTable,
  ) {
    const lifecycle = (this.lifecycle = new Lifecycle(host, config, settings, (why) => this.lose(why)));
    this.commands = new Commands(lifecycle);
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
    return this.safeSequence !== undefined;
  }

  start(firstCycleUs: number): void {
    this.started = true;
    this.sync.follow(firstCycleUs);
    if (this.state === NetworkState.Off || this.guest) return;
    this.heartbeat.start();
    this.sync.start(firstCycleUs);
    this.startUp();
  }

  /** During the safe state it takes effect when that ends. Returns false where the ring is full. */
  setState(state: NetworkState): boolean {
    const { lifecycle, commands } = this;
    const wasOff = this.state === NetworkState.Off;
    if (lifecycle.nmt.full) return false;
    this.host.requestFlush();
    lifecycle.network = state;
    if (state === NetworkState.Off) {
      if (!wasOff && !this.safeSequence) this.switchOff();
    } else if (!this.started) {
      return true;
    } else if (wasOff) {
      this.heartbeat.resume();
      this.sync.resume();
      if (!lifecycle.safe) this.startUp();
    } else if (lifecycle.safe) {
      return true;
    } else if (state === NetworkState.Operational) {
      const all = lifecycle.devices.all;
      for (let row = 0; row < all.length; row++) all[row].flags &= ~Flag.Held;
      lifecycle.starter.gathering = this.startMode === StartMode.Together;
      lifecycle.starter.review();
    } else {
      commands.send(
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
    if (this.lifecycle.nmt.full) return "the transmit queue is full";
    if (command !== NmtCommand.Start) return undefined;
    if (this.lifecycle.safe) return "the network is in its safe state; restart ends that";
    if (device?.state === "failed") return `node ${nodeId} has failed: ${device.reason}`;
    return device?.cause === Cause.Detached ? `node ${nodeId} is detached; reset it first` : undefined;
  }

  /** Where there is no obstacle. A command to all also sets the state that the network is kept in. */
  command(command: NmtCommand, nodeId: number): void {
    const lifecycle = this.lifecycle;
    if (nodeId === NodeId.All) {
      if (isReset(command)) lifecycle.network = this.firstState;
      else if (command === NmtCommand.Start) lifecycle.network = NetworkState.Operational;
      else
        lifecycle.network = command === NmtCommand.Stop ? NetworkState.Stopped : NetworkState.PreOperational;
      lifecycle.starter.gathering = isReset(command) && this.startMode === StartMode.Together;
    }
    this.commands.send(command, nodeId);
    this.host.requestFlush();
  }

  /** Makes the device pre-operational, and leaves it alone until a reset is addressed to it. */
  detach(device: RemoteDevice): void {
    const { lifecycle, commands } = this;
    if (device.flags & Flag.Mandatory && lifecycle.devices.all.some((each) => each.operational))
      throw new Error(`node ${device.nodeId} is mandatory; make the network pre-operational first`);
    if (lifecycle.nmt.full) throw new Error("the transmit queue is full");
    lifecycle.send(NmtCommand.EnterPreOperational, device.nodeId);
    device.flags |= Flag.Detached;
    commands.abandon(device, Cause.Detached, "detached until it is reset");
    lifecycle.starter.review();
    this.host.requestFlush();
  }

  enterSafeState(): void {
    this.restartTimer.stop();
    const lifecycle = this.lifecycle;
    if (lifecycle.safe) return;
    lifecycle.safe = true;
    lifecycle.nmt.cancelOutputs();
    if (this.state === NetworkState.Off || this.guest) return;
    if (this.state === NetworkState.Operational) lifecycle.network = this.firstState;
    const frames: SafeFrame[] = [];
    for (const device of lifecycle.devices.all) {
      if (device.operational) {
        lifecycle.outputs.collectSafeFrames(device, frames);
        lifecycle.outputs.stop(device, false);
      }
      lifecycle.outputs.setOpen(device, false);
    }
    this.safeSequence = new SafeSequence(this.host.core, lifecycle.nmt, this.sync, frames, () => {
      this.safeSequence = undefined;
      if (this.state === NetworkState.Off) this.switchOff();
      else this.halt();
    });
    this.host.core.timers.start(this.safeSequence, 0);
  }

  /** The devices may have reacted in any way, so all of them boot again. */
  leaveSafeState(): void {
    const { lifecycle } = this;
    if (this.safeSequence || lifecycle.nmt.full) {
      this.host.core.timers.start(this.restartTimer, Wait.RetryUs);
      return;
    }
    lifecycle.safe = false;
    if (this.state !== NetworkState.Off) this.startUp();
  }

  private get firstState(): NetworkState {
    return this.startMode === StartMode.Manual ? NetworkState.PreOperational : NetworkState.Operational;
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
    lifecycle.starter.gathering = this.startMode === StartMode.Together;
    this.reset = NmtCommand.ResetCommunication;
    this.commands.send(reset, NodeId.All);
  }

  private halt(): void {
    const stops = this.settings.get(0, Manager.SafeStops) || this.state === NetworkState.Stopped;
    this.commands.send(stops ? NmtCommand.Stop : NmtCommand.EnterPreOperational, NodeId.All);
  }

  private switchOff(): void {
    if (this.started) this.halt();
    this.heartbeat.stop();
    this.sync.stop();
    this.bootTimer.stop();
    for (const device of this.lifecycle.devices.all) {
      if (!(device.flags & Flag.Detached))
        this.commands.abandon(device, Cause.NetworkOff, "the network is off");
    }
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
    for (const device of devices.all) {
      device.flags |= Flag.Held;
      if (device.configured) device.setState(device.state, Cause.BootTimeOver, "the boot time is over");
    }
  }
}
