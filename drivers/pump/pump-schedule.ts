import { Action, Awaited, Control, Entry, EntryState, Setup, Status } from "../../src/block/layout.js";
import type { PumpBlock } from "./pump-block.js";
import type { PumpPort } from "./pump-port.js";
import type { DueQueue } from "./pump-queue.js";
import type { Router } from "./pump-router.js";

export const enum NoEntry {
  None = -1,
}

export const enum Await {
  PollUs = 40,
  /** Inputs looked at in one pass, which keeps a pass short. */
  Batch = 32,
}

/** Keeps the schedule's deadlines and carries out all its actions but Action.SendExact. */
export class PumpSchedule {
  /** The armed entry that is due first, the exact one aside. */
  next: number = NoEntry.None;
  nextUs: number = 0;
  /** The armed Action.SendExact entry. */
  exact: number = NoEntry.None;
  exactUs: number = 0;
  /** The staged frame that Action.Preload has asked for. */
  preload: number = NoEntry.None;
  private version: number = 0;
  private readonly words: Int32Array;

  constructor(
    private readonly block: PumpBlock,
    private readonly queue: DueQueue,
    private readonly router: Router,
    private readonly port: PumpPort,
  ) {
    this.words = block.words;
  }

  entryAt(entry: number): number {
    return this.words[Setup.EntriesAt] + entry * Entry.Words;
  }

  /** Takes over the entries that the engine has started or stopped. Returns whether the exact one is among them. */
  refresh(): boolean {
    const words = this.words;
    if (words[Control.ScheduleVersion] === this.version) return false;
    this.version = words[Control.ScheduleVersion];
    let exactChanged = false;
    for (let entry = 0; entry < words[Setup.EntryCount]; entry++) {
      const at = this.entryAt(entry);
      const state = this.stateAt(entry);
      const generation = words[at + Entry.Generation];
      if (generation === words[state + EntryState.Generation]) continue;
      words[state + EntryState.Generation] = generation;
      words[state + EntryState.Armed] = generation & 1 && words[at + Entry.PeriodUs] !== 0 ? 1 : 0;
      words[state + EntryState.DueUs] = words[at + Entry.StartUs];
      words[state + EntryState.PutOffUs] = words[state + EntryState.Seen] = 0;
      exactChanged ||= words[at + Entry.Action] === Action.SendExact;
    }
    this.findNext();
    return exactChanged;
  }

  edge(timeUs: number): void {
    const words = this.words;
    words[Status.EdgeUs] = timeUs;
    words[Status.Edges]++;
    for (let entry = 0; entry < words[Setup.EntryCount]; entry++) {
      const at = this.entryAt(entry);
      const state = this.stateAt(entry);
      if (!(words[state + EntryState.Generation] & 1) || words[at + Entry.PeriodUs] !== 0) continue;
      words[state + EntryState.DueUs] = timeUs + words[at + Entry.StartUs];
      words[state + EntryState.Armed] = 1;
    }
    this.findNext();
  }

  /** Carries out the entry `next`. */
  fire(nowUs: number): void {
    const words = this.words;
    const entry = this.next;
    const at = this.entryAt(entry);
    const turn = words[this.stateAt(entry) + EntryState.Fired];
    const laps = words[this.stateAt(entry) + EntryState.Laps];
    const action = words[at + Entry.Action];
    const current = this.isCurrent(entry);
    if (current && action === Action.Notify && this.waits(entry, nowUs)) return this.findNext();
    this.advance(entry, nowUs);
    if (!current) return;
    if (action === Action.Send) {
      const due = this.queue.push(words[at + Entry.Staged], words[at + Entry.Count]);
      if (!due) return;
      due.turn = turn;
      due.laps = laps;
      this.block.banks.latch(due.first, nowUs);
    } else if (action === Action.Answer) {
      this.router.answerHeld(nowUs);
    } else if (action === Action.Preload) {
      this.preload = words[at + Entry.Staged];
      this.block.banks.latch(this.preload, nowUs);
    } else if (action === Action.Notify) {
      words[Status.Notices]++;
      this.block.announce();
    } else if (action === Action.WireHigh || !this.block.halted) {
      this.port.driveSyncWire(action === Action.WireLow);
    }
  }

  /** Counts a turn and sets the next deadline, on the entry's own grid. Turns that are already past are left out. */
  advance(entry: number, nowUs: number): void {
    const words = this.words;
    const state = this.stateAt(entry);
    const periodUs = words[this.entryAt(entry) + Entry.PeriodUs];
    const current = this.isCurrent(entry);
    words[state + EntryState.DueUs] -= words[state + EntryState.PutOffUs];
    words[state + EntryState.PutOffUs] = words[state + EntryState.Seen] = 0;
    if (current) {
      words[state + EntryState.TurnUs] = words[state + EntryState.DueUs];
      if (words[state + EntryState.Fired] === -1) words[state + EntryState.Laps]++;
      words[state + EntryState.Fired]++;
    }
    if (current && periodUs !== 0) {
      const lateUs = Math.max((nowUs - words[state + EntryState.DueUs]) | 0, 0);
      words[state + EntryState.DueUs] += lateUs - (lateUs % periodUs) + periodUs;
    } else {
      words[state + EntryState.Armed] = 0;
    }
    this.findNext();
  }

  /** Puts a notice off, and returns true, while an input of its Awaited is still to come. */
  private waits(entry: number, nowUs: number): boolean {
    const words = this.words;
    const at = this.entryAt(entry);
    const state = this.stateAt(entry);
    const count = words[at + Entry.Count];
    if (count === 0) return false;
    const list = words[at + Entry.Staged];
    const turnUs = (words[state + EntryState.DueUs] - words[state + EntryState.PutOffUs]) | 0;
    const waitedUs = (nowUs - turnUs) | 0;
    const mostUs = words[list + Awaited.MostUs];
    if (waitedUs >= mostUs) return false;
    const periodUs = words[at + Entry.PeriodUs];
    const lastCycleUs = (turnUs - words[list + Awaited.SinceUs] - periodUs) | 0;
    let seen = words[state + EntryState.Seen];
    const end = Math.min(count, seen + Await.Batch);
    while (seen < end && (words[words[list + Awaited.Times + seen]] - lastCycleUs) >>> 0 >= periodUs) seen++;
    if (seen === count) return false;
    const putOffUs = Math.min(waitedUs + (seen < end ? Await.PollUs : 1), mostUs);
    words[state + EntryState.Seen] = seen;
    words[state + EntryState.PutOffUs] = putOffUs;
    words[state + EntryState.DueUs] = turnUs + putOffUs;
    return true;
  }

  /** False where the engine has changed the entry and its kick is still on the way. */
  private isCurrent(entry: number): boolean {
    const words = this.words;
    return (
      words[this.entryAt(entry) + Entry.Generation] === words[this.stateAt(entry) + EntryState.Generation]
    );
  }

  private findNext(): void {
    const words = this.words;
    this.next = this.exact = NoEntry.None;
    for (let entry = 0; entry < words[Setup.EntryCount]; entry++) {
      const state = this.stateAt(entry);
      if (!words[state + EntryState.Armed]) continue;
      const dueUs = words[state + EntryState.DueUs];
      if (words[this.entryAt(entry) + Entry.Action] === Action.SendExact) {
        this.exact = entry;
        this.exactUs = dueUs;
      } else if (this.next === NoEntry.None || ((dueUs - this.nextUs) | 0) < 0) {
        this.next = entry;
        this.nextUs = dueUs;
      }
    }
  }

  private stateAt(entry: number): number {
    return this.words[Setup.EntryStatesAt] + entry * EntryState.Words;
  }
}
