// Fits real nodes to the analysis, which assumes that each node always offers its most urgent frame.
import { BusyPeriod, type Demand, type Phase, type Release } from "./busy-period.js";
import { commonCycleUs, withinCycle } from "./phases.js";
import { Queue } from "./traffic.js";

/** Rounds in which an answer's jitter may still grow. */
const MOST_ROUNDS = 20;
/** Noting that a frame has gone and loading the next move the bytes of one longest pass, but in two passes. */
const TURN_ROUND_PASSES = 1.25;
/** Among more streams, a late release is rounded up to such a share of its grid, which saves points to try. */
const FEW_STREAMS = 64;
const COARSE_STEPS = 8;
/** A period that no busy period reaches. */
const ONCE_US = 1e9;

export interface Stream {
  /** The lower wins. */
  readonly priority: number;
  readonly wireUs: number;
  readonly periodUs: number;
  readonly jitterUs: number;
  /** These four are as in Traffic. A batch leaves in the order of the streams. */
  readonly phase?: Phase;
  readonly sender?: Queue | string;
  readonly after?: Stream;
  readonly batchUs?: number;
}

export interface BusModel {
  readonly bitUs: number;
  /** The pump's longest pass. */
  readonly passUs: number;
  /** A frame that is none of the streams, and may be in the way once. */
  readonly otherUs: number;
}

type Times = ReadonlyMap<Stream, number>;
type BoardStream = Stream & { readonly sender: Queue };

function isOurs(stream: Stream): stream is BoardStream {
  return typeof stream.sender === "number";
}

function longestUs(streams: readonly Stream[]): number {
  return streams.reduce((most, { wireUs }) => Math.max(most, wireUs), 0);
}

function lowestPriority(streams: readonly Stream[]): number {
  return streams.reduce((most, { priority }) => Math.max(most, priority), -Infinity);
}

function queueOf(stream: Stream): unknown {
  return stream.sender ?? stream;
}

/** The demands of one level, by what they stand for. */
interface Demands {
  /** Each stream's time on the wire. */
  readonly frames: Map<Stream, Demand>;
  /** The times in which a frame of ours waits without a request. Each follows from the stream that it maps to. */
  readonly idle: Map<Demand, Stream>;
  readonly lower: Demand[];
  /** As in Level. */
  readonly rest: Demand[] | undefined;
}

/** One round, with each stream's jitter taken as given. */
class Analysis {
  private readonly ours: readonly BoardStream[];
  /** From the end of one frame of ours until the next is requested. */
  private readonly gapUs: number;
  /** A whole frame can arrive within two passes, and reading it widens the gap. */
  private readonly slowPump: boolean;
  /** By queue, its frames and those that can be ahead of them within their node. */
  private readonly ahead = new Map<unknown, readonly Stream[]>();
  private readonly levels = new Map<unknown, number>();
  private readonly places: ReadonlyMap<Stream, number>;
  private readonly times: Map<Stream, number>;
  private readonly cycleUs: number;

  constructor(
    private readonly streams: readonly Stream[],
    private readonly jitters: Times,
    private readonly model: BusModel,
  ) {
    const { passUs, bitUs } = model;
    const short = streams.filter((each) => each.wireUs < 2 * passUs + bitUs);
    this.ours = streams.filter(isOurs);
    this.slowPump = this.ours.length > 0 && short.some((each) => !isOurs(each));
    // After a short frame the pump may still be reading the one before it.
    const hurried = this.slowPump || short.some((each) => each.wireUs < 1.5 * passUs);
    this.gapUs = (hurried ? 2 : TURN_ROUND_PASSES) * passUs + bitUs;
    this.places = new Map(streams.map((stream, place) => [stream, place]));
    this.times = new Map(streams.map((stream) => [stream, Infinity]));
    this.cycleUs = commonCycleUs(streams.flatMap(({ phase }) => phase ?? []));
    for (const stream of streams) {
      const queue = queueOf(stream);
      if (this.ahead.has(queue)) continue;
      const ahead = isOurs(stream)
        ? this.ours.filter((each) => each.sender <= stream.sender)
        : streams.filter((each) => queueOf(each) === queue);
      this.ahead.set(queue, ahead);
      this.levels.set(queue, lowestPriority(ahead));
    }
  }

  /** Starts from a bound that ignores priorities. Each that is found for one of `queues` can tighten the others. */
  run(queues?: ReadonlySet<unknown>): Times {
    this.tighten(this.streams, this.demandsOf(this.streams, false));
    for (let pass = 0; pass < 2; pass++) {
      for (const [queue, ahead] of this.ahead) {
        const members = ahead.filter((each) => queueOf(each) === queue);
        if (queues && !queues.has(queue)) continue;
        if (this.slowPump && isOurs(members[0]) && queue !== Queue.Sync) continue;
        this.tighten(members, this.demandsOf(ahead, false));
        // The whole bus's busy period needs no other bound, and so counts no frame twice.
        const phased = members.filter((each) => each.phase);
        if (pass === 0 && phased.length > 0) this.tighten(phased, this.demandsOf(ahead, true));
      }
    }
    return this.times;
  }

  private tighten(members: readonly Stream[], { frames, idle, lower, rest }: Demands): void {
    const { bitUs } = this.model;
    const demands = [...frames.values(), ...idle.keys()];
    const periods = BusyPeriod.candidates({ demands, lower, rest, bitUs, cycleUs: this.cycleUs });
    const causes = [...frames.keys(), ...idle.values()];
    for (const stream of members) {
      const cutoffsUs = stream.phase
        ? causes.map((other, i) => this.cutoffUs(stream, other, i >= frames.size))
        : [];
      const index = causes.indexOf(stream);
      const us = periods.reduce((most, period) => Math.max(most, period.responseUs(index, cutoffsUs)), 0);
      if (us < (this.times.get(stream) ?? Infinity)) this.times.set(stream, us);
    }
  }

  /** How long after `stream` is due `other`, or the idle time that it causes, can be released and still delay it. */
  private cutoffUs(stream: Stream, other: Stream, idle: boolean): number {
    const queuedUs = this.jitterUs(stream) + this.model.bitUs;
    if (!isOurs(stream)) {
      // While it waits, its node leaves the bus neither idle nor to less urgent frames.
      return idle || other.priority > (this.levels.get(queueOf(stream)) ?? Infinity) ? queuedUs : Infinity;
    }
    if (other.sender !== stream.sender) return Infinity;
    const behind =
      stream.batchUs && other.batchUs && (this.places.get(other) ?? 0) > (this.places.get(stream) ?? 0);
    return behind ? 0 : queuedUs;
  }

  /** A frame waits as long as the least urgent one that can be ahead of it. */
  private demandsOf(ahead: readonly Stream[], wholeBus: boolean): Demands {
    const level = lowestPriority(ahead);
    const own = new Set(ahead);
    const idle = new Map(this.idleTimes(ahead));
    // The board's rings are left out of the whole bus's busy period: they would make it begin at any time.
    const scheduled = wholeBus
      ? this.streams.filter((each) => !isOurs(each) || each.sender <= Queue.Staged)
      : [];
    const within = new Set(scheduled);
    const uncounted = idle.size === 0 ? this.idleTimes(scheduled) : [];
    const rest = wholeBus ? uncounted.map(([demand]) => demand) : undefined;
    const demands: Demands = { frames: new Map(), idle, lower: [], rest };
    for (const stream of this.streams) {
      const { wireUs } = stream;
      // What its own node holds back can come later, and so closer to the next.
      const prompt = own.has(stream) || (!isOurs(stream) && (this.levels.get(queueOf(stream)) ?? 0) <= level);
      const frame = { ...this.timing(stream, prompt || within.has(stream)), costUs: wireUs };
      if (stream.priority <= level) demands.frames.set(stream, frame);
      else demands.lower.push(frame);
    }
    demands.lower.push({ periodUs: ONCE_US, jitterUs: 0, costUs: this.model.otherUs });
    demands.lower.sort((a, b) => b.costUs - a.costUs);
    return demands;
  }

  /** When it is offered to the bus: as soon as it is queued where it is `prompt`, else at any time until it is sent. */
  private timing(stream: Stream, prompt: boolean): Release {
    const { periodUs, wireUs } = stream;
    const phase = stream.phase && withinCycle(stream.phase, this.cycleUs);
    const lateUs = prompt ? this.jitterUs(stream) : (this.times.get(stream) ?? Infinity) - wireUs;
    const coarse = phase && !prompt && this.streams.length > FEW_STREAMS;
    const stepUs = coarse ? Math.ceil(phase.gridUs / COARSE_STEPS) : 1;
    return { periodUs, phase, jitterUs: Math.ceil(lateUs / stepUs) * stepUs };
  }

  /** What keeps our frames among `streams` without a request. */
  private idleTimes(streams: readonly Stream[]): [Demand, Stream][] {
    const ours = streams.filter(isOurs);
    const queued = ours.filter((each) => each.sender !== Queue.Sync);
    if (queued.length === 0) return [];
    const causes = this.slowPump ? [...ours, ...this.streams.filter((each) => !isOurs(each))] : ours;
    return [
      ...causes.map((each): [Demand, Stream] => [this.idleTime(each, queued), each]),
      ...this.aborts(queued),
    ];
  }

  /** For how long, and how often, each frame of `stream` leaves the `queued` ones without a request. */
  private idleTime(stream: Stream, queued: readonly Stream[]): Demand {
    const { passUs } = this.model;
    const timing = this.timing(stream, true);
    if (!isOurs(stream)) return { ...timing, costUs: passUs };
    if (stream.sender !== Queue.Sync) return { ...timing, costUs: this.gapUs, openings: 1 };
    // None of ours may begin within its span of the SYNC, and the first after it needs loading.
    const guardUs = Math.ceil(this.spanUs(queued));
    const phase = timing.phase && { ...timing.phase, offsetUs: timing.phase.offsetUs - guardUs };
    const needs = { of: queued.map((each) => this.timing(each, true)), withinUs: guardUs + passUs };
    return { ...timing, phase, needs, costUs: guardUs + passUs + this.gapUs, openings: 2 };
  }

  /** A frame from a ring gives way to a more urgent queue, and the rings' buffer then rests for its span. */
  private aborts(queued: readonly BoardStream[]): [Demand, Stream][] {
    const abort = (stream: Stream, victims: readonly Stream[], overlapUs: number): [Demand, Stream] => [
      {
        ...this.timing(stream, true),
        periodUs: stream.batchUs ?? stream.periodUs,
        costUs: Math.max(this.spanUs(victims) - overlapUs, 0) + this.gapUs,
        openings: 1,
      },
      stream,
    ];
    const rings = this.ours.filter((each) => each.sender >= Queue.High);
    const normal = rings.filter((each) => each.sender === Queue.Normal);
    const staged = queued.filter((each) => each.sender === Queue.Staged);
    // Of a batch only the first finds a frame to abort, and at worst that is its shortest.
    const shortest = staged
      .toSorted((a, b) => b.wireUs - a.wireUs)
      .map((each): [unknown, Stream] => [each.batchUs ?? each, each]);
    const first = staged.length < queued.length ? [...new Map(shortest).values()] : [];
    const high = normal.length > 0 ? queued.filter((each) => each.sender === Queue.High) : [];
    return [
      ...first.map((each) => abort(each, rings, each.wireUs)),
      ...high.map((each) => abort(each, normal, 0)),
    ];
  }

  /** As the pump reckons it. */
  private spanUs(streams: readonly Stream[]): number {
    return longestUs(streams) + 2 * this.model.passUs;
  }

  private jitterUs(stream: Stream): number {
    return this.jitters.get(stream) ?? Infinity;
  }
}

/** Each stream's worst-case response time, or Infinity where there is no bound. */
export function responseTimes(streams: readonly Stream[], model: BusModel): number[] {
  const jitters = new Map(streams.map((stream) => [stream, stream.jitterUs]));
  const asking = new Set(streams.flatMap(({ after }) => (after ? [queueOf(after)] : [])));
  // An answer is as late as its request, which it may in turn delay.
  for (let round = 1, grown = asking.size > 0; grown; round++) {
    const times = new Analysis(streams, jitters, model).run(asking);
    grown = false;
    for (const [stream, oldUs] of jitters) {
      const us = stream.after ? stream.jitterUs + (times.get(stream.after) ?? Infinity) : oldUs;
      if (us <= oldUs) continue;
      jitters.set(stream, round < MOST_ROUNDS ? us : Infinity);
      grown = true;
    }
  }
  return [...new Analysis(streams, jitters, model).run().values()];
}
