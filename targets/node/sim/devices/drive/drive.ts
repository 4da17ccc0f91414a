import type { CanopenDevice } from "../../../../../src/canopen/device/device.js";
import { ErrorCode } from "../../../../../src/canopen/device/emcy-producer.js";
import { Axes, DriveObject } from "../../../../../src/canopen/drive/words.js";
import { Abort } from "../../../../../src/canopen/wire/abort-codes.js";
import { NmtState } from "../../../../../src/canopen/wire/codes.js";
import type { Profile } from "../profile.js";
import { type AxisHost, SimulatedAxis } from "./axis.js";
import { AxisObjects } from "./objects.js";

/** A CiA 402 drive: an axis for each controlword in its file. */
export class SimulatedDrive implements Profile {
  private readonly axes = new Map<number, SimulatedAxis>();

  constructor(stack: CanopenDevice, host: AxisHost) {
    for (let axis = 0; axis < Axes.Most; axis++) {
      const objects = new AxisObjects(stack, axis);
      if (axis === 0 || (objects.has(DriveObject.Controlword) && objects.has(DriveObject.Statusword)))
        this.axes.set(axis, new SimulatedAxis(objects, host));
    }
  }

  start(): void {
    for (const axis of this.axes.values()) axis.start();
  }

  stop(): void {
    for (const axis of this.axes.values()) axis.stop();
  }

  /** Pre-operational is not among the events of 6007h, so a drive that has that object runs on there. */
  entered(state: NmtState, previous: NmtState): void {
    for (const axis of this.axes.values()) {
      const aborts = axis.objects.has(DriveObject.AbortConnectionOption)
        ? state === NmtState.Stopped || state === NmtState.BootUp
        : previous === NmtState.Operational;
      if (aborts) axis.abortConnection(ErrorCode.Communication);
    }
  }

  raised(code: number): void {
    if (code !== ErrorCode.LifeGuardOrHeartbeat) return;
    for (const axis of this.axes.values()) axis.abortConnection(code);
  }

  fault(code: number): void {
    for (const axis of this.axes.values()) axis.fault(code);
  }

  refusal(index: number, value: number): Abort {
    const axis = this.axes.get((index - (DriveObject.Mode >> 8)) / Axes.IndexStep);
    return !axis || axis.supports((value << 24) >> 24) ? Abort.None : Abort.InvalidValue;
  }

  written(): void {
    for (const axis of this.axes.values()) axis.written();
  }

  sync(): void {
    for (const axis of this.axes.values()) axis.sync();
  }
}
