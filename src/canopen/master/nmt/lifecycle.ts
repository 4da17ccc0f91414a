import { Handlers } from "../../../base/handlers.js";
import type { Core } from "../../../block/core.js";
import type { TransmitRing } from "../../../block/transmit-ring.js";
import { Manager } from "../../../config/canopen-tables.js";
import type { Config, ConfigTable } from "../../../config/config.js";
import { Table } from "../../../config/format.js";
import type { Host } from "../../../protocol.js";
import type { NodeState } from "../../api.js";
import { CobId, NmtCommand } from "../../wire/codes.js";
import { InputPdos } from "../pdo/input-pdos.js";
import { OutputPdos } from "../pdo/output-pdos.js";
import { SdoClient } from "../sdo/client.js";
import { BootSlave, type BootOutcomes } from "./boot-slave.js";
import { DeviceList } from "./device-list.js";
import { ErrorControlConsumer, type SupervisionOutcomes } from "./error-control.js";
import { NmtInhibitor } from "./inhibitor.js";
import { Pacer, roundFrames } from "./pacer.js";
import { type DeviceEvents, Flag, Phase, type RemoteDevice } from "./remote-device.js";
import { NodeResets } from "./resets.js";
import { Starter } from "./starter.js";
import { Cause, NetworkState } from "./status.js";

const enum Wait {
  /** Between attempts to reach a missing device. */
  RetryUs = 1_000_000,
  /** Before a device that has failed is tried again. */
  FailedUs = 3_000_000,
}

/** Moves each device through reset, boot, start, supervision and loss. */
export class Lifecycle implements DeviceEvents, BootOutcomes, SupervisionOutcomes {
  readonly core: Core;
  readonly devices: DeviceList;
  readonly inputs: InputPdos;
  readonly outputs: OutputPdos;
  readonly changes: Handlers<RemoteDevice>;
  /** The ring that NMT commands go through. */
  readonly nmt: TransmitRing;
  readonly pacer: Pacer;
  readonly sdo: SdoClient;
  readonly resets: NodeResets;
  readonly starter: Starter = new Starter(this);
  readonly supervision: ErrorControlConsumer;
  /** No device is started while this holds. */
  safe: boolean = false;
  /** What devices are taken to once they are configured. */
  network: NetworkState = NetworkState.Operational;
  /** Mandatory devices that are not configured. Until there are none, no device is started. */
  awaited: number;
  readonly boot: BootSlave;

  constructor(
    readonly host: Host,
    config: Config,
    settings: ConfigTable,
    private readonly mandatoryLost: (reason: string) => void,
  ) {
    const core = (this.core = host.core);
    const devices = (this.devices = new DeviceList(config, this));
    const inhibitUs = settings.get(0, Manager.NmtInhibitUs);
    const nmt = (this.nmt = inhibitUs ? new NmtInhibitor(core, inhibitUs).ring : core.transmit);
    const sdo = (this.sdo = new SdoClient(host, roundFrames(core, devices)));
    const pacer = (this.pacer = new Pacer(core, devices, sdo));
    this.inputs = new InputPdos(core, config.table(Table.InputPdos), devices);
    this.outputs = new OutputPdos(host, config.table(Table.OutputPdos), devices);
    this.changes = new Handlers(host);
    this.resets = new NodeResets(core, nmt, devices, sdo, pacer);
    this.boot = new BootSlave(config, devices, sdo, pacer, this.resets, this);
    this.supervision = new ErrorControlConsumer(core, nmt, devices, this);
    this.awaited = devices.all.filter((device) => device.flags & Flag.Mandatory).length;
    // The user's first transfers wait for the boot, rather than be lost in the reset.
    for (const device of devices.all) sdo.reserve(device);
  }

  expired(device: RemoteDevice): void {
    const phase = device.phase;
    if (phase === Phase.Supervised) this.supervision.expired(device);
    else if (phase === Phase.Configuring) this.boot.expired(device);
    else if (phase === Phase.Starting) this.starter.proceed(device);
    else if (phase === Phase.Absent) this.returned(device);
    else if (phase === Phase.Idle) this.retry(device);
    else if (this.resets.expired(device)) this.boot.configure(device);
  }

  transferred(device: RemoteDevice, code: number, word: number): void {
    this.boot.transferred(device, code, word);
  }

  configured(device: RemoteDevice): void {
    const starter = this.starter;
    device.ticket = undefined;
    device.flags &= ~Flag.RetriesMask;
    this.outputs.setOpen(device, !this.safe);
    const last = device.flags & Flag.Mandatory && --this.awaited === 0;
    if (starter.mayStart(device)) {
      // A start is much work for the engine and little for the bus, so starts must not pile up behind the boots.
      this.pacer.extendTurn(device);
      starter.begin(device, undefined);
      this.pacer.extendTurn(undefined);
    } else if (this.network === NetworkState.Stopped && this.send(NmtCommand.Stop, device.nodeId)) {
      device.ticket = this.nmt.position;
      this.supervise(device, "stopped");
    } else {
      this.supervise(device, "pre-operational");
    }
    if (last || starter.gathering) starter.review();
  }

  bootedUp(device: RemoteDevice, timeUs: number): void {
    if (this.network === NetworkState.Off || device.flags & Flag.Detached) return;
    if (this.resets.precedes(device, timeUs)) return;
    const lost = this.drop(device);
    this.boot.configure(device);
    if (lost) this.report(device, "booting", Cause.Restarted, "it has restarted", true);
    else this.setState(device, "booting", Cause.None, undefined);
  }

  /** Whatever it has been doing meanwhile, it starts from a reset. That also reaches a device that is stopped. */
  returned(device: RemoteDevice): void {
    const { nmt } = this;
    const timers = this.core.timers;
    // On a dead bus the commands would pile up.
    if (nmt.level === 0 || nmt.movedWithin(Wait.RetryUs, timers.nowUs))
      this.resets.request(device, NmtCommand.ResetCommunication);
    else timers.start(device, Wait.RetryUs);
  }

  absent(device: RemoteDevice, cause: Cause, reason: string): void {
    const lost = this.drop(device);
    this.outputs.setOpen(device, false);
    this.release(device, Phase.Absent);
    this.core.timers.start(device, Wait.RetryUs);
    // The first cause says more than the silence that follows it.
    if (device.state !== "missing") this.report(device, "missing", cause, reason, lost);
  }

  strayed(device: RemoteDevice, reason: string): void {
    // Devices react to the same fault as we do, and the restart resets them anyway.
    if (this.safe) return;
    const lost = this.drop(device);
    this.release(device, Phase.Absent);
    this.returned(device);
    this.report(device, "booting", Cause.WrongState, reason, lost);
  }

  failed(device: RemoteDevice, cause: Cause, reason: string): void {
    this.outputs.setOpen(device, false);
    this.release(device, Phase.Idle);
    // One garbled answer must not cost a device for good, but nor must its flash be written for ever.
    if ((device.flags & Flag.RetriesMask) !== Flag.RetriesMask) this.core.timers.start(device, Wait.FailedUs);
    this.report(device, "failed", cause, reason, false);
  }

  noted(device: RemoteDevice, text: string): void {
    this.host.log(`${this.devices.label(device)}: ${text}`);
  }

  /** Ends whatever is being done with the device, and frees its SDO channel. */
  release(device: RemoteDevice, phase: Phase): void {
    device.enter(phase);
    this.sdo.withdraw(device);
  }

  /** The device is configured, and has been told to be in this state. */
  supervise(device: RemoteDevice, state: NodeState): void {
    this.release(device, Phase.Supervised);
    const waiting = state === "pre-operational" && this.network === NetworkState.Operational;
    let changed: boolean;
    if (this.safe) changed = device.setState(state, Cause.SafeState, "safe state");
    else if (waiting && this.awaited > 0)
      changed = device.setState(state, Cause.WaitingForOthers, "waiting for a mandatory device");
    else if (waiting && this.starter.gathering)
      changed = device.setState(state, Cause.WaitingForOthers, "waiting for the other devices");
    else changed = device.setState(state, Cause.None, undefined);
    this.supervision.begin(device);
    if (changed) this.changes.emit(device);
  }

  /** The device's configuration no longer holds. Returns whether it had one. */
  drop(device: RemoteDevice): boolean {
    if (!device.configured) return false;
    if (device.flags & Flag.Mandatory) this.awaited++;
    if (device.operational) this.outputs.stop(device, true);
    this.outputs.setOpen(device, false);
    return true;
  }

  /** Comes last in each change, since the user's handlers may do anything. */
  setState(device: RemoteDevice, state: NodeState, cause: Cause, reason: string | undefined): void {
    if (device.setState(state, cause, reason)) this.changes.emit(device);
  }

  send(command: NmtCommand, nodeId: number): boolean {
    return this.nmt.send(CobId.Nmt, 2, command | (nodeId << 8), 0);
  }

  private retry(device: RemoteDevice): void {
    device.flags += Flag.OneRetry;
    this.release(device, Phase.Absent);
    this.returned(device);
  }

  private report(device: RemoteDevice, state: NodeState, cause: Cause, reason: string, lost: boolean): void {
    if (lost && device.flags & Flag.ManualRejoin) device.flags |= Flag.Held;
    this.noted(device, `${state}, ${reason}`);
    if (lost) this.core.recorder.trigger("node-lost", `${this.devices.label(device)}: ${reason}`);
    this.setState(device, state, cause, reason);
    if (lost && device.flags & Flag.Mandatory)
      this.mandatoryLost(`mandatory device ${this.devices.label(device)} is lost: ${reason}`);
    if (this.starter.gathering) this.starter.review();
  }
}
