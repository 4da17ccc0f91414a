import { CallbackTimer } from "../../../base/timers.js";
import type { Core } from "../../../block/core.js";
import { Info } from "../../../block/layout.js";
import type { TransmitRing } from "../../../block/transmit-ring.js";
import { Device } from "../../../config/canopen-tables.js";
import type { Host } from "../../../protocol.js";
import type { NodeState } from "../../api.js";
import { CobId, NmtCommand, NodeId } from "../../wire/codes.js";
import type { InputPdos } from "../pdo/input-pdos.js";
import type { OutputPdos } from "../pdo/output-pdos.js";
import type { DeviceList } from "./device-list.js";
import type { Pacer } from "./pacer.js";
import { Flag, Phase, type RemoteDevice } from "./remote-device.js";
import { Cause, NetworkState } from "./status.js";

const enum Wait {
  /** After NMT start, before a device can be expected to take PDOs. */
  StartUs = 1000,
}

/** A log line costs more time than a start, so a larger network reports the starts of a burst in one line. */
const enum Burst {
  NamedDevices = 16,
  GapUs = 100_000,
}

/** The `Lifecycle`, as the starter sees it. */
export interface StarterServices {
  readonly host: Host;
  readonly core: Core;
  readonly devices: DeviceList;
  readonly inputs: InputPdos;
  readonly outputs: OutputPdos;
  readonly nmt: TransmitRing;
  readonly pacer: Pacer;
  readonly safe: boolean;
  readonly network: NetworkState;
  readonly awaited: number;
  release(device: RemoteDevice, phase: Phase): void;
  supervise(device: RemoteDevice, state: NodeState): void;
  absent(device: RemoteDevice, cause: Cause, reason: string): void;
  noted(device: RemoteDevice, text: string): void;
}

function isReady(device: RemoteDevice): boolean {
  return device.phase === Phase.Supervised && !device.operational && !(device.flags & Flag.Held);
}

function isBooting(device: RemoteDevice): boolean {
  return device.state === "booting" && !device.configured;
}

/** Whether a start command to all may reach this device. */
function mayHearStart(device: RemoteDevice): boolean {
  return isReady(device) || device.operational || device.cause === Cause.NoAnswer;
}

/** Decides when configured devices are started, and sees the command through. */
export class Starter {
  /** Nobody is started until all have booted, and then all at once. */
  gathering: boolean = false;
  private burst: number = 0;
  private latest: RemoteDevice | undefined = undefined;
  private readonly burstEnd: CallbackTimer = new CallbackTimer(() => {
    const { burst, latest, lifecycle } = this;
    this.burst = 0;
    if (burst > 1) lifecycle.host.log(`${burst} devices started; 'nodes' lists them`);
    else if (latest?.operational) lifecycle.noted(latest, "operational");
  });

  constructor(private readonly lifecycle: StarterServices) {}

  mayStart(device: RemoteDevice): boolean {
    const { safe, awaited } = this.lifecycle;
    return !safe && awaited === 0 && !this.gathering && !(device.flags & Flag.Held);
  }

  /** Starts all that have been waiting, where the wait is over. */
  review(): void {
    const { safe, awaited, network, nmt } = this.lifecycle;
    const all = this.lifecycle.devices.all;
    if (safe || awaited > 0) return;
    let ticket: number | undefined;
    if (this.gathering) {
      if (network !== NetworkState.Operational || all.some(isBooting)) return;
      this.gathering = false;
      if (!nmt.full && all.some(isReady) && all.every(mayHearStart)) ticket = this.send(NodeId.All);
    }
    for (let row = 0; row < all.length; row++) if (isReady(all[row])) this.begin(all[row], ticket);
  }

  /** `ticket` is that of a start command that is queued already. */
  begin(device: RemoteDevice, ticket: number | undefined): void {
    const lifecycle = this.lifecycle;
    lifecycle.release(device, Phase.Starting);
    if (ticket !== undefined) lifecycle.inputs.invalidate(device);
    device.ticket = ticket;
    device.step = lifecycle.core.timers.nowUs;
    this.proceed(device);
  }

  /** The device counts as operational, and gets its outputs, only once the command has reached it. */
  proceed(device: RemoteDevice): void {
    const lifecycle = this.lifecycle;
    const { core, devices, nmt } = lifecycle;
    const timers = core.timers;
    if (lifecycle.safe) {
      lifecycle.supervise(device, "pre-operational");
      return;
    }
    if (device.ticket === undefined && !nmt.full) {
      const pdos = devices.setting(device, Device.InputCount) + devices.setting(device, Device.OutputCount);
      if (!lifecycle.pacer.admit(device, 1 + pdos)) return;
      lifecycle.inputs.invalidate(device);
      device.step = timers.nowUs;
      device.ticket = this.send(device.nodeId);
    }
    const sinceUs = device.ticket === undefined ? -1 : nmt.sinceSentUs(device.ticket, timers.nowUs);
    const patienceUs = devices.setting(device, Device.SdoTimeoutUs);
    if (sinceUs >= Wait.StartUs) {
      lifecycle.outputs.start(device);
      this.announce(device);
      lifecycle.supervise(device, "operational");
    } else if (sinceUs >= 0) {
      timers.start(device, Wait.StartUs - sinceUs);
    } else if (((timers.nowUs - device.step) | 0) < patienceUs || nmt.movedWithin(patienceUs, timers.nowUs)) {
      timers.start(device, Wait.StartUs + ((nmt.level * core.frameUs) >> 1));
    } else {
      if (device.ticket !== undefined) nmt.cancel(device.ticket);
      lifecycle.absent(device, Cause.StartNotSent, "the start command could not be sent");
    }
  }

  private announce(device: RemoteDevice): void {
    if (this.lifecycle.devices.all.length <= Burst.NamedDevices)
      return this.lifecycle.noted(device, "operational");
    this.burst++;
    this.latest = device;
    this.lifecycle.core.timers.start(this.burstEnd, Burst.GapUs);
  }

  /** As an output, so that the safe state takes it back. Returns its ticket. */
  private send(nodeId: number): number {
    const nmt = this.lifecycle.nmt;
    nmt.send(CobId.Nmt, 2 | Info.Output, NmtCommand.Start | (nodeId << 8), 0);
    return nmt.position;
  }
}
