import type { OutputQueue, SignalSet } from "../../image/api.js";
import type { GroupController } from "./controller.js";
import type { Drive } from "./drive.js";
import { type MotionLimits, MotionProfile } from "./motion-profile.js";
import { DriveObject, Mode, Status } from "./words.js";

/**
 * Changes `point`, which holds the point before, to where the axes are to be `timeS` seconds into the path.
 * Returns whether more points follow.
 */
export type Path = (point: number[], timeS: number) => boolean;

const enum Plan {
  /** After a delay the queue is filled again over several cycles, so that no step is long. */
  MostPerCycle = 3,
  /** The same for the standstill that a motion is planned behind. */
  StandstillPerCycle = 8,
  /** The entries that go out while the braking is being planned. */
  KeptToBrake = 2,
  /** The points of a path that are remembered: a power of two, and more than a queue holds. */
  Remembered = 64,
  /** A queue that has not moved for this many cycles has no SYNC. */
  StuckCycles = 100,
}

/** Feeds the targets of several axes into the cycle's queue, and brakes them all when one drops out. */
export class PathPlayer {
  /** From `begin` until the last point has gone out. The drives are lent to it meanwhile. */
  active: boolean = false;
  /** Why the last motion was cut short, unless by `brake`. */
  failure: (() => Promise<unknown>) | undefined = undefined;
  underruns: number = 0;
  private readonly queue: OutputQueue;
  private readonly statuswords: SignalSet;
  /** By the queue's column: its axis. An axis has two columns where both kinds of target are mapped. */
  private readonly axisOf: number[] = [];
  /** By column: counts per unit; and a straight line's start, and its counts per unit of distance. */
  private readonly scales: number[];
  private readonly starts: number[];
  private readonly slopes: number[];
  /** By axis: the bits of the statusword that are watched, and what they must be. No bits once it has dropped out. */
  private readonly masks: number[];
  private readonly expected: number[];
  /** By axis: the last statusword that has been judged. */
  private readonly seen: number[];
  private readonly point: number[];
  /** The latest points of a path, each with a value for each axis. Made for the first path. */
  private history: Float64Array | undefined = undefined;
  /** What the points come from: a profile along the straight line, or else the user's path. */
  private profile: MotionProfile | undefined = undefined;
  private path: Path | undefined = undefined;
  /** Chooses between those two. It has a cycle to itself. */
  private plan: (() => void) | undefined = undefined;
  private priming: boolean = false;
  private planning: boolean = false;
  private braking: boolean = false;
  private limits: MotionLimits;
  private depth: number = 0;
  private periodS: number = 0;
  /** The square of the longest step from one point of a path to the next. */
  private reach: number = 0;
  /** The points that have been queued, and the queue's `taken` just before the first of them goes out. */
  private count: number = 0;
  private base: number = 0;
  private queueUnderruns: number = 0;
  private stuckAt: number = 0;
  private stuckCycles: number = 0;

  constructor(
    private readonly controller: GroupController,
    private readonly drives: readonly Drive[],
    private readonly aheadUs: number,
    limits: MotionLimits,
  ) {
    const targets: string[] = [];
    drives.forEach(({ axis: { objects, actual } }, i) => {
      const mapped = [DriveObject.TargetPosition, DriveObject.InterpolationData].filter((object) =>
        objects.output(object),
      );
      if (!actual) objects.missing(DriveObject.Position, "tpdo");
      if (mapped.length === 0) objects.missing(DriveObject.TargetPosition, "rpdo");
      for (const object of mapped) {
        targets.push(objects.signalName(object));
        this.axisOf.push(i);
      }
    });
    this.limits = limits;
    this.queue = controller.outputQueue(targets);
    this.statuswords = controller.signalSet({ inputs: drives.map(({ axis }) => axis.link.statusword.id) });
    this.scales = this.axisOf.map((i) => drives[i].positionScale);
    this.starts = targets.map(() => 0);
    this.slopes = targets.map(() => 0);
    this.masks = drives.map(() => 0);
    this.expected = drives.map(() => 0);
    this.seen = drives.map(() => 0);
    this.point = drives.map(() => 0);
  }

  /** Takes over drives that are following positions. `plan` is to call `moveStraight` or `follow`. */
  begin(limits: MotionLimits, plan: () => void): void {
    const { queue, drives, point, controller } = this;
    drives.forEach((drive, i) => {
      const { link, mode, stream } = drive.axis;
      // Not all drives tell that they follow.
      const follows = link.statusword.read() & Status.ModeSpecific;
      this.masks[i] = Status.StateMask | follows | (mode === Mode.CyclicPosition ? Status.ModeError : 0);
      this.expected[i] = Status.OperationEnabled | follows;
      this.seen[i] = -1;
      point[i] = (stream?.read() ?? NaN) / drive.positionScale;
      drive.lend(() => this.dropOut(i, "it has been told to stop"));
    });
    this.axisOf.forEach((i, column) => {
      queue.values[column] = this.starts[column] = point[i] * this.scales[column];
    });
    this.depth = Math.min(
      queue.capacity,
      Math.max(Plan.KeptToBrake, Math.ceil(this.aheadUs / controller.cycleUs)),
    );
    this.limits = limits;
    this.periodS = controller.cycleUs / 1e6;
    this.plan = plan;
    this.active = this.priming = true;
    this.braking = this.planning = false;
    this.failure = this.profile = this.path = undefined;
    this.count = this.stuckCycles = 0;
  }

  moveStraight(targets: readonly number[]): void {
    const { point, scales } = this;
    const distance = Math.hypot(...targets.map((target, i) => target - point[i]));
    this.axisOf.forEach((i, column) => {
      this.slopes[column] = distance && ((targets[i] - point[i]) * scales[column]) / distance;
    });
    this.profile = MotionProfile.move(distance, this.limits);
    this.planning = true;
  }

  follow(path: Path): void {
    this.history ??= new Float64Array(Plan.Remembered * this.point.length);
    this.history.set(this.point);
    // The axes start from whole counts, and the path need not.
    const rounding = Math.hypot(...this.scales.map((scale) => 1 / scale));
    this.reach = (this.limits.velocity * this.periodS * 1.001 + rounding) ** 2;
    this.path = path;
    this.planning = true;
  }

  /** Replaces what is queued with the quickest stop, straight on. */
  brake(): void {
    if (!this.active || this.braking) return;
    const { queue, profile, starts, slopes } = this;
    queue.clear(Plan.KeptToBrake);
    const last = this.priming ? 0 : (this.queued() - this.base) | 0;
    const timeS = last * this.periodS;
    this.braking = true;
    this.priming = false;
    this.planning = last > 0 && (this.planning || last < this.count);
    this.path = undefined;
    this.count = 0;
    if (!this.planning) return;
    if (profile) {
      const distance = profile.distanceAt(timeS);
      for (let column = 0; column < starts.length; column++) starts[column] += slopes[column] * distance;
      const velocity = Math.max(0, profile.velocityAt(timeS));
      this.profile = MotionProfile.brake(velocity, profile.accelerationAt(timeS), this.limits);
    } else this.profile = MotionProfile.brake(this.tangentAt(last), 0, this.limits);
    this.queueOnLine();
  }

  /** While it is `active`. */
  cycle(): void {
    const { seen, queue } = this;
    const { inputs, anyStale } = this.statuswords;
    for (let i = seen.length; i-- > 0;) if (inputs[i] !== seen[i] || anyStale) this.review(i);
    const level = queue.level;
    if (this.priming) return this.prime(level);
    if (!this.planning || level >= this.depth) return this.idle(level);
    if (level === 0) {
      this.underruns += queue.underruns - this.queueUnderruns;
      this.queueUnderruns = queue.underruns;
    }
    const missing = this.depth - level;
    for (
      let room = missing < Plan.MostPerCycle ? missing : Plan.MostPerCycle;
      room > 0 && this.planning;
      room--
    ) {
      if (this.path) this.queueOnPath(this.path);
      else this.queueOnLine();
    }
  }

  private prime(level: number): void {
    const { queue, plan } = this;
    this.plan = undefined;
    if (plan) return plan();
    const missing = this.depth - level;
    for (let i = Math.min(missing, Plan.StandstillPerCycle); i > 0; i--) queue.push();
    if (missing > Plan.StandstillPerCycle) return;
    this.priming = false;
    this.base = this.queued();
    this.queueUnderruns = queue.underruns;
  }

  private queueOnLine(): void {
    const { queue, starts, slopes, profile } = this;
    const values = queue.values;
    if (!profile) return;
    const timeS = ++this.count * this.periodS;
    const distance = profile.distanceAt(timeS);
    for (let column = values.length; column-- > 0;)
      values[column] = starts[column] + slopes[column] * distance;
    this.planning = queue.push() && timeS < profile.durationS;
  }

  private queueOnPath(path: Path): void {
    const { queue, point, scales, axisOf, history, count } = this;
    const values = queue.values;
    if (!history) return;
    try {
      const more = path(point, (count + 1) * this.periodS);
      // The user's code may have stopped the group.
      if (this.braking) return;
      // A promise would count as "more" for ever.
      if (count === 0 && (more as unknown) instanceof Promise)
        throw new TypeError("a path has to return at once, so it cannot be async");
      const axes = this.masks.length;
      const from = (count & (Plan.Remembered - 1)) * axes;
      const to = ((count + 1) & (Plan.Remembered - 1)) * axes;
      let squares = 0;
      for (let i = 0; i < axes; i++) {
        const step = point[i] - history[from + i];
        history[to + i] = point[i];
        squares += step * step;
      }
      if (!(squares <= this.reach)) throw this.tooFast(squares);
      for (let column = 0, end = values.length; column < end; column++)
        values[column] = point[axisOf[column]] * scales[column];
      this.planning = queue.push() && more;
      this.count++;
    } catch (error) {
      this.fail(error);
    }
  }

  private tooFast(squares: number): RangeError {
    const at = `the path's point at ${((this.count + 1) * this.periodS).toFixed(3)} s`;
    if (Number.isNaN(squares)) return new RangeError(`${at} is not a number for each axis`);
    const velocity = (Math.sqrt(squares) / this.periodS).toPrecision(4);
    return new RangeError(`${at} needs a velocity of ${velocity}, and the limit is ${this.limits.velocity}`);
  }

  /** Lays the straight line along the path's step to this point. Returns the velocity there. */
  private tangentAt(number: number): number {
    const { history, scales } = this;
    const at = (n: number, i: number): number =>
      history?.[(n & (Plan.Remembered - 1)) * this.masks.length + i] ?? NaN;
    const steps = this.masks.map((_, i) => at(number, i) - at(number - 1, i));
    const length = Math.hypot(...steps);
    this.axisOf.forEach((i, column) => {
      this.starts[column] = at(number, i) * scales[column];
      this.slopes[column] = length && (steps[i] * scales[column]) / length;
    });
    return length / this.periodS;
  }

  /** The queue's `taken` once all that waits has gone out. The pump may take one while this looks. */
  private queued(): number {
    const { queue } = this;
    for (;;) {
      const { taken, level } = queue;
      if (queue.taken === taken) return (taken + level) | 0;
    }
  }

  /** In a cycle that needs no new point. */
  private idle(level: number): void {
    const { taken } = this.queue;
    this.stuckCycles = taken === this.stuckAt ? this.stuckCycles + 1 : 0;
    this.stuckAt = taken;
    if (this.stuckCycles > Plan.StuckCycles)
      this.fail(this.drives[0].axis.objects.error("no SYNC takes its targets"));
    else if (level > 0 || this.planning) return;
    this.active = this.planning = false;
    this.queue.release();
    for (let i = 0; i < this.drives.length; i++) this.drives[i].giveBack();
  }

  private review(i: number): void {
    const { inputs, stale } = this.statuswords;
    this.seen[i] = inputs[i];
    const wrong = (inputs[i] & this.masks[i]) ^ this.expected[i];
    if (this.masks[i] === 0 || !(wrong || stale[i])) return;
    if (stale[i] || wrong & Status.StateMask) return this.dropOut(i, undefined);
    this.dropOut(
      i,
      wrong & Status.ModeError ? "it has a following error" : "it no longer follows its targets",
    );
  }

  /** Without a reason, the drive has left operation. */
  private dropOut(i: number, reason: string | undefined): void {
    const drive = this.drives[i];
    if (this.masks[i] === 0) return;
    this.masks[i] = this.expected[i] = 0;
    this.brake();
    const { state } = drive;
    this.failure ??= () =>
      reason
        ? Promise.resolve(drive.axis.objects.error(`the axis has dropped out of its group, since ${reason}`))
        : drive.lossError(state);
    // It is no longer where its targets are, so it has to begin to follow again.
    drive.axis.forgetMode();
    drive.resume();
  }

  private fail(error: unknown): void {
    this.failure ??= () => Promise.resolve(error);
    this.brake();
  }
}
