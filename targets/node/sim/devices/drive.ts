import { CallbackTimer } from "../../../../src/base/timers.js";
import type { CanopenDevice } from "../../../../src/canopen/device/device.js";
import { Control, Mode, Status } from "../../../../src/canopen/drive/words.js";
import { Axis } from "./axis.js";
import { nextPowerState, PowerState } from "./power-state.js";
import { type Profile, Variable } from "./profile.js";

const STEP_US = 1000;
const STEP_SECONDS = STEP_US / 1e6;
/** In counts per second, for the many files that give no speeds. */
const DEFAULT_SPEED = 10_000;
/** The homing methods that take the present position as home. */
const HOME_HERE: readonly number[] = [35, 37];

function driveObjects(stack: CanopenDevice): Record<keyof typeof OBJECTS, Variable> {
  const entries = Object.entries(OBJECTS).map(([name, key]) => [
    name,
    new Variable(stack, key >> 8, key & 0xff),
  ]);
  return Object.fromEntries(entries);
}

const OBJECTS = {
  errorCode: 0x603f_00,
  controlword: 0x6040_00,
  statusword: 0x6041_00,
  mode: 0x6060_00,
  modeDisplay: 0x6061_00,
  position: 0x6064_00,
  velocity: 0x606c_00,
  targetPosition: 0x607a_00,
  homeOffset: 0x607c_00,
  profileVelocity: 0x6081_00,
  acceleration: 0x6083_00,
  deceleration: 0x6084_00,
  quickStopDeceleration: 0x6085_00,
  homingMethod: 0x6098_00,
  homingSpeed: 0x6099_01,
  targetVelocity: 0x60ff_00,
};

/** A CiA 402 drive. It writes an object only when its own value for it changes, so what `set` wrote holds. */
export class SimulatedDrive implements Profile {
  private readonly objects: ReturnType<typeof driveObjects>;
  private readonly axis = new Axis();
  /** Runs only while the axis has somewhere to go. */
  private readonly motion = new CallbackTimer(() => this.step());
  private state: PowerState = PowerState.SwitchOnDisabled;
  private control: number = 0;
  private mode: number = 0;
  private status: number = 0;
  /** The positions to go to: the one in progress, and at most one more. */
  private readonly setPoints: number[] = [];
  private lastSetPoint: number = 0;
  private acknowledged: boolean = false;
  private homed: boolean = false;
  private syncUs: number = 0;

  constructor(
    private readonly stack: CanopenDevice,
    private readonly held: ReadonlySet<number>,
    private readonly clearErrors: () => void,
  ) {
    this.objects = driveObjects(stack);
  }

  start(): void {
    const { statusword, mode, modeDisplay } = this.objects;
    this.stop();
    this.control = 0;
    this.homed = false;
    this.mode = mode.value;
    this.status = this.statusword();
    if (!this.held.has(statusword.row)) statusword.value = this.status;
    if (!this.held.has(modeDisplay.row)) modeDisplay.value = this.mode;
  }

  stop(): void {
    this.state = PowerState.SwitchOnDisabled;
    this.axis.velocity = 0;
    this.cancel();
  }

  leftOperational(): void {
    if (this.state !== PowerState.Fault) this.enter(PowerState.SwitchOnDisabled);
    this.report();
  }

  fault(code: number): void {
    this.objects.errorCode.value = code;
    this.enter(PowerState.Fault);
    this.report();
  }

  written(): void {
    const objects = this.objects;
    const control = objects.controlword.value;
    const rising = control & ~this.control;
    this.control = control;
    if (objects.mode.value !== this.mode) {
      objects.modeDisplay.value = this.mode = objects.mode.value;
      this.cancel();
    }
    this.enter(nextPowerState(this.state, control, rising));
    if (this.powered) {
      this.followSetPosition();
      if (this.state === PowerState.OperationEnabled) this.command(rising);
      if (!this.motion.running && this.busy) this.stack.timers.start(this.motion, STEP_US);
    }
    this.report();
  }

  sync(): void {
    const nowUs = this.stack.timers.nowUs;
    const periodUs = (nowUs - this.syncUs) | 0;
    this.syncUs = nowUs;
    if (this.state !== PowerState.OperationEnabled || this.mode !== Mode.CyclicPosition) return;
    const { axis, objects } = this;
    const target = objects.targetPosition.value;
    axis.velocity = periodUs > 0 ? (((target - axis.position) | 0) * 1e6) / periodUs : 0;
    axis.position = target;
    this.publish();
  }

  private get powered(): boolean {
    return this.state === PowerState.OperationEnabled || this.state === PowerState.QuickStopActive;
  }

  private get wantedVelocity(): number {
    const byVelocity = this.mode === Mode.ProfileVelocity || this.mode === Mode.CyclicVelocity;
    return byVelocity && !(this.control & Control.Halt) ? this.objects.targetVelocity.value : 0;
  }

  private get travelling(): boolean {
    return this.setPoints.length > 0 && !(this.control & Control.Halt);
  }

  private get busy(): boolean {
    if (this.state !== PowerState.OperationEnabled) return this.state === PowerState.QuickStopActive;
    if (this.mode === Mode.CyclicPosition) return false;
    return this.travelling || this.axis.velocity !== 0 || this.wantedVelocity !== 0;
  }

  private enter(state: PowerState): void {
    if (state === this.state) return;
    if (this.state === PowerState.Fault) {
      this.objects.errorCode.value = 0;
      this.clearErrors();
    }
    this.state = state;
    this.cancel();
    if (!this.powered && this.axis.velocity !== 0) this.objects.velocity.value = this.axis.velocity = 0;
  }

  private cancel(): void {
    this.motion.stop();
    this.setPoints.length = 0;
    this.acknowledged = false;
    this.lastSetPoint = this.axis.position = this.objects.position.value;
  }

  /** The handshakes of profile position and homing. */
  private command(rising: number): void {
    const { control, objects, setPoints } = this;
    if (this.mode === Mode.Homing) {
      if (!(control & Control.NewSetPoint)) setPoints.length = 0;
      if (!(rising & Control.NewSetPoint)) return;
      this.homed = false;
      // The home switch is where the position is 0.
      setPoints.push(HOME_HERE.includes(objects.homingMethod.value) ? this.axis.position : 0);
    } else if (this.mode === Mode.ProfilePosition) {
      if (rising & Control.NewSetPoint && control & Control.ChangeImmediately) setPoints.length = 0;
      if (rising & Control.NewSetPoint && setPoints.length < 2) {
        this.lastSetPoint =
          objects.targetPosition.value + (control & Control.Relative ? this.lastSetPoint : 0);
        setPoints.push(this.lastSetPoint);
        this.acknowledged = true;
      }
      if (!(control & Control.NewSetPoint)) this.acknowledged = false;
    }
  }

  private step(): void {
    const { axis, objects } = this;
    const ramped = this.mode !== Mode.CyclicVelocity;
    const acceleration = ramped ? objects.acceleration.value : 0;
    const deceleration = ramped ? objects.deceleration.value || acceleration : 0;
    if (this.state === PowerState.QuickStopActive) {
      if (axis.ramp(0, 0, objects.quickStopDeceleration.value, STEP_SECONDS))
        this.state = PowerState.SwitchOnDisabled;
    } else if (this.travelling) this.travel(acceleration, deceleration);
    else axis.ramp(this.wantedVelocity, acceleration, deceleration, STEP_SECONDS);
    this.publish();
    this.report();
    if (this.busy) this.stack.timers.repeat(this.motion, STEP_US);
  }

  private travel(acceleration: number, deceleration: number): void {
    const { axis, objects } = this;
    const homing = this.mode === Mode.Homing;
    const speed = (homing ? objects.homingSpeed : objects.profileVelocity).value || DEFAULT_SPEED;
    if (!axis.approach(this.setPoints[0], speed, acceleration, deceleration, STEP_SECONDS)) return;
    this.setPoints.shift();
    if (!homing) return;
    this.homed = true;
    axis.position = objects.homeOffset.value;
  }

  /** The axis goes on from where `set` has put it. */
  private followSetPosition(): void {
    const position = this.objects.position;
    if (position.row >= 0 && (position.value | 0) !== (Math.round(this.axis.position) | 0))
      this.axis.position = position.value;
  }

  private publish(): void {
    this.objects.position.value = Math.round(this.axis.position);
    this.objects.velocity.value = Math.round(this.axis.velocity);
  }

  private report(): void {
    const status = this.statusword();
    if (status !== this.status) this.objects.statusword.value = this.status = status;
  }

  private statusword(): number {
    const base = this.state | Status.Remote;
    if (this.state !== PowerState.OperationEnabled) return base;
    const bits = (reached: boolean, specific: boolean): number =>
      base | (reached ? Status.TargetReached : 0) | (specific ? Status.ModeSpecific : 0);
    const standing = this.axis.velocity === 0;
    switch (this.mode) {
      case Mode.ProfilePosition:
        return bits(standing && !this.travelling, this.acknowledged || this.setPoints.length > 1);
      case Mode.ProfileVelocity:
        return bits(this.axis.velocity === this.wantedVelocity, standing);
      case Mode.Homing:
        return bits(standing && !this.travelling, this.homed);
      default:
        return bits(false, this.mode === Mode.CyclicPosition || this.mode === Mode.CyclicVelocity);
    }
  }
}
