import type { BytesPort } from "../ports/bytes.js";
import { Rows } from "./block.js";
import { Bank, Banked, type BankNumber, Control, Gate, Setup, Stage } from "./layout.js";
import type { Staging } from "./staged.js";
import type { Doorbell } from "./transmit-ring.js";

const enum Mask {
  Flags = Gate.OneEpoch - 1,
  Version = -Banked.OneVersion,
}

/** Set-points that the pump lays over some frames of a bank. */
export interface BankOverlay {
  /** Lays what it drives now over the data word at `offset` in a copy. */
  over(offset: number, word: number): number;
  /** The frame whose Data0 is at `offset` has been stopped. */
  drop(offset: number): void;
}

/** The engine's side of a Bank. All changes go into the working copy, and reach the pump together with `commit`. */
export class FrameBank implements Staging {
  /** Where the working copy is. The two copies swap with each commit. */
  at: number;
  /** A commit is on its way. */
  dirty: boolean = false;
  /** It has been changed outside a cycle. The cycle clears this. */
  touched: boolean = false;
  /** How many frames are enabled. */
  sending: number = 0;
  /** The next commit's Commit.CycleShift bits. */
  cycle: number = 0;
  readonly overlays: BankOverlay[] = [];
  /** Has `commit` called at the end of the step. */
  requestCommit: (() => void) | undefined = undefined;
  readonly rows: Rows;
  readonly headerAt: number;
  private committedAt: number;
  private readonly first: number;

  constructor(
    readonly words: Int32Array,
    bank: BankNumber,
    readonly natives: BytesPort,
    private readonly doorbell: Doorbell,
  ) {
    const header = (this.headerAt = Control.Banks + bank * Bank.Words);
    this.rows = new Rows(words[header + Bank.Count]);
    this.first = words[header + Bank.First];
    this.committedAt = words[header + Bank.CopiesAt];
    this.at = this.committedAt + this.rows.count * Banked.Words;
  }

  /** Returns the first of `count` adjacent frames. Those that come due within `holdUs` are of one commit. */
  claim(count: number, holdUs: number = 0): number {
    this.words[this.headerAt + Bank.HoldUs] = holdUs;
    return this.first + this.rows.claim(count);
  }

  /** Where the frame's Data0 is in a copy. */
  offsetOf(frame: number): number {
    return (frame - this.first) * Banked.Words + Banked.Data0;
  }

  touch(): void {
    if (this.dirty) return;
    this.dirty = this.touched = true;
    this.requestCommit?.();
  }

  commit(): void {
    this.committedAt = this.at;
    this.at = this.natives.commitBank(this.words, this.headerAt, this.cycle);
    this.dirty = false;
  }

  /** Changes the data word at `offset`. That is a new version, for a frame that sends each version once. */
  setData(offset: number, word: number): void {
    const { words, at } = this;
    if (words[at + offset] === word) return;
    words[at + offset] = word;
    words[at + (offset & -Banked.Words) + Banked.State] += Banked.OneVersion;
    this.touch();
  }

  /** Puts an overlay's bits, from the two words at `heldAt`, into both copies, so that nothing changes on the wire when it goes. */
  settle(offset: number, heldAt: number, masks: readonly number[]): void {
    const words = this.words;
    const working = this.at + offset;
    const committed = this.committedAt + offset;
    for (let i = 0; i < 2; i++) {
      const held = words[heldAt + i];
      const mask = masks[i];
      words[working + i] ^= (words[working + i] ^ held) & mask;
      words[committed + i] ^= (words[committed + i] ^ held) & mask;
    }
    this.touch();
  }

  /** Releases the frame with the data that it has. `state` is its length and Stage flags. */
  stage(frame: number, id: number, state: number): void {
    const words = this.words;
    const at = this.at + (frame - this.first) * Banked.Words;
    const old = words[at + Banked.State];
    const epoch = words[this.gateAt(frame)] & Gate.EpochMask;
    if ((state ^ old) & Stage.Enabled) this.sending += state & Stage.Enabled ? 1 : -1;
    words[at + Banked.Id] = id;
    words[at + Banked.State] = ((old & Mask.Version) + Banked.OneVersion) | epoch | (state & Mask.Flags);
    this.touch();
  }

  release(frame: number, id: number, state: number, data0: number, data1: number): void {
    const at = this.at + this.offsetOf(frame);
    this.words[at] = data0;
    this.words[at + 1] = data1;
    this.stage(frame, id, state);
  }

  released(frame: number, word: number): number {
    const offset = this.offsetOf(frame) + word;
    let data = this.words[this.committedAt + offset];
    for (let i = 0; i < this.overlays.length; i++) data = this.overlays[i].over(offset, data);
    return data;
  }

  disable(frame: number): void {
    const { words, overlays } = this;
    for (let i = 0; i < overlays.length; i++) overlays[i].drop(this.offsetOf(frame));
    const gateAt = this.gateAt(frame);
    const gate = words[gateAt];
    const at = this.at + (frame - this.first) * Banked.Words + Banked.State;
    if (!(words[at] & Stage.Enabled)) return;
    words[at] &= ~Stage.Enabled;
    words[gateAt] = (gate & ~Gate.EpochMask) | ((gate + Gate.OneEpoch) & Gate.EpochMask);
    this.sending--;
    this.doorbell.rung = true;
    this.touch();
  }

  isEnabled(frame: number): boolean {
    return (this.stateOf(frame) & Stage.Enabled) !== 0;
  }

  isSent(frame: number): boolean {
    return (
      this.words[this.words[Setup.SentVersionsAt] + frame] === this.stateOf(frame) >>> Stage.VersionShift
    );
  }

  /** A closed frame takes no values from a signal set or a queue. */
  setClosed(frame: number, closed: boolean): void {
    const at = this.gateAt(frame);
    this.words[at] = (this.words[at] & ~Gate.Closed) | (closed ? Gate.Closed : 0);
  }

  private stateOf(frame: number): number {
    return this.words[this.at + (frame - this.first) * Banked.Words + Banked.State];
  }

  private gateAt(frame: number): number {
    return this.words[this.headerAt + Bank.GatesAt] + frame - this.first;
  }
}
