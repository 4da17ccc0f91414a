import { Id } from "../../../../src/base/id.js";
import {
  Action,
  Bank,
  Control,
  Entry,
  EntryState,
  Info,
  Rec,
  Ring,
  Route,
  Setup,
  Stage,
  Staged,
  Status,
} from "../../../../src/block/layout.js";
import type { CpuCosts } from "./cpu-costs.js";

const enum SdoId {
  First = 0x581,
  Last = 0x67f,
}

/** The fixed charges: a step's cost by what it did to the shared block, alike on Node and on XS. */
export class StepWork {
  /** What the step has done up to the last `count`. */
  private instructions: number = 0;
  private notices: number;
  private readonly fired: number[] = [];
  /** Per ring, the record that the engine comes to next. Positions wrap at 2^32, which no ring divides. */
  private readonly nextRecord: number[] = [0, 0, 0, 0];

  /** The step's changes are the difference between `words` and `before`. */
  constructor(
    private readonly words: Int32Array,
    private readonly before: Int32Array,
    private readonly costs: CpuCosts,
  ) {
    this.notices = words[Status.Notices];
  }

  begin(): void {
    const { costs } = this;
    const notices = this.words[Status.Notices];
    const turns = notices === this.notices ? 0 : this.countNotices();
    this.notices = notices;
    this.instructions = costs.stepInstructions + turns * costs.noticeInstructions;
  }

  /** Charges for the words at `changes`, and returns the instructions of the step so far. */
  count(changes: readonly number[]): number {
    const { costs } = this;
    if (this.growth(Control.CheckInUs) !== 0) this.instructions += costs.workInstructions;
    for (let ring: Ring = Ring.Receive; ring <= Ring.TransmitHigh; ring++)
      this.instructions += this.ringCost(ring);
    this.instructions +=
      this.releases(changes) * costs.releaseInstructions +
      this.growth(Control.Expiries) * costs.expiryInstructions;
    return this.instructions;
  }

  /** A handler runs once, however many turns a late engine has missed. */
  private countNotices(): number {
    const { words, fired } = this;
    let count = 0;
    for (let entry = 0; entry < words[Setup.EntryCount]; entry++) {
      if (words[words[Setup.EntriesAt] + entry * Entry.Words + Entry.Action] !== Action.Notify) continue;
      const turns = words[words[Setup.EntryStatesAt] + entry * EntryState.Words + EntryState.Fired];
      if (turns !== (fired[entry] ?? 0)) count++;
      fired[entry] = turns;
    }
    return count;
  }

  private growth(at: number): number {
    return (this.words[at] - this.before[at]) | 0;
  }

  private ringCost(ring: Ring): number {
    const { words, costs } = this;
    const count = this.growth(Control.Position + ring);
    if (count <= 0) return 0;
    const receiving = ring < Ring.Transmit;
    const records = words[Setup.RingCapacity + ring] + 1;
    const end = (this.nextRecord[ring] = (this.nextRecord[ring] + count) % records);
    let instructions = receiving ? costs.drainInstructions : count * costs.sendInstructions;
    // A position that jumped further has skipped overwritten records.
    for (let back = Math.min(count, records - 1); back > 0; back--) {
      const at = words[Setup.RingAt + ring] + ((end - back + records) % records) * Rec.Words;
      const info = words[at + Rec.Info];
      const id = words[at + Rec.Id] & ~Id.Remote;
      if (receiving) instructions += this.receiveCost(id, info);
      else if ((info & (Info.Output | Info.Raw)) === Info.Output && !(id & Id.Extended))
        instructions += costs.eventOutputInstructions - costs.sendInstructions;
    }
    return instructions;
  }

  private receiveCost(id: number, info: number): number {
    const { words, costs } = this;
    if (id & Id.Extended) return costs.receiveInstructions;
    if (words[words[Setup.RoutesAt] + id] & Route.ToImage) return costs.subscribedInstructions;
    const sdo = id >= SdoId.First && id <= SdoId.Last && (info & Info.LengthMask) === 8;
    return sdo ? costs.sdoReceiveInstructions : costs.receiveInstructions;
  }

  private releases(changes: readonly number[]): number {
    const { words, before } = this;
    const firstAt = words[Setup.StagedAt];
    let releases = 0;
    for (const at of changes) {
      // A bank's commit is charged as one release, however many frames it holds.
      if (at === Control.Banks + Bank.Commit || at === Control.Banks + Bank.Words + Bank.Commit) releases++;
      if (at < firstAt || at >= words[Setup.RepliesAt] || (at - firstAt) % Staged.Words !== Staged.State)
        continue;
      releases +=
        ((words[at] >>> Stage.VersionShift) - (before[at] >>> Stage.VersionShift)) & Stage.VersionMask;
    }
    return releases;
  }
}
