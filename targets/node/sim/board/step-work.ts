import { Id } from "../../../../src/base/id.js";
import {
  Action,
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

/** Words that are compared in one go, which is quicker than a loop where few have changed. */
const CHUNK_WORDS = 256;

/**
 * What a step did to the shared block. That gives its cost, alike on Node and on XS, and lets its writes be kept
 * from the pump until the step's time is over.
 */
export class StepWork {
  private readonly before: Int32Array;
  private readonly bytes: Buffer;
  private readonly bytesBefore: Buffer;
  private readonly changedAt: Int32Array;
  private changes: number = 0;
  /** What the step had done before `share`. */
  private sharedInstructions: number = 0;
  private notices: number;
  private newNotices: number = 0;
  private readonly fired: number[] = [];
  /** Per ring, the record that the engine comes to next. Positions wrap at 2^32, which no ring divides. */
  private readonly nextRecord: number[] = [0, 0, 0, 0];

  constructor(
    private readonly words: Int32Array,
    private readonly costs: CpuCosts,
  ) {
    const end = Math.max(words[Setup.ControlEnd], Control.End);
    this.notices = words[Status.Notices];
    this.before = new Int32Array(end);
    this.changedAt = new Int32Array(end);
    this.bytes = Buffer.from(words.buffer, words.byteOffset, 4 * end);
    this.bytesBefore = Buffer.from(this.before.buffer);
  }

  begin(): void {
    this.bytesBefore.set(this.bytes);
    this.newNotices = this.notices === (this.notices = this.words[Status.Notices]) ? 0 : this.countNotices();
  }

  /** Finds what has changed since `begin`, and returns the instructions that it stands for. */
  measure(): number {
    const { costs } = this;
    const instructions = this.sharedInstructions + this.measureChanges();
    this.sharedInstructions = 0;
    return costs.stepInstructions + instructions + this.newNotices * costs.noticeInstructions;
  }

  /** Lets the pump see at once what the step has written so far. */
  share(): void {
    this.sharedInstructions += this.measureChanges();
    this.publish();
    this.bytesBefore.set(this.bytes);
  }

  /** Exchanges the changed words with their old values. A second call undoes the first. */
  swap(): void {
    const { words, before, changedAt } = this;
    for (let i = 0; i < this.changes; i++) {
      const at = changedAt[i];
      const value = words[at];
      words[at] = before[at];
      before[at] = value;
    }
  }

  publish(): void {
    this.changes = 0;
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

  private findChanges(first: number, end: number): void {
    const { words, before } = this;
    for (let at = first; at < end; at++) if (words[at] !== before[at]) this.changedAt[this.changes++] = at;
  }

  private growth(at: number): number {
    return (this.words[at] - this.before[at]) | 0;
  }

  private measureChanges(): number {
    const { costs } = this;
    this.findChanges(Control.First, Control.End);
    for (let at = Control.End; at < this.before.length; at += CHUNK_WORDS) {
      const end = Math.min(at + CHUNK_WORDS, this.before.length);
      if (this.bytes.compare(this.bytesBefore, 4 * at, 4 * end, 4 * at, 4 * end) !== 0)
        this.findChanges(at, end);
    }
    let instructions = this.growth(Control.CheckInUs) === 0 ? 0 : costs.workInstructions;
    for (let ring: Ring = Ring.Receive; ring <= Ring.TransmitHigh; ring++)
      instructions += this.ringCost(ring);
    return (
      instructions +
      this.releases() * costs.releaseInstructions +
      this.growth(Control.Expiries) * costs.expiryInstructions
    );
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

  private releases(): number {
    const { words, before } = this;
    const firstAt = words[Setup.StagedAt];
    let releases = 0;
    for (let i = 0; i < this.changes; i++) {
      const at = this.changedAt[i];
      if (at < firstAt || at >= words[Setup.RepliesAt] || (at - firstAt) % Staged.Words !== Staged.State)
        continue;
      releases +=
        ((words[at] >>> Stage.VersionShift) - (before[at] >>> Stage.VersionShift)) & Stage.VersionMask;
    }
    return releases;
  }
}
