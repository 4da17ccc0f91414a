import type { CanopenDevice } from "../../../../../src/canopen/device/device.js";
import { Axes, DriveObject, Mode, modeBit } from "../../../../../src/canopen/drive/words.js";
import type { DescribedObject, DeviceDescription } from "../../../eds/description.js";
import { Variable } from "../profile.js";

/** In counts per second, for the many files that give no speeds. */
export const DEFAULT_SPEED = 10_000;

/** The object without which a drive cannot have the mode. */
const MODE_OBJECTS: readonly (readonly [Mode, DriveObject])[] = [
  [Mode.ProfilePosition, DriveObject.TargetPosition],
  [Mode.Velocity, DriveObject.VlTargetVelocity],
  [Mode.ProfileVelocity, DriveObject.TargetVelocity],
  [Mode.ProfileTorque, DriveObject.TargetTorque],
  [Mode.Homing, DriveObject.HomingMethod],
  [Mode.InterpolatedPosition, DriveObject.InterpolationData],
  [Mode.CyclicPosition, DriveObject.TargetPosition],
  [Mode.CyclicVelocity, DriveObject.TargetVelocity],
  [Mode.CyclicTorque, DriveObject.TargetTorque],
];

function modesByObjects(has: (object: DriveObject) => boolean): number {
  return MODE_OBJECTS.reduce((bits, [mode, object]) => bits | (has(object) ? modeBit(mode) : 0), 0);
}

/** The objects of one axis. */
export class AxisObjects {
  private readonly variables = new Map<DriveObject, Variable>();

  constructor(
    private readonly stack: CanopenDevice,
    /** Counted from 0. */
    private readonly axis: number,
  ) {}

  /** As 6502h has them. */
  get modes(): number {
    return this.get(DriveObject.SupportedModes) || modesByObjects((object) => this.has(object));
  }

  variable(object: DriveObject): Variable {
    let variable = this.variables.get(object);
    if (!variable) {
      variable = new Variable(this.stack, (object >> 8) + this.axis * Axes.IndexStep, object & 0xff);
      this.variables.set(object, variable);
    }
    return variable;
  }

  has(object: DriveObject): boolean {
    return this.variable(object).row >= 0;
  }

  /** `absent` is for a drive that lacks the object. */
  get(object: DriveObject, absent: number = 0): number {
    return this.has(object) ? this.variable(object).value : absent;
  }

  set(object: DriveObject, value: number): void {
    this.variable(object).value = value;
  }
}

/** A real drive has its modes and speeds, also where its file gives no value. A value of 0 stays. */
export function withDriveValues(description: DeviceDescription): DeviceDescription {
  const fill = (object: DescribedObject): DescribedObject => {
    if ((object.defaultValue ?? object.parameterValue) !== undefined) return object;
    const offset = Math.floor((object.index - 0x6000) / Axes.IndexStep) * Axes.IndexStep;
    const has = (key: DriveObject): boolean => !!description.find((key >> 8) + offset, key & 0xff);
    if (offset < 0 || !has(DriveObject.Controlword)) return object;
    switch (((object.index - offset) << 8) | object.sub) {
      case DriveObject.ProfileVelocity:
      case DriveObject.HomingSpeed:
        return { ...object, defaultValue: DEFAULT_SPEED };
      case DriveObject.SupportedModes:
        return { ...object, defaultValue: modesByObjects(has) };
      default:
        return object;
    }
  };
  return { ...description, objects: description.objects.map(fill) };
}
