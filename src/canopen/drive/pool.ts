/** What a turn has taken, roughly in proportion to its time. */
export const enum Effort {
  None = 0,
  Looked = 1,
  /** A command has gone on to its next step. */
  Advanced = 6,
}

const enum Allowance {
  /** A cycle this short has room for fewer turns. */
  ShortCycleUs = 4000,
  Short = 2,
  Long = 6,
}

export interface PoolMember {
  /** While this holds it gets no turns. The pool has to be told of a change. */
  readonly resting: boolean;
  poll(): Effort;
  /** Runs in each cycle while the member rests. */
  readonly player?: { cycle(): void };
}

/** What the pool needs of the user's `Controller`. */
export interface PoolHost {
  readonly cycleUs: number;
  onCycle(handler: () => void): () => void;
  /** @internal Made by the first drive. */
  drivePool?: DrivePool;
}

/** The drives and groups of one controller. They take turns, so that a cycle stays short however many there are. */
export class DrivePool {
  private readonly members: PoolMember[] = [];
  private awake: readonly PoolMember[] = [];
  private cycling: readonly { cycle(): void }[] = [];
  private changed: boolean = false;
  private next: number = 0;
  private readonly allowance: number;

  static of(controller: PoolHost): DrivePool {
    return (controller.drivePool ??= new DrivePool(controller));
  }

  private constructor(controller: PoolHost) {
    this.allowance = controller.cycleUs < Allowance.ShortCycleUs ? Allowance.Short : Allowance.Long;
    controller.onCycle(() => this.cycle());
  }

  add(member: PoolMember): void {
    this.members.push(member);
    this.review();
  }

  /** A member's `resting` has changed. */
  review(): void {
    this.changed = true;
  }

  private cycle(): void {
    if (this.changed) this.sort();
    const { awake, cycling } = this;
    for (let i = cycling.length - 1; i >= 0; i--) cycling[i].cycle();
    if (awake.length === 0) return;
    for (let turns = awake.length, left = this.allowance; turns > 0 && left > 0; turns--) {
      if (++this.next >= awake.length) this.next = 0;
      left -= awake[this.next].poll();
    }
  }

  private sort(): void {
    this.changed = false;
    this.awake = this.members.filter((member) => !member.resting);
    this.cycling = this.members.flatMap(({ resting, player }) => (resting && player) || []);
  }
}
