import { CallbackTimer, type Timers } from "../../../../../src/base/timers.js";
import { Control, DriveObject, Mode, modeBit, Status } from "../../../../../src/canopen/drive/words.js";
import type { Mechanics } from "../../../compiler/network.js";
import type { Quirks } from "../quirks.js";
import { Load } from "./load.js";
import { createMode, CyclicPositionMode, type ModeContext, OperationMode } from "./modes.js";
import type { AxisObjects } from "./objects.js";
import { nextPowerState, PowerState } from "./power-state.js";
import { RampGenerator } from "./ramp.js";

const STEP_US = 1000;
/** In counts per second, where 607Fh gives none. */
const DEFAULT_SPEED_LIMIT = 10_000_000;
const FOLLOWING_ERROR = 0x8611;
const NO_WINDOW = 0xffffffff;
/** What 6061h shows during a slow change of mode. */
const CHANGING = -1;

/** 6007h. */
const enum AbortOption {
  Fault = 1,
  DisableVoltage = 2,
  QuickStop = 3,
}

/** What an axis needs of its device. */
export interface AxisHost {
  readonly timers: Timers;
  readonly quirks: Quirks;
  readonly mechanics: Mechanics;
  /** The rows that `set` has written. */
  readonly held: ReadonlySet<number>;
  /** Sends an emergency. */
  raise(code: number): void;
  clearErrors(): void;
}

/** One axis of a CiA 402 drive. It writes an object only when its own value changes, so what `set` wrote holds. */
export class SimulatedAxis implements ModeContext {
  readonly demand = new RampGenerator();
  readonly load: Load;
  readonly quirks: Quirks;
  control: number = 0;
  homed: boolean = false;
  /** Runs only while the axis has somewhere to go. */
  private readonly motion = new CallbackTimer(() => this.tick());
  private readonly modeChange = new CallbackTimer(() => this.takeMode());
  /** Controlwords that a slow drive has yet to obey. */
  private readonly delayed = new Set<CallbackTimer>();
  private state: PowerState = PowerState.SwitchOnDisabled;
  private lastControl: number = 0;
  private mode: number = Mode.None;
  private operation: OperationMode = new OperationMode(this);
  private status: number = 0;
  private steppedUs: number = 0;
  private syncUs: number = 0;
  private syncPosition: number = 0;
  /** For how long the load has been outside the window of 6065h. */
  private laggingUs: number = 0;
  private followingError: boolean = false;

  constructor(
    readonly objects: AxisObjects,
    private readonly host: AxisHost,
  ) {
    this.quirks = host.quirks;
    this.load = new Load(host.mechanics);
  }

  get speedLimit(): number {
    return this.objects.get(DriveObject.MaxProfileVelocity) || DEFAULT_SPEED_LIMIT;
  }

  /** Negative modes are the manufacturer's, and so are the upper bits of 6502h. They move nothing. */
  supports(mode: number): boolean {
    const { modes } = this.objects;
    return mode < 0
      ? modes >>> 16 !== 0
      : mode === Mode.None || (mode <= 16 && (modes & modeBit(mode)) !== 0);
  }

  start(): void {
    const { objects } = this;
    this.stop();
    this.control = this.lastControl = 0;
    this.homed = this.followingError = false;
    this.mode = objects.get(DriveObject.Mode);
    this.load.rename(0);
    this.cancel();
    this.status = this.statusword();
    const show = (object: DriveObject, value: number): void => {
      if (!this.host.held.has(objects.variable(object).row)) objects.set(object, value);
    };
    show(DriveObject.Statusword, this.status);
    show(DriveObject.ModeDisplay, this.mode);
    this.showSwitches();
  }

  stop(): void {
    this.state = PowerState.SwitchOnDisabled;
    this.demand.velocity = this.load.velocity = 0;
    for (const timer of [this.motion, this.modeChange, ...this.delayed]) timer.stop();
    this.delayed.clear();
  }

  /** The master is lost, or has stopped the device or reset its communication. */
  abortConnection(code: number): void {
    if (this.state === PowerState.Fault) return;
    const option = this.objects.get(DriveObject.AbortConnectionOption, AbortOption.DisableVoltage);
    if (option === AbortOption.Fault && this.powered) this.fault(code);
    else if (option === AbortOption.QuickStop && this.powered) this.enter(PowerState.QuickStopActive);
    else if (option >= AbortOption.Fault && option <= AbortOption.QuickStop)
      this.enter(PowerState.SwitchOnDisabled);
    this.proceed();
  }

  fault(code: number): void {
    this.objects.set(DriveObject.ErrorCode, code);
    this.enter(PowerState.Fault);
    this.proceed();
  }

  written(): void {
    const control = this.objects.get(DriveObject.Controlword);
    const delayUs = this.quirks.controlDelayUs;
    if (delayUs && control !== this.lastControl) {
      const timer = new CallbackTimer(() => {
        this.delayed.delete(timer);
        this.obey(control);
      });
      this.delayed.add(timer);
      this.host.timers.start(timer, delayUs);
    }
    this.lastControl = control;
    this.obey(delayUs ? this.control : control);
  }

  sync(): void {
    const { operation, load, objects } = this;
    const nowUs = this.host.timers.nowUs;
    const periodUs = (nowUs - this.syncUs) | 0;
    this.syncUs = nowUs;
    if (!(operation instanceof CyclicPositionMode)) return;
    // A drive without 60C2h has been on its way since the last SYNC.
    const interpolates = objects.has(DriveObject.InterpolationPeriod);
    if (!interpolates) operation.sync();
    if (!interpolates || this.motion.running) this.step(interpolates ? nowUs - this.steppedUs : periodUs);
    if (this.operation !== operation) return;
    if (interpolates) operation.sync();
    this.demand.velocity = periodUs > 0 ? ((load.position - this.syncPosition) * 1e6) / periodUs : 0;
    this.syncPosition = load.position;
    objects.set(DriveObject.Velocity, Math.round(this.demand.velocity));
    this.motion.stop();
    if (interpolates) this.proceed();
  }

  private get powered(): boolean {
    return this.state === PowerState.OperationEnabled || this.state === PowerState.QuickStopActive;
  }

  private get busy(): boolean {
    const { operation, demand, load } = this;
    if (operation instanceof CyclicPositionMode && !this.objects.has(DriveObject.InterpolationPeriod))
      return false;
    return this.powered && (operation.busy || load.velocity !== 0 || demand.position !== load.position);
  }

  private obey(control: number): void {
    const rising = control & ~this.control;
    const fresh = control !== this.control;
    this.control = control;
    this.changeMode();
    let state = nextPowerState(this.state, control, rising);
    const lacksMode = this.quirks.needsModeToEnable && this.mode === Mode.None && !this.powered;
    if (state === PowerState.OperationEnabled && lacksMode) state = PowerState.SwitchedOn;
    // Transition 16, for a drive that stays in its quick stop.
    const resumes = fresh && (control & 0x8f) === 0x0f && this.staysInQuickStop;
    this.enter(state === PowerState.QuickStopActive && resumes ? PowerState.OperationEnabled : state);
    if (this.powered) this.followSetPosition();
    this.operation.command?.(rising);
    this.proceed();
  }

  private get staysInQuickStop(): boolean {
    return this.objects.get(DriveObject.QuickStopOption) >= 5;
  }

  private changeMode(): void {
    const { objects, quirks } = this;
    const mode = objects.get(DriveObject.Mode);
    if (mode === this.mode || this.modeChange.running) return;
    const refused =
      !this.supports(mode) ||
      (quirks.noModeWhileHalted && this.control & Control.Halt) ||
      (quirks.noModeWhileEnabled && this.powered);
    // It forgets a mode that it has refused, so that the master has to write it again.
    if (refused) return objects.set(DriveObject.Mode, this.mode);
    if (!quirks.modeDelayUs) return this.takeMode();
    objects.set(DriveObject.ModeDisplay, CHANGING);
    this.host.timers.start(this.modeChange, quirks.modeDelayUs);
  }

  private takeMode(): void {
    const mode = this.objects.get(DriveObject.Mode);
    if (this.supports(mode)) this.mode = mode;
    this.objects.set(DriveObject.ModeDisplay, this.mode);
    this.cancel();
    this.proceed();
  }

  private enter(state: PowerState): void {
    if (state === this.state) return;
    if (this.state === PowerState.Fault) {
      this.objects.set(DriveObject.ErrorCode, 0);
      this.followingError = false;
      this.host.clearErrors();
    }
    this.state = state;
    this.cancel();
    if (this.powered || (this.demand.velocity === 0 && this.load.velocity === 0)) return;
    this.demand.velocity = this.load.velocity = 0;
    this.publish();
  }

  /** Forgets all set-points. */
  private cancel(): void {
    const { load } = this;
    this.followSetPosition();
    this.demand.position = this.syncPosition = load.position;
    this.laggingUs = 0;
    load.heldBy = undefined;
    if (this.operation.busy) this.objects.set(DriveObject.Torque, 0);
    this.operation = createMode(this.state === PowerState.OperationEnabled ? this.mode : Mode.None, this);
  }

  /** After each event. */
  private proceed(): void {
    const { timers } = this.host;
    if (!this.motion.running && (this.busy || this.stopping)) {
      timers.start(this.motion, STEP_US);
      this.steppedUs = timers.nowUs;
    }
    this.report();
  }

  private get stopping(): boolean {
    return this.state === PowerState.QuickStopActive && !this.staysInQuickStop;
  }

  private tick(): void {
    this.step(this.host.timers.nowUs - this.steppedUs);
    if (this.busy && !this.motion.running) this.host.timers.repeat(this.motion, STEP_US);
  }

  private step(elapsedUs: number): void {
    const { demand, load, objects, operation } = this;
    const seconds = (elapsedUs | 0) / 1e6;
    this.steppedUs = this.host.timers.nowUs;
    if (!this.powered || seconds <= 0) return;
    if (this.state === PowerState.OperationEnabled) operation.step(seconds);
    else demand.ramp(0, 0, objects.get(DriveObject.QuickStopDeceleration), seconds);
    load.follow(demand.position, this.speedLimit, seconds);
    if (!operation.positions) demand.position = load.position;
    // It has arrived within this step.
    if (demand.velocity === 0 && demand.position === load.position) load.velocity = 0;
    this.publish();
    if (this.stopping && demand.velocity === 0) this.enter(PowerState.SwitchOnDisabled);
    this.watchLag(elapsedUs | 0);
    this.report();
  }

  private watchLag(elapsedUs: number): void {
    const { objects } = this;
    const window = objects.get(DriveObject.FollowingErrorWindow, NO_WINDOW);
    const lags = window !== NO_WINDOW && Math.abs(this.demand.position - this.load.position) > window + 0.5;
    this.laggingUs = lags ? this.laggingUs + elapsedUs : 0;
    if (this.laggingUs <= objects.get(DriveObject.FollowingErrorTime) * 1000) return;
    this.followingError = true;
    this.host.raise(FOLLOWING_ERROR);
    this.fault(FOLLOWING_ERROR);
  }

  /** The axis goes on from where `set` has put it. */
  private followSetPosition(): void {
    const { objects, load } = this;
    const position = objects.get(DriveObject.Position, Math.round(load.position));
    if ((position | 0) !== (Math.round(load.position) | 0)) this.demand.position = load.position = position;
  }

  private publish(): void {
    const { objects, load } = this;
    const velocity = Math.round(load.velocity);
    objects.set(DriveObject.Position, Math.round(load.position));
    objects.set(DriveObject.InternalPosition, Math.round(load.position));
    objects.set(DriveObject.PositionDemand, Math.round(this.demand.position));
    this.showSwitches();
    if (!(this.operation instanceof CyclicPositionMode)) objects.set(DriveObject.Velocity, velocity);
    if (this.mode !== Mode.Velocity) return;
    objects.set(DriveObject.VlVelocityDemand, Math.round(this.demand.velocity));
    objects.set(DriveObject.VlVelocity, velocity);
  }

  private showSwitches(): void {
    const { switches } = this.load;
    if (switches !== undefined) this.objects.set(DriveObject.DigitalInputs, switches);
  }

  private report(): void {
    const status = this.statusword();
    if (status === this.status) return;
    this.status = status;
    this.objects.set(DriveObject.Statusword, status);
  }

  private statusword(): number {
    const { load } = this;
    const atSwitch = load.position <= load.limitSwitch(0) || load.position >= load.limitSwitch(1);
    const limit = this.powered && (load.heldBy || atSwitch) ? Status.InternalLimit : 0;
    const error = this.followingError ? Status.ModeError : 0;
    return this.state | Status.Remote | this.operation.status | limit | error;
  }
}
