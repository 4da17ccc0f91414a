// The modes of operation. Each has an object of its own from its selection until the power or the mode changes.
import { Control, DriveObject, Mode, Status } from "../../../../../src/canopen/drive/words.js";
import type { Quirks } from "../quirks.js";
import type { Load } from "./load.js";
import { type AxisObjects, DEFAULT_SPEED } from "./objects.js";
import type { RampGenerator } from "./ramp.js";

/** The load's friction: its speed in counts per second at one thousandth of the rated torque. */
const SPEED_PER_TORQUE = 100;
const COUNTS_PER_INDEX_PULSE = 1000;

/** What a mode sees of its axis. */
export interface ModeContext {
  readonly objects: AxisObjects;
  readonly quirks: Quirks;
  readonly demand: RampGenerator;
  readonly load: Load;
  readonly control: number;
  readonly speedLimit: number;
  homed: boolean;
}

/** Also the mode of a drive that has none: the axis comes to a stand. */
export class OperationMode {
  /** Whether the load is to be at the demand's position, and not just to have its velocity. */
  readonly positions: boolean = false;

  constructor(protected readonly axis: ModeContext) {}

  /** Whether it needs steps. */
  get busy(): boolean {
    return this.axis.demand.velocity !== 0;
  }

  /** Its bits of the statusword. */
  get status(): number {
    return 0;
  }

  /** Something has been written. `rising` has the bits of the controlword that were clear before. */
  command?(rising: number): void;

  /** Moves the demand. */
  step(seconds: number): void {
    this.rampTo(0, seconds);
  }

  protected get halted(): boolean {
    return (this.axis.control & Control.Halt) !== 0;
  }

  protected get standing(): boolean {
    const { demand, load } = this.axis;
    return demand.velocity === 0 && (this.halted || demand.position === load.position);
  }

  protected get ramps(): [acceleration: number, deceleration: number] {
    const acceleration = this.axis.objects.get(DriveObject.Acceleration);
    return [acceleration, this.axis.objects.get(DriveObject.Deceleration) || acceleration];
  }

  protected rampTo(velocity: number, seconds: number): void {
    this.axis.demand.ramp(clamp(velocity, this.axis.speedLimit), ...this.ramps, seconds);
  }

  /** Returns whether the axis stands at `target`. */
  protected approach(target: number, speedObject: DriveObject, seconds: number): boolean {
    const { objects, demand, speedLimit } = this.axis;
    const speed = Math.min(objects.get(speedObject, DEFAULT_SPEED), speedLimit);
    return demand.approach(target, speed, ...this.ramps, seconds);
  }
}

const clamp = (value: number, limit: number): number => Math.max(-limit, Math.min(limit, value));
const bits = (reached: boolean, specific: boolean): number =>
  (reached ? Status.TargetReached : 0) | (specific ? Status.ModeSpecific : 0);

class ProfilePositionMode extends OperationMode {
  override readonly positions: boolean = true;
  /** The positions to go to: the one in progress, and at most one more. */
  private readonly setPoints: number[] = [];
  private lastSetPoint: number = this.axis.load.position;
  private acknowledged: boolean = false;

  override get busy(): boolean {
    return this.travelling || super.busy;
  }

  override get status(): number {
    return bits(this.standing && !this.travelling, this.acknowledged || this.setPoints.length > 1);
  }

  override command(rising: number): void {
    const { control, objects } = this.axis;
    if (!(control & Control.NewSetPoint)) this.acknowledged = false;
    if (!(rising & Control.NewSetPoint)) return;
    if (control & Control.ChangeImmediately) this.setPoints.length = 0;
    if (this.setPoints.length === 2) return;
    const from = control & Control.Relative ? this.lastSetPoint : 0;
    this.lastSetPoint = from + objects.get(DriveObject.TargetPosition);
    this.setPoints.push(this.lastSetPoint);
    this.acknowledged = true;
  }

  override step(seconds: number): void {
    const { demand, load } = this.axis;
    // A limit switch ends the move, and the drive reports that it has reached all that it can.
    const target = this.setPoints[0];
    if (load.heldBy === "limit switch" && (target - load.position) * (demand.position - load.position) >= 0) {
      this.setPoints.length = demand.velocity = 0;
      demand.position = load.position;
    }
    if (!this.travelling) super.step(seconds);
    else if (this.approach(target, DriveObject.ProfileVelocity, seconds)) this.setPoints.shift();
  }

  private get travelling(): boolean {
    return this.setPoints.length > 0 && !this.halted;
  }
}

class HomingMode extends OperationMode {
  override readonly positions: boolean = true;
  private goal: number | undefined = undefined;
  private failed: boolean = false;

  override get busy(): boolean {
    return this.goal !== undefined || super.busy;
  }

  override get status(): number {
    const idle = this.axis.demand.velocity === 0 && this.goal === undefined;
    return bits(idle, this.axis.homed) | (this.failed ? Status.ModeError : 0);
  }

  override command(rising: number): void {
    const { axis } = this;
    const method = axis.objects.get(DriveObject.HomingMethod, 35);
    if (!(axis.control & Control.NewSetPoint) || this.halted) this.goal = undefined;
    else if (rising & Control.NewSetPoint && method !== 0) {
      axis.homed = false;
      this.goal = this.goalOf(method);
      this.failed = this.goal === undefined;
    }
  }

  override step(seconds: number): void {
    const { axis, goal } = this;
    const { demand, load } = axis;
    if (goal === undefined) return super.step(seconds);
    if (load.position === goal && demand.velocity === 0) {
      demand.position = axis.objects.get(DriveObject.HomeOffset);
      load.rename(demand.position);
      axis.homed = true;
      this.goal = undefined;
    } else if (load.heldBy === "limit switch" && (goal < load.limitSwitch(0) || goal > load.limitSwitch(1))) {
      this.failed = true;
      this.goal = undefined;
      demand.velocity = 0;
      demand.position = load.position;
    } else this.approach(goal, DriveObject.HomingSpeed, seconds);
  }

  /** Undefined for a method that CiA 402 reserves. */
  private goalOf(method: number): number | undefined {
    const { load } = this.axis;
    const pulses = load.position / COUNTS_PER_INDEX_PULSE;
    if (method === 35 || method === 37) return load.position;
    if (method === 33) return (Math.ceil(pulses) - 1) * COUNTS_PER_INDEX_PULSE;
    if (method === 34) return (Math.floor(pulses) + 1) * COUNTS_PER_INDEX_PULSE;
    if (method === 15 || method === 16 || method > 30) return undefined;
    // Methods 17 to 30 are 1 to 14 without the index pulse.
    const side = method % 16;
    const limit = side === 1 || side === 2 ? load.limitSwitch(side === 1 ? 0 : 1) : Infinity;
    return Number.isFinite(limit) ? limit : load.homeSwitch;
  }
}

class ProfileVelocityMode extends OperationMode {
  override get busy(): boolean {
    return this.wanted !== 0 || super.busy;
  }

  override get status(): number {
    const { velocity } = this.axis.load;
    const limited = Math.abs(this.wanted) > this.axis.speedLimit ? Status.InternalLimit : 0;
    return bits(Math.abs(velocity - this.wanted) < 0.5, velocity === 0) | limited;
  }

  override step(seconds: number): void {
    this.rampTo(this.wanted, seconds);
  }

  protected get wanted(): number {
    // Some files call it unsigned.
    return this.halted ? 0 : this.axis.objects.get(DriveObject.TargetVelocity) | 0;
  }
}

class CyclicVelocityMode extends ProfileVelocityMode {
  override get status(): number {
    return Status.ModeSpecific;
  }

  protected override get ramps(): [number, number] {
    return [0, 0];
  }
}

/** That of frequency converters. */
class VelocityMode extends ProfileVelocityMode {
  override get status(): number {
    return super.status & ~Status.ModeSpecific;
  }

  override step(seconds: number): void {
    this.rampTo(clamp(this.wanted, this.axis.objects.get(DriveObject.VlMaxVelocity) || Infinity), seconds);
  }

  protected override get wanted(): number {
    const { control, quirks, objects } = this.axis;
    const locked = quirks.needsRampBits && (control & Control.RunRamp) !== Control.RunRamp;
    return this.halted || locked ? 0 : objects.get(DriveObject.VlTargetVelocity);
  }

  protected override get ramps(): [number, number] {
    const { objects } = this.axis;
    const rate =
      objects.get(DriveObject.VlAccelerationSpeed) / (objects.get(DriveObject.VlAccelerationTime) || 1);
    return [rate, rate];
  }
}

class TorqueMode extends OperationMode {
  private torque: number = 0;

  constructor(
    axis: ModeContext,
    private readonly cyclic: boolean,
  ) {
    super(axis);
  }

  override get busy(): boolean {
    return this.wanted !== 0 || super.busy;
  }

  override get status(): number {
    return this.cyclic ? Status.ModeSpecific : bits(this.torque === this.wanted, false);
  }

  override step(seconds: number): void {
    const { objects, demand, speedLimit } = this.axis;
    const slope = (this.cyclic ? 0 : objects.get(DriveObject.TorqueSlope)) || Infinity;
    const wanted = clamp(this.wanted, objects.get(DriveObject.MaxTorque) || Infinity);
    const reached = Math.abs(wanted - this.torque) <= slope * seconds;
    this.torque = reached ? wanted : this.torque + clamp(wanted - this.torque, slope * seconds);
    objects.set(DriveObject.Torque, Math.round(this.torque));
    demand.ramp(clamp(this.torque * SPEED_PER_TORQUE, speedLimit), 0, 0, seconds);
  }

  private get wanted(): number {
    return this.halted ? 0 : this.axis.objects.get(DriveObject.TargetTorque);
  }
}

/** Cyclic synchronous position: each SYNC brings a target, to be reached in the time of 60C2h. */
export class CyclicPositionMode extends OperationMode {
  override readonly positions: boolean = true;
  private goal: number = this.axis.load.position;
  private secondsLeft: number = 0;

  override get busy(): boolean {
    return this.axis.demand.position !== this.goal;
  }

  override get status(): number {
    return this.target === undefined ? 0 : Status.ModeSpecific;
  }

  sync(): void {
    const { objects } = this.axis;
    const target = this.target;
    if (target === undefined) return;
    // Positions wrap round at 32 bits.
    const from = Math.round(this.goal);
    this.goal = from + ((target - from) | 0);
    this.secondsLeft =
      objects.get(DriveObject.InterpolationPeriod) * 10 ** objects.get(DriveObject.InterpolationExponent, -3);
  }

  override step(seconds: number): void {
    const { demand } = this.axis;
    if (seconds + 1e-9 >= this.secondsLeft) demand.position = this.goal;
    else demand.position += ((this.goal - demand.position) * seconds) / this.secondsLeft;
    this.secondsLeft -= seconds;
  }

  /** Undefined while the drive ignores it. */
  protected get target(): number | undefined {
    return this.axis.objects.get(DriveObject.TargetPosition);
  }
}

class InterpolatedPositionMode extends CyclicPositionMode {
  protected override get target(): number | undefined {
    const { control, objects, quirks } = this.axis;
    const closed = quirks.needsBufferEnabled && objects.get(DriveObject.InterpolationBuffer) !== 1;
    const active = control & Control.NewSetPoint && !this.halted && !closed;
    return active ? objects.get(DriveObject.InterpolationData) : undefined;
  }
}

export function createMode(mode: number, axis: ModeContext): OperationMode {
  switch (mode) {
    case Mode.ProfilePosition:
      return new ProfilePositionMode(axis);
    case Mode.Velocity:
      return new VelocityMode(axis);
    case Mode.ProfileVelocity:
      return new ProfileVelocityMode(axis);
    case Mode.ProfileTorque:
    case Mode.CyclicTorque:
      return new TorqueMode(axis, mode === Mode.CyclicTorque);
    case Mode.Homing:
      return new HomingMode(axis);
    case Mode.InterpolatedPosition:
      return new InterpolatedPositionMode(axis);
    case Mode.CyclicPosition:
      return new CyclicPositionMode(axis);
    case Mode.CyclicVelocity:
      return new CyclicVelocityMode(axis);
    default:
      return new OperationMode(axis);
  }
}
