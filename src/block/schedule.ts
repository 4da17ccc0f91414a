import { Rows } from "./block.js";
import { Action, Awaited, Control, Entry, EntryState, Setup } from "./layout.js";
import type { Doorbell } from "./transmit-ring.js";

interface Notice {
  readonly firedAt: number;
  readonly handler: (turns: number) => void;
  fired: number;
  next: Notice | undefined;
}

/** What the pump does on time: entries that repeat by its timer, or follow each edge on the SYNC wire. */
export class Schedule {
  private readonly rows: Rows;
  /** A list, which XS walks faster than an array. */
  private firstNotice: Notice | undefined = undefined;

  constructor(
    private readonly words: Int32Array,
    private readonly doorbell: Doorbell,
  ) {
    this.rows = new Rows(words[Setup.EntryCount]);
  }

  /** Adds a stopped entry and returns its number. See Entry for `stagedFrame` and `count`. */
  add(action: Action, stagedFrame: number = 0, count: number = 0): number {
    const entry = this.rows.claim();
    const at = this.wordAt(entry);
    this.words[at + Entry.Action] = action;
    this.words[at + Entry.Staged] = stagedFrame;
    this.words[at + Entry.Count] = count;
    return entry;
  }

  /** Adds an entry that calls `handler`, once however many turns a late engine has missed. */
  addNotice(handler: (turns: number) => void): number {
    const entry = this.add(Action.Notify);
    const notice: Notice = { firedAt: this.firedAt(entry), handler, fired: 0, next: undefined };
    let last = this.firstNotice;
    while (last?.next) last = last.next;
    if (last) last.next = notice;
    else this.firstNotice = notice;
    return entry;
  }

  /**
   * Has a stopped notice wait, for at most `mostUs`, until the time stamps at `timesAt` are from the cycle that
   * began `sinceUs` before it. It does not wait for an input that was missing in the cycle before. One notice can.
   */
  awaitInputs(entry: number, timesAt: readonly number[], sinceUs: number, mostUs: number): void {
    if (timesAt.length === 0) return;
    const words = this.words;
    const at = words[Setup.AwaitedAt];
    words[at + Awaited.SinceUs] = sinceUs;
    words[at + Awaited.MostUs] = mostUs;
    words.set(timesAt, at + Awaited.Times);
    words[this.wordAt(entry) + Entry.Staged] = at;
    words[this.wordAt(entry) + Entry.Count] = timesAt.length;
  }

  /** Where the pump notes when the entry's last turn was due. */
  turnAt(entry: number): number {
    return this.firedAt(entry) - EntryState.Fired + EntryState.TurnUs;
  }

  /** Runs the entry at `firstUs` and each period from there. */
  start(entry: number, firstUs: number, periodUs: number): void {
    this.stop(entry);
    const at = this.wordAt(entry);
    this.words[at + Entry.StartUs] = firstUs;
    this.words[at + Entry.PeriodUs] = periodUs;
    this.nextGeneration(at);
  }

  /** Runs the entry `offsetUs` after each falling edge on the SYNC wire. */
  followWire(entry: number, offsetUs: number): void {
    this.start(entry, offsetUs, 0);
  }

  stop(entry: number): void {
    const at = this.wordAt(entry);
    if (this.words[at + Entry.Generation] & 1) this.nextGeneration(at);
  }

  /** How often the entry has fired. It wraps. */
  fired(entry: number): number {
    return this.words[this.firedAt(entry)];
  }

  /** When a periodic entry fires next. */
  dueUs(entry: number): number {
    return this.words[this.firedAt(entry) - EntryState.Fired + EntryState.DueUs];
  }

  deliverNotices(): void {
    let notice = this.firstNotice;
    let turns: number;
    for (; notice; notice = notice.next) {
      if (!(turns = (this.words[notice.firedAt] - notice.fired) | 0)) continue;
      notice.fired = (notice.fired + turns) | 0;
      notice.handler(turns);
    }
  }

  private nextGeneration(at: number): void {
    this.words[at + Entry.Generation]++;
    this.words[Control.ScheduleVersion]++;
    this.doorbell.rung = true;
  }

  private wordAt(entry: number): number {
    return this.words[Setup.EntriesAt] + entry * Entry.Words;
  }

  private firedAt(entry: number): number {
    return this.words[Setup.EntryStatesAt] + entry * EntryState.Words + EntryState.Fired;
  }
}
