import { Control, Rec, Ring, Setup, Stage, Staged, Status } from "../../src/block/layout.js";
import { PumpFrame } from "./pump-frame.js";
import type { PumpPort } from "./pump-port.js";

/** The pump's side of the shared block: its ends of the rings, and the staged frames. */
export class PumpBlock {
  /** Per ring, the record to write or to send next. It outlives a restart of the pump. */
  private readonly cursors: Int32Array = new Int32Array(Ring.Count);
  /** The copies of Control.Pair, their states, and when they were taken. */
  private readonly pairFrames: PumpFrame[] = [new PumpFrame(), new PumpFrame()];
  private readonly pairStates: number[] = [0, 0];
  private pairUs: number = 0;

  constructor(
    readonly words: Int32Array,
    private readonly port: PumpPort,
  ) {}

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
    for (;;) {
      const state = this.stagedState(staged);
      this.readCopy(staged, state, frame);
      if (this.stagedState(staged) === state) return state;
    }
  }

  /** As readStaged, but a frame of the pair comes from the pair's copies, unless it has been disabled since. */
  readDue(staged: number, frame: PumpFrame, nowUs: number): number {
    const first = this.words[Control.Pair] - 1;
    const place = staged - first;
    if (first < 0 || place >>> 0 > 1) return this.readStaged(staged, frame);
    if ((nowUs - this.pairUs) >>> 0 >= this.words[Control.PairUs]) this.copyPair(first, nowUs);
    frame.copy(this.pairFrames[place]);
    return this.pairStates[place] & (this.stagedState(staged) | ~Stage.Enabled);
  }

  /** The second may be a release ahead. Its copy of the first's version is then still intact. */
  private copyPair(first: number, nowUs: number): void {
    const { pairFrames, pairStates } = this;
    const versionBits = -1 << Stage.VersionShift;
    do {
      pairStates[0] = this.readStaged(first, pairFrames[0]);
      pairStates[1] = (pairStates[0] & versionBits) | (this.stagedState(first + 1) & ~versionBits);
      this.readCopy(first + 1, pairStates[1], pairFrames[1]);
    } while (this.stagedState(first) !== pairStates[0]);
    this.pairUs = nowUs;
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
