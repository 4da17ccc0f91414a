import {
  Bank,
  Banked,
  BankNumber,
  Commit,
  Control,
  Gate,
  Queued,
  QueueState,
  Setup,
  Stage,
  Status,
  Track,
} from "../../src/block/layout.js";
import type { PumpFrame } from "./pump-frame.js";

/** The pump's side of the banks: it latches them, and lays the queued set-points over them. */
export class PumpBanks {
  /** Per bank, the Bank.Commit that is latched, and since when. */
  private readonly commits: Int32Array = new Int32Array(BankNumber.Count);
  private readonly latchedUs: Int32Array = new Int32Array(BankNumber.Count);

  constructor(private readonly words: Int32Array) {}

  /** The bank of a staged frame, or -1 for a single one. */
  bankOf(staged: number): number {
    for (let bank = 0; bank < BankNumber.Count; bank++) {
      const header = Control.Banks + bank * Bank.Words;
      if ((staged - this.words[header + Bank.First]) >>> 0 < this.words[header + Bank.Count]) return bank;
    }
    return -1;
  }

  /** The latched frame's state. It is not enabled where the engine has stopped the frame since. */
  state(bank: number, staged: number): number {
    const words = this.words;
    const header = Control.Banks + bank * Bank.Words;
    const state = words[this.rowAt(header, staged) + Banked.State];
    const gate = words[words[header + Bank.GatesAt] + staged - words[header + Bank.First]];
    return (state ^ gate) & Gate.EpochMask ? state & ~Stage.Enabled : state;
  }

  read(bank: number, staged: number, frame: PumpFrame): number {
    const words = this.words;
    const at = this.rowAt(Control.Banks + bank * Bank.Words, staged);
    frame.id = words[at + Banked.Id];
    frame.length = words[at + Banked.State] & Stage.LengthMask;
    frame.data0 = words[at + Banked.Data0];
    frame.data1 = words[at + Banked.Data1];
    return this.state(bank, staged);
  }

  /** The staged frame has come due. */
  latch(staged: number, nowUs: number): void {
    const words = this.words;
    const bank = this.bankOf(staged);
    if (bank < 0) return;
    const header = Control.Banks + bank * Bank.Words;
    if ((nowUs - this.latchedUs[bank]) >>> 0 < words[header + Bank.HoldUs]) return;
    this.latchedUs[bank] = nowUs;
    const before = this.commits[bank];
    const size = words[header + Bank.Count] * Banked.Words;
    let commit = before;
    // On two cores the engine may commit again meanwhile, and then writes to the copy that is being read.
    while (commit !== words[header + Bank.Commit]) {
      commit = words[header + Bank.Commit];
      const from = words[header + Bank.CopiesAt] + (commit & 1) * size;
      words.copyWithin(words[header + Bank.LatchedAt], from, from + size);
    }
    this.commits[bank] = commit;
    const cycle = commit >>> Commit.CycleShift;
    if (cycle !== 0 && cycle === before >>> Commit.CycleShift) words[Status.RepeatedBanks]++;
    for (let queue = 0; queue < words[header + Bank.QueueCount]; queue++)
      this.overlay(words[Setup.QueuesAt] + queue * Queued.Words, words[header + Bank.LatchedAt]);
  }

  private overlay(queue: number, latchedAt: number): void {
    const words = this.words;
    const state = words[queue + Queued.StateAt];
    const taken = words[state + QueueState.Taken];
    const takes = ((words[queue + Queued.Written] - taken) | 0) > 0;
    let driven = 0;
    for (let i = 0; i < words[queue + Queued.TrackCount]; i++) {
      const track = words[queue + Queued.TracksAt] + i * Track.Words;
      for (let word = 0; word < 2; word++) {
        const held = words[track + Track.HeldAt] + word;
        if (takes) words[held] = words[track + Track.Entries + 2 * (taken & (Queued.Capacity - 1)) + word];
        const mask = words[track + Track.Mask0 + word];
        const at = latchedAt + words[track + Track.Offset] + word;
        words[at] ^= (words[at] ^ words[held]) & mask;
        driven |= mask;
      }
    }
    if (takes) words[state + QueueState.Taken]++;
    else if (driven !== 0) words[state + QueueState.Underruns]++;
  }

  private rowAt(header: number, staged: number): number {
    return this.words[header + Bank.LatchedAt] + (staged - this.words[header + Bank.First]) * Banked.Words;
  }
}
