// The recurrences of Davis, Burns, Bril and Lukkien, "Controller Area Network (CAN) schedulability analysis: Refuted,
// revisited and revised", 2007. Frames on the board's schedule have offsets, in the manner of Tindell's transactions.

/** A busy period that lasts longer, or takes more rounds to find, counts as endless. */
const LONGEST_US = 60e6;
const MOST_ROUNDS = 1000;
/** Beyond this many instances the busy period itself serves as the bound. */
const MOST_INSTANCES = 32;

/** A frame that is due only at `offsetUs` plus a multiple of `gridUs`, which divides its period and the cycle. */
export interface Phase {
  readonly offsetUs: number;
  readonly gridUs: number;
}

/** When something recurs. */
export interface Release {
  readonly periodUs: number;
  readonly jitterUs: number;
  readonly phase?: Phase;
}

/** Something that recurs and takes the bus's time. */
export interface Demand extends Release {
  readonly costUs: number;
  /** How often each instance lets a frame of lower priority in. */
  readonly openings?: number;
  /** An instance costs nothing unless one of `of` has been released by `withinUs` after it is due. */
  readonly needs?: { readonly of: readonly Release[]; readonly withinUs: number };
}

/** The frames of one priority level and above, and what can get in their way. */
export interface Level {
  readonly demands: readonly Demand[];
  /** The longest first. One of them may have just begun, and one can get into each opening. */
  readonly lower: readonly Demand[];
  /**
   * Given where the busy period is that of the whole bus: all else that takes its time. This and the lower frames can
   * then fill the time until a frame is queued.
   */
  readonly rest?: readonly Demand[];
  readonly bitUs: number;
  /** All phases repeat after this. */
  readonly cycleUs: number;
}

/** A demand as one busy period meets it. Times count from that period's start. */
interface Term {
  /** Of the earliest instance that can still be released within the period. */
  readonly firstDueUs: number;
  /** Between the times at which it may be due. */
  readonly stepUs: number;
  readonly periodUs: number;
  readonly costUs: number;
  readonly openings: number;
  readonly phased: boolean;
}

const modulo = (value: number, divisor: number): number => ((value % divisor) + divisor) % divisor;

function firstDueUs({ phase, jitterUs }: Release, startUs: number): number {
  if (!phase || jitterUs === Infinity) return -jitterUs;
  return modulo(phase.offsetUs + jitterUs - startUs, phase.gridUs) - jitterUs;
}

function termOf(demand: Demand, startUs: number): Term {
  const { phase, periodUs, costUs, openings = 0, needs } = demand;
  const stepUs = phase?.gridUs ?? periodUs;
  const dueUs = firstDueUs(demand, startUs);
  const needless = phase && needs?.of.every((each) => firstDueUs(each, startUs) > dueUs + needs.withinUs);
  return {
    firstDueUs: needless ? dueUs + stepUs : dueUs,
    stepUs,
    periodUs,
    costUs,
    openings,
    phased: phase !== undefined,
  };
}

function instances({ firstDueUs, stepUs, periodUs }: Term, windowUs: number): number {
  const turns = Math.max(Math.ceil((windowUs - firstDueUs) / stepUs), 0);
  return stepUs === periodUs ? turns : Math.ceil((turns * stepUs) / periodUs);
}

/** Of the first `count` instances. */
function leadingUs(terms: readonly Term[], windowUs: number, count: number): number {
  let us = 0;
  for (let i = 0, left = count; i < terms.length && left > 0; i++) {
    const taken = Math.min(instances(terms[i], windowUs), left);
    us += taken * terms[i].costUs;
    left -= taken;
  }
  return us;
}

function leastFixedPoint(fromUs: number, next: (us: number) => number): number {
  for (let us = fromUs, round = 0; us <= LONGEST_US && round < MOST_ROUNDS; round++) {
    const nextUs = next(us);
    if (nextUs <= us) return us;
    us = nextUs;
  }
  return Infinity;
}

/** The longest time for which a level's frames keep each other waiting, from one point of the cycle on. */
export class BusyPeriod {
  private readonly terms: readonly Term[];
  private readonly lower: readonly Term[];
  /** Where the level has a `rest`: that and the lower frames. */
  private readonly fillers: readonly Term[] | undefined;
  private readonly lengthUs: number;

  /** The worst begins as some frame with a phase is released at its latest, since any other can be moved to there. */
  static candidates(level: Level): BusyPeriod[] {
    const startsUs = new Set<number>();
    for (const { phase, jitterUs } of [...level.demands, ...level.lower, ...(level.rest ?? [])]) {
      if (!phase || jitterUs === Infinity) continue;
      const firstUs = modulo(phase.offsetUs + jitterUs, phase.gridUs);
      for (let us = firstUs; us < level.cycleUs; us += phase.gridUs) startsUs.add(us);
    }
    return [...(startsUs.size > 0 ? startsUs : [0])].map((startUs) => new BusyPeriod(level, startUs));
  }

  private constructor(
    private readonly level: Level,
    startUs: number,
  ) {
    const toTerm = (demand: Demand): Term => termOf(demand, startUs);
    this.terms = level.demands.map(toTerm);
    this.lower = level.lower.map(toTerm);
    this.fillers = level.rest && [...this.lower, ...level.rest.map(toTerm)];
    this.lengthUs = leastFixedPoint(level.bitUs, (us) =>
      this.demandUs(us, (term) => instances(term, us), Infinity),
    );
  }

  /**
   * From when the demand at `index` is due to its end, or 0 where it is not due in this period. If it has a phase,
   * `cutoffsUs` tells of each demand how long after that it can be released and still delay it.
   */
  responseUs(index: number, cutoffsUs: readonly number[]): number {
    const { bitUs, cycleUs, demands } = this.level;
    const own = this.terms[index];
    const turns = Math.ceil((this.lengthUs - own.firstDueUs) / own.stepUs);
    if (turns > MOST_INSTANCES) return this.lengthUs - own.firstDueUs;
    // The first instance need not be the latest: that is the flaw which the paper mends.
    let worstUs = 0;
    for (let turn = 0, waitUs = 0; turn < turns; turn++) {
      const dueUs = own.firstDueUs + turn * own.stepUs;
      const queuedUs = own.phased ? dueUs + demands[index].jitterUs : Infinity;
      const count = (windowUs: number) => (term: Term, i: number) => {
        if (i === index) return Math.floor((turn * own.stepUs) / own.periodUs);
        // What has no phase counts from the real start, which may lie up to a cycle before this one.
        const untilUs = own.phased ? dueUs + cutoffsUs[i] + (term.phased ? 0 : cycleUs) : Infinity;
        return instances(term, Math.min(windowUs, untilUs));
      };
      waitUs = leastFixedPoint(waitUs, (us) => this.demandUs(us + bitUs, count(us + bitUs), queuedUs));
      worstUs = Math.max(worstUs, waitUs + own.costUs - dueUs);
    }
    return worstUs;
  }

  /** `queuedUs` is when the frame in question is queued at the latest. */
  private demandUs(windowUs: number, count: (term: Term, index: number) => number, queuedUs: number): number {
    const { terms, fillers } = this;
    let us = 0;
    let openings = 0;
    for (let i = 0; i < terms.length; i++) {
      const term = terms[i];
      const times = count(term, i);
      us += times * term.costUs;
      if (term.openings > 0) openings += times * term.openings;
    }
    // A frame in the first opening is the one that has just begun.
    const blockingUs = leadingUs(this.lower, windowUs, Math.max(openings, 1));
    if (!fillers) return us + blockingUs;
    const untilUs = openings > 0 ? windowUs : Math.min(windowUs, queuedUs + this.level.bitUs);
    let fillersUs = 0;
    for (const term of fillers) fillersUs += instances(term, term.phased ? untilUs : windowUs) * term.costUs;
    return us + Math.min(fillersUs, queuedUs + blockingUs);
  }
}
