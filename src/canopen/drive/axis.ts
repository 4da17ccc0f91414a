import { freezeGenerators, frozen } from "../../base/frozen.js";
import type { InputSignal, OutputSignal } from "../../image/signal.js";
import type { DriveLink } from "./link.js";
import { type DriveObjects, isRefusal } from "./objects.js";
import { Command, type DriveState, towardsEnabled } from "./power-state.js";
import { awaited, nextTurn, type Sequence } from "./sequencer.js";
import { SupportedModes } from "./supported-modes.js";
import { Control, DriveObject, Mode, MODE_NAMES, modeObject, Status } from "./words.js";

/** A drive that has not obeyed after this long gets the help that some need. */
const HESITATION_US = 250_000;

/** Where an axis shows that it moves, and that its speed changes. */
export const POSITIONS: readonly DriveObject[] = frozen([DriveObject.Position, DriveObject.InternalPosition]);
const VELOCITIES: readonly DriveObject[] = frozen([DriveObject.Velocity, ...POSITIONS]);
const VL_VELOCITIES: readonly DriveObject[] = frozen([DriveObject.VlVelocity, DriveObject.Velocity]);
const TORQUES: readonly DriveObject[] = frozen([DriveObject.Torque, ...VELOCITIES]);

export const followsPosition = (mode: Mode): boolean =>
  mode === Mode.CyclicPosition || mode === Mode.InterpolatedPosition;

/** In these modes a target other than 0 moves the axis as soon as the drive may. */
function runsOnTarget(mode: Mode): boolean {
  const profile = mode >= Mode.Velocity && mode <= Mode.ProfileTorque;
  return profile || mode === Mode.CyclicVelocity || mode === Mode.CyclicTorque;
}

/** The power state and the mode of one axis, and the changes between them. */
export class DriveAxis {
  readonly objects: DriveObjects;
  readonly supported: SupportedModes;
  readonly actual: InputSignal | undefined;
  /** From the end of `enabling` until the drive is disabled, by us or by anything else. */
  powered: boolean = false;
  /** The mode that the drive has confirmed since then. */
  mode: Mode = Mode.None;
  /** From the start of a motion that the drive keeps up by itself, until the axis is known to stand. */
  moving: boolean = false;
  /** The drive has a profile position's set-point that it has not reached. */
  hasSetPoint: boolean = false;
  /** Where the targets of a cyclic mode go, while the drive obeys them. */
  stream: OutputSignal | undefined = undefined;
  /** The target positions follow the actual one, so that the axis does not jump when it begins to obey them. */
  private tracking: boolean = true;
  private readonly target: OutputSignal | undefined;
  private readonly interpolationData: OutputSignal | undefined;
  /** For a drive that does not show its mode. */
  private lastWritten: Mode = Mode.None;

  constructor(
    readonly link: DriveLink,
    private readonly disableToChangeMode: boolean,
  ) {
    const objects = (this.objects = link.objects);
    this.supported = new SupportedModes(objects);
    this.actual = objects.input(DriveObject.Position);
    this.target = objects.output(DriveObject.TargetPosition);
    this.interpolationData = objects.output(DriveObject.InterpolationData);
  }

  /** Returns whether there was anything to do. */
  track(): boolean {
    const { actual } = this;
    if (!this.tracking || !actual) return false;
    const position = actual.read();
    const { target, interpolationData } = this;
    const differs =
      (target && target.read() !== position) || (interpolationData && interpolationData.read() !== position);
    if (differs && !actual.stale) {
      target?.write(position);
      interpolationData?.write(position);
    }
    return true;
  }

  /** Returns false when the drive has left operation without being told to. */
  watch(): boolean {
    const { link } = this;
    if (!this.powered) return true;
    const { statusword } = link;
    if (!statusword.stale && (statusword.read() & Status.StateMask) === Status.OperationEnabled) return true;
    this.powerOff(link.state === "quick stop active" ? Command.QuickStop : Command.DisableVoltage);
    return false;
  }

  checkPowered(): void {
    if (!this.powered) throw this.objects.error("the drive is not enabled; call enable() first");
  }

  /** The next command selects its mode afresh, and starts from where the axis is. */
  forgetMode(): void {
    this.mode = Mode.None;
    this.stream = undefined;
  }

  operate(bits: number): void {
    const ramp = this.mode === Mode.Velocity ? Control.RunRamp : 0;
    this.link.controlword.write(Command.EnableOperation | ramp | bits);
  }

  *enabling(): Sequence {
    const { link } = this;
    if (this.powered) return;
    yield nextTurn;
    yield* link.within("come online", () => link.state !== "offline");
    this.supported.forget();
    const mode = yield* this.shownMode();
    yield* this.zeroTarget(mode);
    yield* link.catchUp(DriveObject.Position);
    this.track();
    // The targets have reached the drive before it is enabled.
    yield* link.settle();
    yield* this.powerOn(mode);
  }

  *stopping(command: Command): Sequence {
    const { link } = this;
    this.powerOff(command);
    // An enabling that was under way may still arrive.
    yield link.echo();
    // A drive that is offline confirms nothing, and one in a quick stop still has its voltage.
    const pending: DriveState[] = ["offline", "operation enabled"];
    if (command === Command.DisableVoltage) pending.push("quick stop active");
    if (link.state !== "offline") yield* link.catchUp(DriveObject.Statusword);
    yield* link.within("leave operation", () => !pending.includes(link.state));
  }

  *resetting(): Sequence {
    const { link } = this;
    const known = (): boolean => link.state !== "offline" && link.state !== "fault reaction active";
    yield* link.within("come online", known);
    yield* link.catchUp(DriveObject.Statusword);
    yield* link.within("end its fault reaction", known);
    if (link.state !== "fault") return;
    this.powerOff(Command.DisableVoltage);
    yield link.echo();
    link.controlword.write(Control.FaultReset);
    try {
      yield* link.within("leave its fault state", () => link.state !== "fault" && link.state !== "offline");
    } finally {
      link.controlword.write(Command.DisableVoltage);
    }
  }

  *halting(): Sequence {
    const { link, mode } = this;
    this.checkPowered();
    this.stream = undefined;
    this.operate(Control.Halt);
    // In a cyclic mode the axis does what its target says, whatever the halt bit.
    const cyclic = mode >= Mode.InterpolatedPosition;
    if (cyclic && !followsPosition(mode)) yield* this.zeroTarget(mode);
    if (cyclic) this.mode = Mode.None;
    yield* link.settle();
    if (this.mode !== Mode.None && !(yield* this.reaching(0))) throw yield* link.timedOut("come to a halt");
    this.moving = false;
  }

  /** Waits for `target reached` while the speed, or the torque, keeps changing. Returns whether it has come. */
  *reaching(velocity: number): Sequence<boolean> {
    const { link, mode } = this;
    // Velocity mode need not have that bit.
    const actual = mode === Mode.Velocity ? this.objects.input(DriveObject.VlVelocity) : undefined;
    const signs = mode === Mode.Velocity ? VL_VELOCITIES : mode === Mode.ProfileTorque ? TORQUES : VELOCITIES;
    if (actual) yield* link.catchUp(DriveObject.VlVelocity);
    const reached = (): boolean => link.has(Status.TargetReached) || actual?.read() === velocity;
    if (yield* link.whileChanging(signs, reached)) return true;
    return mode === Mode.Velocity && (yield* link.sample(signs)) === velocity;
  }

  /** Takes the drive to the first of these modes that it has. A halt lasts, so that no old motion resumes. */
  *select(modes: readonly Mode[]): Sequence {
    const { link } = this;
    this.checkPowered();
    if (modes.includes(this.mode)) return this.operate(link.controlword.read() & Control.Halt);
    // Where the mode goes by PDO, 6502h is read only to explain a failure.
    const direct = modes.length === 1 && this.objects.output(DriveObject.Mode) && !this.disableToChangeMode;
    const mode = direct ? modes[0] : yield* this.supported.choose(modes);
    if (this.moving) yield* this.halting();
    this.forgetMode();
    this.operate(link.controlword.read() & Control.Halt);
    const old = yield* this.shownMode();
    let taken = false;
    try {
      this.tracking = followsPosition(mode);
      if (this.tracking) yield* link.catchUp(DriveObject.Position);
      yield* this.zeroTarget(mode);
      this.track();
      // The new mode must not find the old one's bits and targets.
      yield link.echo();
      if (this.disableToChangeMode && old !== mode) yield* this.changeModeDisabled(mode, old);
      else yield* this.changeMode(mode, old);
      taken = true;
    } finally {
      this.tracking = !this.powered;
      // A drive must not take the mode later, when nobody expects it.
      if (!taken) this.objects.output(DriveObject.Mode)?.write(old);
    }
    this.mode = mode;
    this.hasSetPoint = false;
  }

  /** The handshake of profile position. */
  *giveSetPoint(position: number, bits: number): Sequence {
    const { link, objects } = this;
    yield* objects.write(DriveObject.TargetPosition, position);
    // The target may travel in another PDO than the controlword, and an inhibit time may hold that back.
    yield* link.settle();
    const pdo = objects.rpdo(DriveObject.TargetPosition);
    if (pdo && pdo !== objects.rpdo(DriveObject.Controlword)) {
      const arrived = yield* link.becomes(DriveObject.TargetPosition, position, link.timeoutUs);
      if (arrived === false) throw yield* link.timedOut("take the target position");
    }
    yield* link.within("get ready for a set-point", () => !link.has(Status.ModeSpecific));
    this.hasSetPoint = true;
    this.operate(Control.NewSetPoint | Control.ChangeImmediately | bits);
    yield* link.within("take the set-point", () => link.has(Status.ModeSpecific));
    this.operate(bits & Control.Halt);
    yield* link.settle();
  }

  private powerOff(command: Command): void {
    this.powered = this.moving = this.hasSetPoint = false;
    this.forgetMode();
    this.link.controlword.write(command);
    // During a quick stop too the drive does not obey the target.
    this.tracking = true;
  }

  private *powerOn(mode: Mode): Sequence {
    const { link } = this;
    const climb = (): boolean => {
      const state = link.state;
      link.controlword.write(towardsEnabled(state));
      return state === "operation enabled" || state === "fault" || state === "offline";
    };
    try {
      const done = yield* link.briefly(HESITATION_US, climb);
      if (!done && mode === Mode.None && link.state === "switched on") yield* this.giveAnyMode();
      yield* link.within("become enabled", climb);
      if (link.state !== "operation enabled")
        throw yield* awaited(link.explain(`cannot be enabled: ${link.state}`));
      this.powered = true;
      this.tracking = false;
    } finally {
      // A drive that gets its supply later must not start then.
      if (!this.powered) link.controlword.write(Command.DisableVoltage);
    }
  }

  /** Some drives cannot be enabled without a mode. */
  private *giveAnyMode(): Sequence {
    this.link.controlword.write(Command.SwitchOn);
    const mode = yield* this.supported.find([Mode.ProfilePosition, Mode.ProfileVelocity, Mode.Velocity]);
    if (mode === undefined) return;
    yield* this.zeroTarget(mode);
    yield this.link.echo();
    yield* this.writeMode(mode, HESITATION_US);
  }

  private *changeMode(mode: Mode, old: Mode): Sequence {
    const { link, objects } = this;
    if (yield* this.writeMode(mode, HESITATION_US)) return;
    yield* this.supported.choose([mode]);
    // Some drives take no mode while they are halted. Once the old motion cannot resume, the halt may end.
    if (link.controlword.read() & Control.Halt) {
      yield* this.zeroTarget(old);
      if (old === Mode.ProfilePosition && this.hasSetPoint) yield* this.dropSetPoint();
      objects.output(DriveObject.Mode)?.write(old);
      yield link.echo();
      this.operate(0);
      yield link.echo();
    }
    if (yield* this.writeMode(mode, link.timeoutUs)) return;
    const remedy = "; where it changes its mode only while it is not enabled, give it disableToChangeMode";
    throw yield* link.timedOut(`take mode ${mode}, ${MODE_NAMES[mode]},`, remedy);
  }

  private *changeModeDisabled(mode: Mode, old: Mode): Sequence {
    const { link } = this;
    this.powerOff(Command.Shutdown);
    yield* this.zeroTarget(old);
    yield* link.within("leave operation", () => link.state !== "operation enabled");
    if (!(yield* this.writeMode(mode, link.timeoutUs)))
      throw yield* link.timedOut(`take mode ${mode}, ${MODE_NAMES[mode]},`);
    yield* link.catchUp(DriveObject.Position);
    this.track();
    yield* link.settle();
    yield* this.powerOn(mode);
  }

  /** Returns whether the drive has the mode, as far as it tells. */
  private *writeMode(mode: Mode, limitUs: number): Sequence<boolean> {
    const { link } = this;
    let refused = false;
    try {
      this.lastWritten = mode;
      yield* this.objects.writeIfPresent(DriveObject.Mode, mode);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      refused = true;
    }
    // The display may still be that from before an earlier write.
    yield link.echo();
    yield* link.catchUp(DriveObject.ModeDisplay);
    return (yield* link.becomes(DriveObject.ModeDisplay, mode, refused ? 0 : limitUs)) ?? !refused;
  }

  private *shownMode(): Sequence<Mode> {
    return (yield* this.objects.read(DriveObject.ModeDisplay)) ?? this.lastWritten;
  }

  /** So that the axis stands where the drive obeys this mode. */
  private *zeroTarget(mode: Mode): Sequence {
    const { objects } = this;
    if (runsOnTarget(mode)) yield* objects.writeIfPresent(modeObject(mode), 0);
    if (mode !== Mode.CyclicPosition || (this.target && this.actual)) return;
    const position = yield* objects.read(DriveObject.Position);
    if (position !== undefined) yield* objects.writeIfPresent(DriveObject.TargetPosition, position);
  }

  /** Replaces the set-point of a halted move with where the axis stands. */
  private *dropSetPoint(): Sequence {
    yield* this.link.catchUp(DriveObject.Position);
    const position = yield* this.objects.read(DriveObject.Position);
    if (position === undefined)
      throw this.objects.error("the drive takes no mode while it is halted; disable and enable it first");
    const { tracking } = this;
    this.tracking = false;
    yield* this.giveSetPoint(position, Control.Halt);
    this.tracking = tracking;
  }
}
freezeGenerators(DriveAxis);
