import type { FrameHandler } from "../../../base/frame.js";
import { Id } from "../../../base/id.js";
import { Time, type Timers } from "../../../base/timers.js";
import type { Core } from "../../../block/core.js";
import { Input, Rec, Route } from "../../../block/layout.js";
import type { TransmitRing } from "../../../block/transmit-ring.js";
import { Device } from "../../../config/canopen-tables.js";
import type { NodeState } from "../../api.js";
import { CobId, NmtState } from "../../wire/codes.js";
import type { DeviceList } from "./device-list.js";
import { Flag, Phase, type RemoteDevice } from "./remote-device.js";
import { Cause } from "./status.js";

const enum Wait {
  /** A device gets this long to obey an NMT command, and to send what it had queued before. */
  ObeyUs = 50_000,
}

export interface SupervisionOutcomes {
  bootedUp(device: RemoteDevice, timeUs: number): void;
  /** A device that was missing has been heard. */
  returned(device: RemoteDevice): void;
  absent(device: RemoteDevice, cause: Cause, reason: string): void;
  /** It is not in the state that it was told to be in. */
  strayed(device: RemoteDevice, reason: string): void;
}

function stateCode(state: NodeState): NmtState {
  return state === "operational"
    ? NmtState.Operational
    : state === "stopped"
      ? NmtState.Stopped
      : NmtState.PreOperational;
}

function stateName(code: number): NodeState | undefined {
  return (["operational", "pre-operational", "stopped"] as const).find((state) => stateCode(state) === code);
}

const NO_HEARTBEAT = -1;

/**
 * The heartbeat consumer and node guarding: CiA 301, 7.2.8.3.2. A heartbeat with the expected state does not wake
 * the engine: the pump notes its time, and the device's timer looks there when the last one it saw runs out.
 */
export class ErrorControlConsumer implements FrameHandler {
  private readonly timers: Timers;
  private readonly words: Int32Array;
  private readonly firstInput: number;
  private readonly firstAt: number;
  private readonly firstTimeAt: number;

  /** Takes an input for each device. */
  constructor(
    private readonly core: Core,
    private readonly nmt: TransmitRing,
    private readonly devices: DeviceList,
    private readonly outcomes: SupervisionOutcomes,
  ) {
    this.timers = core.timers;
    this.words = core.words;
    this.firstInput = core.inputs.rows.claim(devices.all.length);
    this.firstAt = core.inputs.wordAt(this.firstInput);
    this.firstTimeAt = this.firstAt + Input.TimeUs;
    const route = (core.routes.addHandler(this) & ~Route.ToRing) | Route.Watch | 1;
    for (const device of devices.all) {
      this.unwatch(device);
      const slot = (this.firstInput + device.row) << Route.SlotShift;
      core.routes.set(CobId.ErrorControl + device.nodeId, route | slot);
    }
  }

  /** Watches a configured device from now on. Its `ticket` is that of the last NMT command to it. */
  begin(device: RemoteDevice): void {
    device.timeoutUs = device.flags & Flag.Unguarded ? 0 : this.devices.setting(device, Device.LifeTimeUs);
    device.step = 0;
    device.flags &= ~Flag.Heard;
    this.unwatch(device);
    if (device.timeoutUs === 0) return;
    const guardTimeUs = this.devices.setting(device, Device.GuardTimeUs);
    this.timers.start(device, guardTimeUs || device.timeoutUs);
  }

  setGuarding(device: RemoteDevice, on: boolean): void {
    if (on === !(device.flags & Flag.Unguarded)) return;
    device.flags ^= Flag.Unguarded;
    if (device.phase !== Phase.Supervised) return;
    device.stop();
    this.begin(device);
  }

  /** From now on each of its frames comes to `receive`. */
  unwatch(device: RemoteDevice): void {
    device.flags &= ~Flag.Watched;
    this.words[this.firstAt + device.row * Input.Words + Input.Data0] = NO_HEARTBEAT;
  }

  /** The timer of a watched device has expired. */
  review(device: RemoteDevice): void {
    const timers = this.timers;
    const endUs = (this.words[this.firstTimeAt + device.row * Input.Words] + device.timeoutUs) | 0;
    const leftUs = (endUs - timers.nowUs) | 0;
    // A little early, so that devices share a step: one that runs timers costs as much as two reviews.
    if (leftUs > 8 * Time.ShareUs) timers.start(device, leftUs - (endUs & (Time.ShareUs - 1)));
    else if (leftUs > 2 * Time.TickUs) timers.start(device, leftUs - (endUs & (Time.TickUs - 1)));
    else if (leftUs > 0) timers.start(device, leftUs);
    else this.expired(device);
  }

  receive(info: number, words: Int32Array, at: number): void {
    if (words[at + Rec.Id] & Id.Remote) return;
    const device = this.devices.all[(info >> Route.SlotShift) - this.firstInput];
    this.examine(device, words[at + Rec.Data0] & 0xff, words[at + Rec.TimeUs]);
  }

  expired(device: RemoteDevice): void {
    const guardTimeUs = this.devices.setting(device, Device.GuardTimeUs);
    if (guardTimeUs !== 0 && device.step * guardTimeUs < device.timeoutUs) {
      device.step++;
      this.core.transmit.send((CobId.ErrorControl + device.nodeId) | Id.Remote, 1, 0, 0);
      this.timers.repeat(device, guardTimeUs);
    } else if (guardTimeUs !== 0) {
      this.outcomes.absent(device, Cause.NoGuardingReply, "no reply to node guarding");
    } else {
      this.outcomes.absent(device, Cause.NoHeartbeat, "no heartbeat");
    }
  }

  private examine(device: RemoteDevice, byte: number, timeUs: number): void {
    if (byte === NmtState.BootUp) {
      this.outcomes.bootedUp(device, timeUs);
    } else if (device.phase === Phase.Absent) {
      this.outcomes.returned(device);
    } else if (device.phase === Phase.Supervised) {
      // The first may have been waiting for the bus since before the command.
      const first = !(device.flags & Flag.Heard);
      this.renew(device, byte);
      device.flags |= Flag.Heard;
      const code = byte & NmtState.Mask;
      if (!first && code !== stateCode(device.state)) this.checkState(device, code, timeUs);
    }
  }

  private renew(device: RemoteDevice, byte: number): void {
    if (device.timeoutUs === 0) return;
    if (this.devices.setting(device, Device.GuardTimeUs) === 0) {
      device.flags |= Flag.Watched;
      this.words[this.firstAt + device.row * Input.Words + Input.Data0] = stateCode(device.state);
    } else {
      const toggle = byte & NmtState.Toggle ? Flag.Toggle : 0;
      // A reply that does not toggle may come from a controller whose program has stopped.
      if (device.flags & Flag.Heard && (device.flags & Flag.Toggle) === toggle) return;
      device.flags = (device.flags & ~Flag.Toggle) | toggle;
      device.step = 0;
    }
  }

  private checkState(device: RemoteDevice, code: number, timeUs: number): void {
    if (device.ticket !== undefined) {
      const { nowUs } = this.timers;
      const sinceUs = this.nmt.sinceSentUs(device.ticket, nowUs);
      const graceUs = Wait.ObeyUs + this.devices.all.length * this.core.frameUs;
      if (sinceUs < 0 || sinceUs - ((nowUs - timeUs) | 0) < graceUs) return;
    }
    this.outcomes.strayed(
      device,
      `it reports ${stateName(code) ?? `state ${code}`} instead of ${device.state}`,
    );
  }
}
