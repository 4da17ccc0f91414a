import type { PumpControl } from "../ports/can.js";
import {
  Control,
  Entry,
  EntryState,
  Input,
  Range,
  Rec,
  Reply,
  Ring,
  Route,
  Setup,
  Staged,
} from "./layout.js";

/** How many of each table's rows the protocols will claim. */
export interface TableSizes {
  inputs: number;
  staged: number;
  replies: number;
  entries: number;
  ranges: number;
}

export interface BlockPlan extends TableSizes {
  readonly bitrate: number;
  readonly passUs: number;
  readonly deadManUs: number;
  readonly rtsWired: boolean;
  readonly loseOldest: boolean;
  /** Frames, in the order of Ring. */
  readonly ringCapacities: readonly number[];
}

/** Lays the tables out, takes the memory from the port and fills in the Setup words. */
export function createBlock(plan: BlockPlan, pump: Pick<PumpControl, "allocate">): Int32Array {
  if (plan.inputs > Route.SlotMask + 1) throw new RangeError(`${plan.inputs} inputs are too many`);
  if (plan.replies > Route.ReplyMask) throw new RangeError(`${plan.replies} replies are too many`);

  const setup = new Int32Array(Control.First);
  let end: number = Control.End;
  const place = (word: number, wordCount: number): void => {
    setup[word] = end;
    end += wordCount;
  };
  place(Setup.StagedAt, plan.staged * Staged.Words);
  place(Setup.RepliesAt, plan.replies * Reply.Words);
  place(Setup.EntriesAt, plan.entries * Entry.Words);
  place(Setup.ControlEnd, 0);
  place(Setup.RoutesAt, Route.StandardCount);
  place(Setup.RangesAt, plan.ranges * Range.Words);
  place(Setup.EntryStatesAt, plan.entries * EntryState.Words);
  place(Setup.SentVersionsAt, plan.staged);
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

  const words = pump.allocate(end);
  words.set(setup);
  return words;
}

/** Hands out the rows of one table. */
export class Rows {
  private claimed: number = 0;

  constructor(private readonly count: number) {}

  /** Returns the first of `count` adjacent rows. */
  claim(count: number = 1): number {
    if (this.claimed + count > this.count)
      throw new RangeError("more rows claimed than the block was planned for");
    return (this.claimed += count) - count;
  }
}
