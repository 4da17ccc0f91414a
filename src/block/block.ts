import { frozen } from "../base/frozen.js";
import type { PumpControl } from "../ports/can.js";
import {
  Awaited,
  Bank,
  Banked,
  Control,
  Entry,
  EntryState,
  Input,
  Queued,
  QueueState,
  Range,
  Rec,
  Reply,
  Ring,
  Route,
  Setup,
  Staged,
  Track,
} from "./layout.js";

/** How many of each table's rows the protocols will claim. */
export interface TableSizes {
  inputs: number;
  staged: number;
  replies: number;
  entries: number;
  ranges: number;
  /** The frames of BankNumber.Cycle and BankNumber.Periodic. */
  cycleFrames: number;
  periodicFrames: number;
  /** Frames that queues of set-points can drive. */
  tracks: number;
  /** Inputs that the cycle waits for. */
  awaited: number;
}

export const NO_ROWS: Readonly<TableSizes> = frozen({
  inputs: 0,
  staged: 0,
  replies: 0,
  entries: 0,
  ranges: 0,
  cycleFrames: 0,
  periodicFrames: 0,
  tracks: 0,
  awaited: 0,
});

export interface BlockPlan extends Partial<TableSizes> {
  readonly bitrate: number;
  readonly passUs: number;
  readonly deadManUs: number;
  readonly rtsWired: boolean;
  readonly loseOldest: boolean;
  /** Frames, in the order of Ring. */
  readonly ringCapacities: readonly number[];
}

/** Lays the tables out. Returns the first words of the block, and the length of it all. */
export function layOutBlock(given: BlockPlan): { setup: Int32Array; wordCount: number } {
  const plan = { ...NO_ROWS, ...given };
  if (plan.inputs > Route.SlotMask + 1) throw new RangeError(`${plan.inputs} inputs are too many`);
  if (plan.replies > Route.ReplyMask) throw new RangeError(`${plan.replies} replies are too many`);

  const setup = new Int32Array(Control.End);
  let end: number = Control.End;
  const place = (word: number, wordCount: number): void => {
    setup[word] = end;
    end += wordCount;
  };
  place(Setup.StagedAt, plan.staged * Staged.Words);
  place(Setup.RepliesAt, plan.replies * Reply.Words);
  place(Setup.EntriesAt, plan.entries * Entry.Words);
  const banks = [plan.cycleFrames, plan.periodicFrames].map((count, bank) => ({
    count,
    at: Control.Banks + bank * Bank.Words,
  }));
  let frames = plan.staged;
  for (const { count, at } of banks) {
    setup[at + Bank.First] = frames;
    setup[at + Bank.Count] = count;
    frames += count;
    place(at + Bank.CopiesAt, 2 * count * Banked.Words);
    place(at + Bank.GatesAt, count);
  }
  const queues = plan.tracks > 0 ? Queued.Most : 0;
  place(Setup.QueuesAt, queues * Queued.Words);
  place(Setup.TracksAt, plan.tracks * Track.Words);
  place(Setup.AwaitedAt, plan.awaited > 0 ? Awaited.Times + plan.awaited : 0);
  place(Setup.ControlEnd, 0);
  for (const { count, at } of banks) place(at + Bank.LatchedAt, count * Banked.Words);
  place(Setup.QueueStatesAt, queues * QueueState.Words);
  place(Setup.HeldAt, 2 * plan.tracks);
  place(Setup.RoutesAt, Route.StandardCount);
  place(Setup.RangesAt, plan.ranges * Range.Words);
  place(Setup.EntryStatesAt, plan.entries * EntryState.Words);
  place(Setup.SentVersionsAt, frames);
  place(Setup.InputsAt, plan.inputs * Input.Words);
  for (let ring = 0; ring < Ring.Count; ring++) {
    setup[Setup.RingCapacity + ring] = plan.ringCapacities[ring];
    place(Setup.RingAt + ring, (plan.ringCapacities[ring] + 1) * Rec.Words);
  }
  setup[Setup.BitNs] = Math.ceil(1e9 / plan.bitrate);
  setup[Setup.PassUs] = plan.passUs;
  setup[Setup.DeadManUs] = plan.deadManUs;
  setup[Setup.RtsWired] = plan.rtsWired ? 1 : 0;
  setup[Setup.LoseOldest] = plan.loseOldest ? 1 : 0;
  setup[Setup.EntryCount] = plan.entries;
  setup[Setup.RangeCount] = plan.ranges;
  return { setup, wordCount: end };
}

export function createBlock(plan: BlockPlan, pump: Pick<PumpControl, "allocate">): Int32Array {
  const { setup, wordCount } = layOutBlock(plan);
  const words = pump.allocate(wordCount);
  words.set(setup);
  return words;
}

/** Hands out the rows of one table. */
export class Rows {
  private claimed: number = 0;

  constructor(readonly count: number) {}

  get left(): number {
    return this.count - this.claimed;
  }

  /** Returns the first of `count` adjacent rows. */
  claim(count: number = 1): number {
    if (this.claimed + count > this.count)
      throw new RangeError("more rows claimed than the block was planned for");
    return (this.claimed += count) - count;
  }
}
