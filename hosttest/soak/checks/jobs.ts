// Each job ends exactly once, with an error or with the right result.
import { Ask, Tell } from "../app/probe.js";
import { MS, type World } from "../world.js";

/** A lie can wait in its sender's queue, or in ours, for this long. */
const LIE_NS = 500 * MS;

export class JobWatch {
  /** When each job that has not ended began. */
  readonly open = new Map<number, number>();
  private latest = 0;
  private succeededNs = -Infinity;

  constructor(
    private readonly world: World,
    private readonly name: string,
    /** New ones keep coming while all is well. */
    steady = true,
  ) {
    world.on(Tell.Started, () => this.open.clear());
    if (steady) world.signsOfLife.set(`the success of a ${name}`, () => this.succeededNs > world.calmNs);
    world.signsOfLife.set(
      `the end of each ${name}`,
      () => (this.open.values().next().value ?? Infinity) > world.calmNs,
    );
  }

  /** The app's jobs, up to three at once. `isRight` judges the result of one that has succeeded. */
  static ofApp(world: World, name: string, isRight: (job: number, result: number) => boolean) {
    const watch = new JobWatch(world, name);
    world.on(Ask.Job, () =>
      watch.open.size < 3 && world.dice.chance(world.storming ? 0.4 : 0.2) ? watch.begin() : 0,
    );
    world.on(Tell.Ended, (job, succeeded, result) =>
      watch.end(job, succeeded !== 0, () => isRight(job, result)),
    );
  }

  begin() {
    this.open.set(++this.latest, this.world.nowNs);
    return this.latest;
  }

  end(job: number, succeeded: boolean, isRight = () => true) {
    const { world, name } = this;
    const beganNs = this.open.get(job);
    world.count("check: jobs ended");
    if (beganNs === undefined) return world.fail("jobs", `${name} ${job} ends twice, or has never begun`);
    this.open.delete(job);
    if (!succeeded) return;
    this.succeededNs = Math.max(this.succeededNs, beganNs);
    // No protocol here can tell a well-formed lie from the truth.
    if (world.liedNs > beganNs - LIE_NS) return;
    world.count("check: results of jobs");
    if (!isRight()) world.fail("jobs", `${name} ${job} succeeds with a wrong result`);
  }
}
