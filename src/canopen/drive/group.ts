import { freezeGenerators } from "../../base/frozen.js";
import { followsPosition, POSITIONS } from "./axis.js";
import type { GroupController } from "./controller.js";
import { type Drive, scaled } from "./drive.js";
import type { MotionLimits } from "./motion-profile.js";
import { type Path, PathPlayer } from "./path-player.js";
import { DrivePool, type Effort } from "./pool.js";
import { awaited, nextTurn, type Sequence, Sequencer } from "./sequencer.js";
import { Status } from "./words.js";

const DEFAULT_AHEAD_MS = 60;

export interface AxisGroupOptions extends MotionLimits {
  /** How far ahead a motion is planned, up to 32 cycles. It also starts this much later. 60 ms by default. */
  readonly aheadMs?: number;
  /** A motion resolves only once each axis is this near to its last target. */
  readonly tolerance?: number;
}

type DriveCommand = (drive: Drive, i: number) => Promise<void> | undefined;

function checkPositive(name: string, value: number): number {
  if (typeof value === "number" && value > 0 && (value < Infinity || name === "jerk")) return value;
  throw new RangeError(`a group's ${name} is a number above 0, not ${value}`);
}

function checkLimits({ velocity, acceleration, jerk = Infinity }: MotionLimits): MotionLimits {
  return {
    velocity: checkPositive("velocity", velocity),
    acceleration: checkPositive("acceleration", acceleration),
    jerk: checkPositive("jerk", jerk),
  };
}

const halt: DriveCommand = (drive) => (drive.axis.powered ? drive.halt() : undefined);
const holdsPosition = ({ axis }: Drive): boolean => axis.stream !== undefined && followsPosition(axis.mode);

/** Axes that move as one. Each command ends the one before, and a motion that is ended so brakes first. */
export class AxisGroup {
  /** @internal */
  readonly player: PathPlayer;
  private readonly drives: readonly Drive[];
  /** The one whose PDOs come least often. */
  private readonly slowest: Drive;
  private readonly limits: MotionLimits;
  private readonly tolerance: number | undefined;
  private readonly sequencer: Sequencer;

  constructor(controller: GroupController, drives: readonly Drive[], options: AxisGroupOptions) {
    const { aheadMs = DEFAULT_AHEAD_MS, tolerance } = options;
    const labels = drives.map(({ axis }) => axis.objects.label);
    if (drives.length === 0 || new Set(labels).size < drives.length)
      throw new RangeError("a group needs one or more axes, and each only once");
    this.drives = [...drives];
    this.slowest = drives.reduce((a, b) =>
      b.axis.objects.slowestCycles > a.axis.objects.slowestCycles ? b : a,
    );
    this.limits = checkLimits(options);
    this.tolerance = tolerance === undefined ? undefined : checkPositive("tolerance", tolerance);
    this.player = new PathPlayer(
      controller,
      this.drives,
      checkPositive("aheadMs", aheadMs) * 1000,
      this.limits,
    );
    this.sequencer = new Sequencer(`the group of ${labels.join(", ")}`);
    DrivePool.of(controller).add(this);
  }

  /** Each axis's `position`, in a new array. */
  get positions(): number[] {
    return this.drives.map((drive) => drive.position);
  }

  /** From the start of a move or a path until its last point, or that of its braking, has gone out. */
  get moving(): boolean {
    return this.player.active;
  }

  /** The cycles in which a motion had to repeat a point, because your code was held up for longer than `aheadMs`. */
  get underruns(): number {
    return this.player.underruns;
  }

  resetFault(): Promise<void> {
    return this.sequencer.run(this.inTurn((drive) => drive.resetFault()));
  }

  /** Enables all axes or, where one fails, none. */
  enable(): Promise<void> {
    return this.sequencer.run(
      this.inTurn(
        (drive) => drive.enable(),
        (drive) => drive.disable(),
      ),
    );
  }

  /** Homes all axes at once, by one method, by one for each, or by their own. Where one fails, the others halt. */
  async home(methods?: number | readonly (number | undefined)[]): Promise<void> {
    if (typeof methods === "object") this.checkCount(methods, "homing methods");
    const home: DriveCommand = (drive, i) => drive.home(typeof methods === "object" ? methods[i] : methods);
    return this.sequencer.run(this.inTurn(home, halt));
  }

  /** Along a straight line, from rest to rest. Resolves when the axes are there. */
  async moveTo(positions: readonly number[], limits: Partial<MotionLimits> = {}): Promise<void> {
    this.checkCount(positions, "positions");
    const targets = this.drives.map(
      ({ positionScale }, i) => scaled(positions[i], positionScale) / positionScale,
    );
    const own = checkLimits({ ...this.limits, ...limits });
    return this.sequencer.run(this.travelling(own, () => this.player.moveStraight(targets)));
  }

  /** Asks `path` for one point for each cycle, ahead of time. It has to start where the axes stand. */
  async followPath(path: Path, limits: Partial<MotionLimits> = {}): Promise<void> {
    if (typeof path !== "function") throw new TypeError("a path is a function");
    const own = checkLimits({ ...this.limits, ...limits });
    return this.sequencer.run(this.travelling(own, () => this.player.follow(path)));
  }

  /** Brakes within the motion's limits, and halts any axis that moves otherwise. The axes stay enabled. */
  stop(): Promise<void> {
    return this.sequencer.run(this.stopping());
  }

  /** Each drive brakes at its own rate, so the axes leave the path. */
  quickStop(): Promise<void> {
    return this.sequencer.run(this.atOnce((drive) => drive.quickStop()));
  }

  disable(): Promise<void> {
    return this.sequencer.run(this.atOnce((drive) => drive.disable()));
  }

  /** @internal It changes together with that of its drives, which tell the pool. */
  get resting(): boolean {
    return this.player.active;
  }

  /** @internal */
  poll(): Effort {
    return this.sequencer.step();
  }

  private checkCount(list: readonly unknown[], what: string): void {
    if (list.length !== this.drives.length)
      throw new RangeError(`the group has ${this.drives.length} axes, and was given ${list.length} ${what}`);
  }

  private *travelling(limits: MotionLimits, plan: () => void): Sequence {
    const { player, drives } = this;
    yield () => !player.active;
    if (!drives.every(holdsPosition)) {
      drives.forEach(({ axis }) => axis.checkPowered());
      yield* this.inTurn((drive) => (holdsPosition(drive) ? undefined : drive.follow()), halt);
    }
    for (let i = 0; i < drives.length; i++) {
      drives[i].checkFree();
      if (!holdsPosition(drives[i]))
        throw drives[i].axis.objects.error("the axis has stopped following its group");
    }
    player.begin(limits, plan);
    try {
      yield () => !player.active;
    } finally {
      player.brake();
    }
    if (player.failure) throw yield* awaited(player.failure());
    yield* this.arriving();
  }

  private *arriving(): Sequence {
    const { drives, tolerance } = this;
    yield this.echo();
    for (const drive of drives) {
      const { link, actual, stream, objects } = drive.axis;
      const window = tolerance === undefined ? undefined : tolerance * Math.abs(drive.positionScale);
      // An axis that a limit holds back has not arrived, whatever the tolerance.
      const arrived = (): boolean =>
        !drive.axis.stream ||
        Math.abs((actual?.read() ?? NaN) - (stream?.read() ?? NaN)) <=
          (window ?? (link.has(Status.InternalLimit) ? 0 : Infinity));
      if (!arrived() && !(yield* link.whileChanging(POSITIONS, arrived))) {
        drive.axis.forgetMode();
        throw objects.error(`the axis stands at ${drive.position}, short of its target`);
      }
      yield nextTurn;
    }
    for (const drive of drives) if (!drive.axis.powered) throw yield* awaited(drive.lossError());
  }

  private *stopping(): Sequence {
    const streamed = this.player.active;
    yield () => !this.player.active;
    yield* this.atOnce((drive, i) => (holdsPosition(drive) && !drive.steered ? undefined : halt(drive, i)));
    if (streamed) yield this.echo();
  }

  /** Holds once the last point has reached the drives. */
  private echo(): () => boolean {
    return this.slowest.axis.link.echo();
  }

  /** Waits for all, and then throws the first failure. */
  private *atOnce(command: DriveCommand): Sequence {
    const outcomes = yield* awaited(Promise.allSettled(this.drives.map(command)));
    for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
  }

  /** Starts one axis in each turn, which keeps the steps short. At the first failure all get `undo`. */
  private *inTurn(command: DriveCommand, undo?: DriveCommand): Sequence {
    const { drives, player } = this;
    const failures: unknown[] = [];
    const done: Drive[] = [];
    const dropped = (drive: Drive): boolean => undo === halt && !drive.axis.powered;
    let pending = 0;
    yield () => !player.active;
    for (let i = 0; i < drives.length && !(undo && failures.length > 0); i++) {
      const promise = command(drives[i], i);
      if (!promise) continue;
      pending++;
      promise.then(
        () => {
          pending--;
          done.push(drives[i]);
        },
        (error: unknown) => {
          pending--;
          failures.push(error);
        },
      );
      yield nextTurn;
    }
    yield () => pending === 0 || (undo !== undefined && failures.length > 0) || done.some(dropped);
    const lost = done.find(dropped);
    if (lost) failures.push(yield* awaited(lost.lossError()));
    if (failures.length === 0) return;
    if (undo) yield* awaited(Promise.allSettled(drives.map(undo)));
    throw failures[0];
  }
}
freezeGenerators(AxisGroup);
