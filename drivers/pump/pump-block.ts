import { Control, Rec, Ring, Setup, Stage, Staged, Status } from "../../src/block/layout.js";
import { PumpBanks } from "./pump-banks.js";
import type { PumpFrame } from "./pump-frame.js";
import type { PumpPort } from "./pump-port.js";

/** The pump's side of the shared block: its ends of the rings, and the staged frames. */
export class PumpBlock {
  /** Per ring, the record to write or to send next. It outlives a restart of the pump. */
  private readonly cursors: Int32Array = new Int32Array(Ring.Count);
  readonly banks: PumpBanks;

  constructor(
    readonly words: Int32Array,
    private readonly port: PumpPort,
  ) {
    this.banks = new PumpBanks(words);
  }

  get halted(): boolean {
    return this.words[Status.Halts] !== this.words[Control.HaltsSeen];
  }

  /** Tells the engine, after all else has been written. */
  announce(): void {
    this.port.wakeEngine();
  }

  alert(): void {
    this.words[Status.Alerts]++;
    this.announce();
  }

  recordAt(ring: Ring): number {
    return this.words[Setup.RingAt + ring] + this.cursors[ring] * Rec.Words;
  }

  /** Publishes the record just written, or frees the one just sent. */
  advance(ring: Ring): void {
    if (this.cursors[ring]++ === this.words[Setup.RingCapacity + ring]) this.cursors[ring] = 0;
    this.words[Status.Position + ring]++;
  }

  hasFrameToSend(ring: Ring): boolean {
    return this.words[Control.Position + ring] !== this.words[Status.Position + ring];
  }

  deliver(ring: Ring, frame: PumpFrame, info: number, timeUs: number): void {
    const words = this.words;
    const level = (words[Status.Position + ring] - words[Control.Position + ring]) | 0;
    if (level >= words[Setup.RingCapacity + ring] && !words[Setup.LoseOldest]) {
      words[Status.LostRingFull]++;
      return;
    }
    this.append(ring, frame, info, timeUs);
    this.announce();
  }

  record(frame: PumpFrame, info: number, timeUs: number): void {
    if (!this.words[Control.RecorderFrozen]) this.append(Ring.Recorder, frame, info, timeUs);
  }

  stagedState(staged: number): number {
    const bank = this.banks.bankOf(staged);
    if (bank >= 0) return this.banks.state(bank, staged);
    return this.words[this.words[Setup.StagedAt] + staged * Staged.Words + Staged.State];
  }

  /** Whether a staged frame in this state may go out. */
  isSendable(staged: number, state: number): boolean {
    if (!(state & Stage.Enabled)) return false;
    return !(state & Stage.Once) || this.words[this.sentVersionAt(staged)] !== state >>> Stage.VersionShift;
  }

  markSent(staged: number, state: number): void {
    this.words[this.sentVersionAt(staged)] = state >>> Stage.VersionShift;
  }

  /** Copies the live frame and returns its state. On two cores the engine may release another meanwhile. */
  readStaged(staged: number, frame: PumpFrame): number {
    const bank = this.banks.bankOf(staged);
    if (bank >= 0) return this.banks.read(bank, staged, frame);
    for (;;) {
      const state = this.stagedState(staged);
      this.readCopy(staged, state, frame);
      if (this.stagedState(staged) === state) return state;
    }
  }

  private readCopy(staged: number, state: number, frame: PumpFrame): void {
    const words = this.words;
    const at = words[Setup.StagedAt] + staged * Staged.Words;
    const copy = at + Staged.Copies + ((state >> Stage.VersionShift) & 1) * Staged.CopyWords;
    frame.id = words[copy + Staged.Id];
    frame.length = state & Stage.LengthMask;
    frame.data0 = words[copy + Staged.Data0];
    frame.data1 = words[copy + Staged.Data1];
  }

  private sentVersionAt(staged: number): number {
    return this.words[Setup.SentVersionsAt] + staged;
  }

  private append(ring: Ring, frame: PumpFrame, info: number, timeUs: number): void {
    const words = this.words;
    const at = this.recordAt(ring);
    words[at + Rec.Id] = frame.id;
    words[at + Rec.Info] = info | frame.length;
    words[at + Rec.TimeUs] = timeUs;
    words[at + Rec.Data0] = frame.data0;
    words[at + Rec.Data1] = frame.data1;
    this.advance(ring);
  }
}
