// The objects, the bits of the controlword and the statusword, and the modes of operation, of CiA 402.
import { frozen } from "../../base/frozen.js";

/** Those of the first axis, as index << 8 | sub-index. */
export const enum DriveObject {
  AbortConnectionOption = 0x6007_00,
  ErrorCode = 0x603f_00,
  Controlword = 0x6040_00,
  Statusword = 0x6041_00,
  VlTargetVelocity = 0x6042_00,
  VlVelocityDemand = 0x6043_00,
  VlVelocity = 0x6044_00,
  VlMaxVelocity = 0x6046_02,
  VlAccelerationSpeed = 0x6048_01,
  VlAccelerationTime = 0x6048_02,
  QuickStopOption = 0x605a_00,
  Mode = 0x6060_00,
  ModeDisplay = 0x6061_00,
  PositionDemand = 0x6062_00,
  InternalPosition = 0x6063_00,
  Position = 0x6064_00,
  FollowingErrorWindow = 0x6065_00,
  FollowingErrorTime = 0x6066_00,
  PositionWindow = 0x6067_00,
  Velocity = 0x606c_00,
  TargetTorque = 0x6071_00,
  MaxTorque = 0x6072_00,
  Torque = 0x6077_00,
  TargetPosition = 0x607a_00,
  HomeOffset = 0x607c_00,
  MaxProfileVelocity = 0x607f_00,
  ProfileVelocity = 0x6081_00,
  Acceleration = 0x6083_00,
  Deceleration = 0x6084_00,
  QuickStopDeceleration = 0x6085_00,
  TorqueSlope = 0x6087_00,
  HomingMethod = 0x6098_00,
  HomingSpeed = 0x6099_01,
  InterpolationData = 0x60c1_01,
  InterpolationPeriod = 0x60c2_01,
  InterpolationExponent = 0x60c2_02,
  InterpolationBuffer = 0x60c4_06,
  DigitalInputs = 0x60fd_00,
  TargetVelocity = 0x60ff_00,
  SupportedModes = 0x6502_00,
}

export const enum Axes {
  Most = 8,
  /** Each axis has its objects this many indices above those of the one before. */
  IndexStep = 0x800,
}

export const enum Control {
  SwitchOn = 1 << 0,
  EnableVoltage = 1 << 1,
  /** Active when clear. */
  QuickStop = 1 << 2,
  EnableOperation = 1 << 3,
  /** Also starts homing, and enables interpolation. */
  NewSetPoint = 1 << 4,
  ChangeImmediately = 1 << 5,
  Relative = 1 << 6,
  /** The same three bits in velocity mode: the ramp is enabled, is unlocked, and uses the target. */
  RunRamp = NewSetPoint | ChangeImmediately | Relative,
  FaultReset = 1 << 7,
  Halt = 1 << 8,
}

export const enum Status {
  StateMask = 0x6f,
  OperationEnabled = 0x27,
  Remote = 1 << 9,
  TargetReached = 1 << 10,
  InternalLimit = 1 << 11,
  /** By mode: set-point acknowledge, speed is zero, homing attained, or the drive follows the command value. */
  ModeSpecific = 1 << 12,
  /** A homing error, or in the position modes a following error. */
  ModeError = 1 << 13,
}

export const enum Mode {
  None = 0,
  ProfilePosition = 1,
  Velocity = 2,
  ProfileVelocity = 3,
  ProfileTorque = 4,
  Homing = 6,
  InterpolatedPosition = 7,
  CyclicPosition = 8,
  CyclicVelocity = 9,
  CyclicTorque = 10,
}

/** Its bit in 6502h. */
export function modeBit(mode: Mode): number {
  return 1 << (mode - 1);
}

/** The object that a mode cannot do without: its target, or for homing the method. */
export function modeObject(mode: Mode): DriveObject {
  switch (mode) {
    case Mode.Velocity:
      return DriveObject.VlTargetVelocity;
    case Mode.ProfileVelocity:
    case Mode.CyclicVelocity:
      return DriveObject.TargetVelocity;
    case Mode.ProfileTorque:
    case Mode.CyclicTorque:
      return DriveObject.TargetTorque;
    case Mode.Homing:
      return DriveObject.HomingMethod;
    case Mode.InterpolatedPosition:
      return DriveObject.InterpolationData;
    default:
      return DriveObject.TargetPosition;
  }
}

/** By number. Mode 5 is reserved. */
export const MODE_NAMES: readonly string[] = frozen([
  "",
  "profile position",
  "velocity",
  "profile velocity",
  "profile torque",
  "",
  "homing",
  "interpolated position",
  "cyclic synchronous position",
  "cyclic synchronous velocity",
  "cyclic synchronous torque",
]);
