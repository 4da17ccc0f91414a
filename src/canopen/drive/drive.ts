import { freezeGenerators } from "../../base/frozen.js";
import type { InputSignal, OutputSignal } from "../../image/signal.js";
import { type DriveController, DriveObject, DriveObjects } from "./objects.js";
import { Command, type DriveState, stateOf, towardsEnabled } from "./power-state.js";
import { awaited, type Sequence, Sequencer } from "./sequencer.js";
import { Control, Mode, Status } from "./words.js";

const enum Wait {
  DefaultMs = 5000,
  LongestMs = 1_800_000,
  /** A controlword has had its effect on the statusword after this many cycles and this time. */
  EchoCycles = 4,
  EchoUs = 20_000,
}

export interface DriveOptions {
  /** How long the drive may take to come online, change its state or confirm a command. 5 s by default. */
  readonly timeoutMs?: number;
}

export interface MoveOptions {
  /** 6081h. Without it the drive keeps the one that it has. */
  readonly velocity?: number;
  /** The position is a distance from the last target. */
  readonly relative?: boolean;
}

/**
 * A CiA 402 drive of the network file, in its own units. Each command ends the one before, whose promise then
 * rejects with a DriveError, as it does after a fault or the drive's loss. It never enables the drive again by itself.
 */
export class Drive {
  private readonly objects: DriveObjects;
  private readonly sequencer: Sequencer;
  private readonly controlword: OutputSignal;
  private readonly statusword: InputSignal;
  private readonly actual: InputSignal | undefined;
  private readonly target: OutputSignal | undefined;
  private readonly timeoutUs: number;
  /** From the end of `enable` until the drive is disabled, by us or by anything else. */
  private powered: boolean = false;
  /** The mode that the drive has confirmed since then, or 0. */
  private mode: number = 0;
  /** The target position follows the actual one, so that the axis does not jump when it begins to obey it. */
  private tracking: boolean = true;
  private turning: boolean = false;

  constructor(
    private readonly controller: DriveController,
    nameOrId: string | number,
    { timeoutMs = Wait.DefaultMs }: DriveOptions = {},
  ) {
    if (!(timeoutMs >= 1 && timeoutMs <= Wait.LongestMs))
      throw new RangeError(`a time-out is from 1 ms to 30 minutes, not ${timeoutMs} ms`);
    const objects = (this.objects = new DriveObjects(controller, controller.node(nameOrId)));
    this.sequencer = new Sequencer(objects.node.name);
    this.controlword =
      objects.output(DriveObject.Controlword) ?? objects.missing(DriveObject.Controlword, "rpdo");
    this.statusword =
      objects.input(DriveObject.Statusword) ?? objects.missing(DriveObject.Statusword, "tpdo");
    this.actual = objects.input(DriveObject.Position);
    this.target = objects.output(DriveObject.TargetPosition);
    this.timeoutUs = (timeoutMs * 1000) | 0;
    controller.onCycle(() => this.cycle());
  }

  get state(): DriveState {
    return this.statusword.stale ? "offline" : stateOf(this.statusword.read());
  }

  /** 6064h, or NaN while that is stale. */
  get position(): number {
    const actual = this.actual ?? this.objects.missing(DriveObject.Position, "tpdo");
    return actual.stale ? NaN : actual.read();
  }

  /** Whether `setTarget` takes effect: from the end of `follow` until another command, a fault or the drive's loss. */
  get following(): boolean {
    return this.powered && this.mode === Mode.CyclicPosition && !this.tracking;
  }

  /** Waits for the drive to come online, and takes it to `operation enabled`. A fault needs `resetFault` first. */
  enable(): Promise<void> {
    return this.sequencer.run(this.enabling());
  }

  /** Takes the power stage's voltage away. Resolves once the drive has confirmed that. */
  disable(): Promise<void> {
    return this.sequencer.run(this.stopping(Command.DisableVoltage));
  }

  /** Resolves once the drive has begun its quick stop, or is past it. */
  quickStop(): Promise<void> {
    return this.sequencer.run(this.stopping(Command.QuickStop));
  }

  /** Waits for the drive to come online, and acknowledges its fault if it has one. */
  resetFault(): Promise<void> {
    return this.sequencer.run(this.resetting());
  }

  /** Homing, by this method (6098h) or the one that the drive has. */
  home(method?: number): Promise<void> {
    return this.sequencer.run(this.homing(method));
  }

  /** Profile position. Resolves when the target is reached. */
  moveTo(position: number, options: MoveOptions = {}): Promise<void> {
    return this.sequencer.run(this.moving(position, options));
  }

  /** Profile velocity. Resolves when the velocity is reached. */
  turn(velocity: number): Promise<void> {
    return this.sequencer.run(this.accelerating(velocity));
  }

  /** Stops the motion and leaves the drive enabled. */
  halt(): Promise<void> {
    return this.sequencer.run(this.halting());
  }

  /** Cyclic synchronous position, from where the axis stands. Then call `setTarget` in each cycle. */
  follow(): Promise<void> {
    return this.sequencer.run(this.beginningToFollow());
  }

  /** Rounds the position. Returns false, and changes nothing, unless the drive is `following`. */
  setTarget(position: number): boolean {
    return this.following && this.target !== undefined && this.target.write(Math.round(position));
  }

  private cycle(): void {
    if (this.powered && this.state !== "operation enabled") {
      this.powerOff(this.state === "quick stop active" ? Command.QuickStop : Command.DisableVoltage);
      this.sequencer.fail(`the drive is no longer enabled: ${this.state}`);
    }
    const { actual, target } = this;
    if (this.tracking && actual && target && !actual.stale) target.write(actual.read());
    this.sequencer.step();
  }

  private powerOff(command: Command): void {
    this.powered = false;
    this.mode = 0;
    this.controlword.write(command);
    // During a quick stop too the drive does not obey the target.
    this.tracking = true;
  }

  private *enabling(): Sequence {
    if (this.powered) return;
    yield this.within("come online", () => this.state !== "offline");
    if (this.turning) yield* this.objects.write(DriveObject.TargetVelocity, "i32", 0);
    this.turning = false;
    // The target has reached the drive before it is enabled.
    yield this.echo();
    let enabled = false;
    try {
      yield this.within("become enabled", () => {
        const state = this.state;
        if (state === "fault" || state === "offline")
          throw this.sequencer.error(`cannot be enabled: ${state}`);
        this.controlword.write(towardsEnabled(state));
        return state === "operation enabled";
      });
      enabled = this.powered = true;
      this.tracking = false;
    } finally {
      // A drive that gets its supply later must not start then.
      if (!enabled) this.controlword.write(Command.DisableVoltage);
    }
  }

  private *stopping(command: Command): Sequence {
    this.powerOff(command);
    // An enabling that was under way may still arrive.
    yield this.echo();
    // A drive that is offline confirms nothing, and one in a quick stop still has its voltage.
    const pending: DriveState[] = ["offline", "operation enabled"];
    if (command === Command.DisableVoltage) pending.push("quick stop active");
    yield this.within("leave operation", () => !pending.includes(this.state));
  }

  private *resetting(): Sequence {
    yield this.within(
      "come online",
      () => this.state !== "offline" && this.state !== "fault reaction active",
    );
    if (this.state !== "fault") return;
    this.powerOff(Command.DisableVoltage);
    yield this.echo();
    this.controlword.write(Control.FaultReset);
    try {
      yield this.within("leave its fault state", () => this.state !== "fault" && this.state !== "offline");
    } finally {
      this.controlword.write(Command.DisableVoltage);
    }
  }

  private *homing(method: number | undefined): Sequence {
    yield* this.select(Mode.Homing);
    if (method !== undefined) yield* this.objects.write(DriveObject.HomingMethod, "i8", method);
    yield this.echo();
    this.operate(Control.NewSetPoint);
    // Until then the bits are those of the last homing.
    yield this.echo();
    yield () => this.has(Status.HomingError) || this.has(Status.ModeSpecific | Status.TargetReached);
    this.operate(0);
    if (this.has(Status.HomingError)) throw this.sequencer.error("homing has failed");
  }

  private *moving(position: number, { velocity, relative }: MoveOptions): Sequence {
    yield* this.select(Mode.ProfilePosition);
    if (velocity !== undefined) yield* this.objects.write(DriveObject.ProfileVelocity, "u32", velocity);
    yield* this.objects.write(DriveObject.TargetPosition, "i32", position);
    // The target may travel in another PDO than the controlword.
    yield this.echo();
    yield this.within("get ready for a set-point", () => !this.has(Status.ModeSpecific));
    this.operate(Control.NewSetPoint | Control.ChangeImmediately | (relative ? Control.Relative : 0));
    yield this.within("take the set-point", () => this.has(Status.ModeSpecific));
    this.operate(0);
    yield this.echo();
    yield () => this.has(Status.TargetReached);
  }

  private *accelerating(velocity: number): Sequence {
    this.checkPowered();
    this.turning = true;
    yield* this.objects.write(DriveObject.TargetVelocity, "i32", velocity);
    yield* this.select(Mode.ProfileVelocity);
    this.operate(0);
    yield this.echo();
    yield () => this.has(Status.TargetReached);
  }

  private *halting(): Sequence {
    this.checkPowered();
    const inProfile = this.mode !== 0 && this.mode !== Mode.CyclicPosition;
    // In cyclic mode the axis stands when its target does.
    if (!inProfile) this.mode = 0;
    this.tracking = false;
    this.operate(Control.Halt);
    yield this.echo();
    if (inProfile) yield () => this.has(Status.TargetReached);
  }

  private *beginningToFollow(): Sequence {
    if (!this.actual) this.objects.missing(DriveObject.Position, "tpdo");
    if (!this.target) this.objects.missing(DriveObject.TargetPosition, "rpdo");
    yield* this.select(Mode.CyclicPosition);
    this.operate(0);
  }

  /** A halt lasts until the new command is there, so that the old motion does not resume. */
  private *select(mode: Mode): Sequence {
    this.checkPowered();
    this.operate(this.controlword.read() & Control.Halt);
    if (this.mode === mode) return;
    this.mode = 0;
    this.tracking = mode === Mode.CyclicPosition;
    if (this.tracking) yield this.echo();
    yield* this.objects.write(DriveObject.Mode, "i8", mode);
    const display = this.objects.input(DriveObject.ModeDisplay);
    let shown = 0;
    const confirmed = this.within(`take mode ${mode}`, () => (display?.read() ?? shown) === mode);
    if (display) yield confirmed;
    while (!confirmed()) shown = yield* awaited(this.objects.node.read(DriveObject.ModeDisplay, 0, "i8"));
    this.mode = mode;
    this.tracking = false;
  }

  private checkPowered(): void {
    if (!this.powered) throw this.sequencer.error("the drive is not enabled; call enable() first");
  }

  private operate(bits: number): void {
    this.controlword.write(Command.EnableOperation | bits);
  }

  private has(bits: number): boolean {
    return (this.statusword.read() & bits) === bits;
  }

  private echo(): () => boolean {
    const { controller } = this;
    const endUs = (controller.nowUs + Math.max(Wait.EchoCycles * controller.cycleUs, Wait.EchoUs)) | 0;
    return () => ((controller.nowUs - endUs) | 0) >= 0;
  }

  private within(what: string, condition: () => boolean): () => boolean {
    const endUs = (this.controller.nowUs + this.timeoutUs) | 0;
    return () => {
      if (condition()) return true;
      if (((this.controller.nowUs - endUs) | 0) < 0) return false;
      throw this.sequencer.error(
        `did not ${what} within ${this.timeoutUs / 1000} ms; it is in "${this.state}"`,
      );
    };
  }
}
freezeGenerators(Drive);
