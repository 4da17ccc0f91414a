import { freezeGenerators } from "../../base/frozen.js";
import { DriveAxis, followsPosition } from "./axis.js";
import { following, homing, moving, running } from "./commands.js";
import type { DriveController } from "./controller.js";
import { type DriveFault, readFault } from "./fault.js";
import { DriveLink } from "./link.js";
import { DriveObjects } from "./objects.js";
import { DrivePool, Effort } from "./pool.js";
import { Command, type DriveState } from "./power-state.js";
import { type DriveError, type Sequence, Sequencer } from "./sequencer.js";
import { Axes, DriveObject, Mode } from "./words.js";

const enum Wait {
  DefaultMs = 5000,
  LongestMs = 1_800_000,
}

export interface DriveOptions {
  /** How long the drive may take to come online, confirm a step, or show that it moves. 5 s by default. */
  readonly timeoutMs?: number;
  /** Of a node with several, from 1 to 8. */
  readonly axis?: number;
  /** The drive's position units in one of yours, such as counts per millimetre. 1 by default. */
  readonly positionScale?: number;
  /** The same for velocities. `positionScale` by default, which suits a drive that counts them per second. */
  readonly velocityScale?: number;
  /** For a drive that takes a new mode only while it is not enabled. The axis has no torque meanwhile. */
  readonly disableToChangeMode?: boolean;
}

export interface MoveOptions {
  /** 6081h. Without it the drive keeps the one that it has. */
  readonly velocity?: number;
  /** The position is a distance from the last target. */
  readonly relative?: boolean;
}

/** What `setTarget` sets. `position` is cyclic synchronous where the drive has that, and else interpolated. */
export type FollowedValue = "position" | "interpolated position" | "velocity" | "torque";

function cyclicModes(value: FollowedValue): Mode[] {
  switch (value) {
    case "position":
      return [Mode.CyclicPosition, Mode.InterpolatedPosition];
    case "interpolated position":
      return [Mode.InterpolatedPosition];
    case "velocity":
      return [Mode.CyclicVelocity];
    case "torque":
      return [Mode.CyclicTorque];
  }
  throw new RangeError(
    `a drive follows position, interpolated position, velocity or torque, not ${String(value)}`,
  );
}

function checkScale(scale: number): number {
  if (Number.isFinite(scale) && scale !== 0) return scale;
  throw new RangeError(`a scale is a number other than 0, not ${scale}`);
}

/** In the drive's units. */
export function scaled(value: number, scale: number): number {
  const whole = Math.round(value * scale);
  if ((whole | 0) === whole) return whole | 0;
  throw new RangeError(`${value} does not fit the drive's 32 bits`);
}

/**
 * An axis of a CiA 402 drive in the network file. Each command ends the one before, whose promise then rejects
 * with a DriveError, as it does after a fault or the drive's loss. It never enables the drive again by itself.
 */
export class Drive {
  /** @internal */
  readonly axis: DriveAxis;
  /** @internal */
  readonly positionScale: number;
  /** @internal */
  resting: boolean = false;
  private readonly velocityScale: number;
  private readonly sequencer: Sequencer;
  private readonly pool: DrivePool;
  /** While a group moves the axis: tells it that the axis has been told to stop. */
  private leaveGroup: (() => void) | undefined = undefined;
  /** `setTarget` has been called since a group last moved the axis. */
  private fed: boolean = false;

  constructor(
    private readonly controller: DriveController,
    nameOrId: string | number,
    options: DriveOptions = {},
  ) {
    const { timeoutMs = Wait.DefaultMs, axis = 1, positionScale = 1, disableToChangeMode = false } = options;
    if (!(timeoutMs >= 1 && timeoutMs <= Wait.LongestMs))
      throw new RangeError(`a time-out is from 1 ms to 30 minutes, not ${timeoutMs} ms`);
    if (!(Number.isInteger(axis) && axis >= 1 && axis <= Axes.Most))
      throw new RangeError(`a node's axes are numbered from 1 to ${Axes.Most}, not ${axis}`);
    this.positionScale = checkScale(positionScale);
    this.velocityScale = checkScale(options.velocityScale ?? positionScale);
    const objects = new DriveObjects(controller, controller.node(nameOrId), axis);
    this.axis = new DriveAxis(
      new DriveLink(controller, objects, (timeoutMs * 1000) | 0),
      disableToChangeMode,
    );
    this.sequencer = new Sequencer(objects.label);
    this.pool = DrivePool.of(controller);
    this.pool.add(this);
  }

  get state(): DriveState {
    return this.axis.link.state;
  }

  /** 6064h, or NaN while that is stale. */
  get position(): number {
    return this.measured(DriveObject.Position, this.positionScale);
  }

  /** 606Ch, or 6044h of a drive in velocity mode. NaN while that is stale. */
  get velocity(): number {
    const { objects, mode } = this.axis;
    const vl =
      objects.input(DriveObject.VlVelocity) &&
      (mode === Mode.Velocity || !objects.input(DriveObject.Velocity));
    return this.measured(vl ? DriveObject.VlVelocity : DriveObject.Velocity, this.velocityScale);
  }

  /** 6077h, in thousandths of the rated torque. NaN while that is stale. */
  get torque(): number {
    return this.measured(DriveObject.Torque, Math.sign(this.positionScale));
  }

  /** Whether `setTarget` takes effect: from the end of `follow` until another command, a fault or the drive's loss. */
  get following(): boolean {
    // Code that feeds several axes has to learn at once that one has dropped out.
    return this.axis.stream !== undefined && this.leaveGroup === undefined && this.watch();
  }

  /** Waits for the drive to come online, and takes it to `operation enabled`. A fault needs `resetFault` first. */
  enable(): Promise<void> {
    return this.start(() => this.axis.enabling());
  }

  /** Takes the power stage's voltage away. Resolves once the drive has confirmed that. */
  disable(): Promise<void> {
    return this.stop(this.axis.stopping(Command.DisableVoltage));
  }

  /** Resolves once the drive has begun its quick stop, or is past it. */
  quickStop(): Promise<void> {
    return this.stop(this.axis.stopping(Command.QuickStop));
  }

  /** Stops the motion and leaves the drive enabled. */
  halt(): Promise<void> {
    return this.stop(this.halting());
  }

  /** Waits for the drive to come online, and acknowledges its fault if it has one. */
  resetFault(): Promise<void> {
    return this.start(() => this.axis.resetting());
  }

  /** Asks the drive for its fault. It ends no command. */
  readFault(): Promise<DriveFault | undefined> {
    return readFault(this.controller, this.axis.objects);
  }

  /** Homing, by this method (6098h) or the one that the drive has. */
  home(method?: number): Promise<void> {
    return this.start(() => homing(this.axis, method));
  }

  /** Profile position. Resolves when the target is reached. */
  moveTo(position: number, { velocity, relative = false }: MoveOptions = {}): Promise<void> {
    return this.start(() => {
      if (velocity !== undefined && !(velocity >= 0))
        throw new RangeError(`the velocity of a move is a number above 0, not ${velocity}`);
      const speed = velocity === undefined ? undefined : Math.round(velocity * Math.abs(this.velocityScale));
      return moving(this.axis, scaled(position, this.positionScale), speed, relative);
    });
  }

  /** Profile velocity, or velocity mode on a drive that lacks it. Resolves when the velocity is reached. */
  turn(velocity: number): Promise<void> {
    const modes = [Mode.ProfileVelocity, Mode.Velocity];
    return this.start(() => running(this.axis, modes, scaled(velocity, this.velocityScale)));
  }

  /** Profile torque, in thousandths of the rated torque. Resolves when that is reached. */
  applyTorque(torque: number): Promise<void> {
    const sign = Math.sign(this.positionScale);
    return this.start(() => running(this.axis, [Mode.ProfileTorque], scaled(torque, sign)));
  }

  /** A cyclic mode, from where the axis stands or from 0. Then call `setTarget` in each cycle. */
  follow(value: FollowedValue = "position"): Promise<void> {
    return this.start(() => following(this.axis, cyclicModes(value)));
  }

  /** Rounds the value to the drive's units. Returns false, and changes nothing, unless the drive is `following`. */
  setTarget(value: number): boolean {
    const { stream, mode } = this.axis;
    if (!stream || this.leaveGroup) return false;
    this.fed = true;
    if (followsPosition(mode)) return stream.write(Math.round(value * this.positionScale));
    const scale = mode === Mode.CyclicVelocity ? this.velocityScale : Math.sign(this.positionScale);
    return stream.write(Math.round(value * scale));
  }

  /** @internal A group or the user's code may be changing its targets. */
  get steered(): boolean {
    return this.fed || this.leaveGroup !== undefined;
  }

  /** @internal A group takes the targets over, and watches the statusword at less cost. */
  lend(leaveGroup: () => void): void {
    this.leaveGroup = leaveGroup;
    this.fed = false;
    this.resting = true;
    this.pool.review();
  }

  /** @internal The axis watches itself again. The group keeps its targets until `giveBack`. */
  resume(): void {
    this.resting = false;
    this.pool.review();
  }

  /** @internal */
  giveBack(): void {
    this.leaveGroup = undefined;
    this.resume();
  }

  /** @internal */
  checkFree(): void {
    if (this.leaveGroup) throw this.axis.objects.error("its group is moving it; stop that first");
  }

  /** @internal For a drive that has left operation, and was then in this state. */
  lossError(state: DriveState = this.state): Promise<DriveError> {
    return this.axis.link.explain(`the drive is no longer enabled: ${state}`);
  }

  /** @internal */
  poll(): Effort {
    const { axis } = this;
    const watches = axis.powered;
    if (!this.watch()) return Effort.Advanced;
    const tracks = axis.track();
    return this.sequencer.step() || (watches || tracks ? Effort.Looked : Effort.None);
  }

  /** Returns false where the drive has left operation. */
  private watch(): boolean {
    if (this.axis.watch()) return true;
    this.failCommand();
    return false;
  }

  /** Apart from `watch`, which would otherwise allocate. */
  private failCommand(): void {
    this.sequencer.fail(() => this.lossError());
  }

  /** A command that is refused here does not end the one before. */
  private async start(command: () => Sequence): Promise<void> {
    this.checkFree();
    this.watch();
    return this.sequencer.run(command());
  }

  /** In a group it brakes with the others. */
  private *halting(): Sequence {
    if (this.leaveGroup) yield () => !this.leaveGroup;
    yield* this.axis.halting();
  }

  private stop(sequence: Sequence): Promise<void> {
    this.leaveGroup?.();
    this.watch();
    return this.sequencer.run(sequence);
  }

  private measured(object: DriveObject, scale: number): number {
    const { objects } = this.axis;
    const signal = objects.input(object) ?? objects.missing(object, "tpdo");
    // Adding 0 turns -0 into 0.
    return signal.stale ? NaN : signal.read() / scale + 0;
  }
}
freezeGenerators(Drive);
