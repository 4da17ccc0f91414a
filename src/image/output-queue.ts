import type { BankOverlay, FrameBank } from "../block/bank.js";
import type { Core } from "../block/core.js";
import { Bank, Queued, QueueState, Setup, Track } from "../block/layout.js";
import type { OutputQueue } from "./api.js";
import type { BankedFrame, ImageOutput } from "./output.js";
import type { OutputSignal } from "./signal.js";
import { bankedFrameOf } from "./signal-set.js";

/** A frame's Track, and the bits of it that the queue may drive. */
interface Share {
  readonly frame: BankedFrame;
  readonly at: number;
  readonly masks: [number, number];
  driving: boolean;
  /** Until the pump has taken this entry, it holds one from before. */
  joinedAt: number;
}

function frameOf(signal: OutputSignal): BankedFrame {
  const frame = bankedFrameOf(signal);
  if (frame && !frame.once) return frame;
  throw new RangeError(
    `${signal.id} cannot be queued; that takes a plain number of up to 32 bits in a PDO of type 1 to 240, which the PLC does not own`,
  );
}

/** The engine's end of a Queued. It keeps its rows of the block for good. */
export class BankQueue implements OutputQueue, BankOverlay {
  readonly values: number[];
  readonly capacity: number = Queued.Capacity;
  private written: number = 0;
  /** How many of the shares it drives. */
  private driving: number = 0;
  private readonly words: Int32Array;
  private readonly bank: FrameBank;
  private readonly at: number;
  private readonly stateAt: number;
  private readonly shares: Share[];
  /** By the offset of the frame. */
  private readonly shareAt: Map<number, Share>;
  private readonly plan: Int32Array;

  constructor(
    core: Core,
    readonly signals: readonly OutputSignal[],
  ) {
    const words = (this.words = core.words);
    const bank = (this.bank = core.cycleBank);
    const frames = [...new Set(signals.map(frameOf))];
    const number = bank.overlays.length;
    if (frames.length === 0) throw new RangeError("a queue needs at least one output");
    if (number === Queued.Most) throw new RangeError(`there can be ${Queued.Most} queues`);
    if (frames.length > core.tracks.left)
      throw new RangeError(
        `queues can drive ${core.tracks.count} PDOs in all, and ${core.tracks.left} are left`,
      );

    const first = core.tracks.claim(frames.length);
    this.shares = frames.map((frame, i) => {
      const at = words[Setup.TracksAt] + (first + i) * Track.Words;
      words[at + Track.Offset] = frame.offset;
      words[at + Track.HeldAt] = words[Setup.HeldAt] + 2 * (first + i);
      return { frame, at, masks: [0, 0], driving: false, joinedAt: 0 };
    });
    this.shareAt = new Map(this.shares.map((share) => [share.frame.offset, share]));
    this.plan = Int32Array.from(
      signals.flatMap((signal, index) => {
        const { field } = signal as ImageOutput;
        const { at, masks } = this.shares[frames.indexOf(frameOf(signal))];
        masks[0] |= field.mask(0);
        masks[1] |= field.mask(1);
        return [index, field.native, at + Track.Entries, 0];
      }),
    );
    this.values = signals.map((signal) => signal.read());
    this.at = words[Setup.QueuesAt] + number * Queued.Words;
    this.stateAt = words[Setup.QueueStatesAt] + number * QueueState.Words;
    words[this.at + Queued.TracksAt] = this.shares[0].at;
    words[this.at + Queued.TrackCount] = frames.length;
    words[this.at + Queued.StateAt] = this.stateAt;
    words[bank.headerAt + Bank.QueueCount] = bank.overlays.push(this);
  }

  get taken(): number {
    return this.words[this.stateAt + QueueState.Taken];
  }

  /** The pump may have taken an entry just as it was cleared. */
  get level(): number {
    const level = (this.written - this.words[this.stateAt + QueueState.Taken]) | 0;
    return level > 0 ? level : 0;
  }

  get underruns(): number {
    return this.words[this.stateAt + QueueState.Underruns] >>> 0;
  }

  push(): boolean {
    const words = this.words;
    const taken = words[this.stateAt + QueueState.Taken];
    const empty = ((this.written - taken) | 0) <= 0;
    const position = empty ? taken : this.written;
    if (((position - taken) | 0) >= Queued.Capacity) return false;
    const joins = empty && this.driving < this.shares.length;
    if (joins && !this.mayJoin()) return false;
    const refused = this.bank.natives.queueValues(
      this.plan,
      words,
      this.values,
      2 * (position & (Queued.Capacity - 1)),
    );
    if (refused >= 0) throw (this.signals[refused] as ImageOutput).refusal(this.values[refused]);
    words[this.at + Queued.Written] = this.written = (position + 1) | 0;
    // Only now, so that the pump never lays an entry from before over a frame.
    if (joins) this.join();
    return true;
  }

  clear(keep: number = 0): void {
    if (!(keep >= 0 && keep % 1 === 0))
      throw new RangeError(`a queue keeps a whole number of entries, not ${keep}`);
    const taken = this.taken;
    if (((this.written - taken) | 0) <= keep) return;
    // A frame whose first entry is thrown away must not get the one that the pump holds from before.
    for (let i = 0; keep === 0 && i < this.shares.length; i++)
      if (this.shares[i].joinedAt === taken) this.leave(this.shares[i]);
    this.words[this.at + Queued.Written] = this.written = (taken + keep) | 0;
  }

  release(): void {
    this.clear();
    const { shares, taken } = this;
    for (let i = shares.length; i-- > 0;) if (shares[i].driving) this.handBack(shares[i], taken);
  }

  over(offset: number, word: number): number {
    const share = this.shareAt.get(offset & ~1);
    if (!share?.driving || this.taken === share.joinedAt) return word;
    const held = this.words[this.words[share.at + Track.HeldAt] + (offset & 1)];
    return word ^ ((word ^ held) & share.masks[offset & 1]);
  }

  drop(offset: number): void {
    const share = this.shareAt.get(offset);
    if (!share?.driving) return;
    this.handBack(share, this.taken);
    if (this.driving === 0) this.clear();
  }

  /** Leaves the frame with what the pump has last laid over it. */
  private handBack(share: Share, taken: number): void {
    if (taken !== share.joinedAt)
      this.bank.settle(share.frame.offset, this.words[share.at + Track.HeldAt], share.masks);
    this.leave(share);
  }

  private leave(share: Share): void {
    if (!share.driving) return;
    this.words[share.at + Track.Mask0] = this.words[share.at + Track.Mask1] = 0;
    share.driving = false;
    this.driving--;
  }

  private isRunning({ frame }: Share): boolean {
    return frame.open && this.bank.isEnabled(frame.staged);
  }

  /** Whether any of its frames is being sent. Throws where another queue drives the same bits. */
  private mayJoin(): boolean {
    const { shares, bank } = this;
    let running = false;
    for (let i = 0; i < shares.length; i++) {
      running ||= this.isRunning(shares[i]);
      for (let n = 0; n < bank.overlays.length; n++) {
        const queue = bank.overlays[n] as BankQueue;
        const other = queue === this ? undefined : queue.shareAt.get(shares[i].frame.offset);
        if (other?.driving && (other.masks[0] & shares[i].masks[0]) | (other.masks[1] & shares[i].masks[1]))
          throw new Error("another queue drives one of these outputs; release it first");
      }
    }
    return running;
  }

  private join(): void {
    const { shares, words } = this;
    for (let i = 0; i < shares.length; i++) {
      const share = shares[i];
      if (share.driving || !this.isRunning(share)) continue;
      share.driving = true;
      share.joinedAt = (this.written - 1) | 0;
      this.driving++;
      words[share.at + Track.Mask0] = share.masks[0];
      words[share.at + Track.Mask1] = share.masks[1];
    }
  }
}
