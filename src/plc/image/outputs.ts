import type { FrameBank } from "../../block/bank.js";
import type { ProtocolHost } from "../../engine/protocol-host.js";
import { Move, Planned, Scattered } from "../../image/copy-plan.js";
import { BankedFrame, ImageOutput, type OutputFrame } from "../../image/output.js";
import type { OutputSignal } from "../../image/signal.js";
import type { BytesPort } from "../../ports/bytes.js";
import type { Listener } from "./listener.js";
import { CodedOutput, OwnedFrame } from "./owned-frame.js";
import { FrameDraft, type Place } from "./places.js";
import { SignalOutputs } from "./signal-outputs.js";

/** What a byte of the image is to a 32- or 64-bit value. */
const enum Wide {
  First = 1,
  Further = 2,
}

/** What the PLC writes. The native copy finds what has changed, and the engine sees to just that. */
export class OutputImage {
  readonly bytes: Uint8Array;
  /** Big-endian access for the windows. */
  readonly view: DataView;
  /** A 1 for each bit that the PLC has written since its frame was last reset. */
  private readonly written: Uint8Array;
  private allWritten: boolean = false;
  plan: Int32Array = new Int32Array(0);
  /** Undefined where all outputs are in frames of the image. */
  signals: SignalOutputs | undefined = undefined;
  /** Listeners that take nothing from before a stop of the PLC for granted. */
  readonly onStop: (() => void)[] = [];
  /** Where the native copy writes into it. */
  private bank: FrameBank | undefined = undefined;
  private readonly ones: Uint8Array;
  private readonly wide: Uint8Array;
  private readonly words: Int32Array;
  /** By header in the plan. */
  private readonly listeners: Map<number, Listener> = new Map();
  private readonly frames: Map<OutputFrame, { owner: OwnedFrame; draft: FrameDraft }> = new Map();
  private readonly watches: { listener: Listener; draft: FrameDraft; known: boolean }[] = [];

  constructor(
    private readonly host: ProtocolHost,
    private readonly port: BytesPort,
    private readonly length: number,
  ) {
    this.words = host.core.words;
    this.bytes = new Uint8Array(length);
    this.view = new DataView(this.bytes.buffer);
    this.written = new Uint8Array(length);
    this.ones = new Uint8Array(length).fill(0xff);
    this.wide = new Uint8Array(length + 1);
  }

  add(signal: OutputSignal, place: Place): void {
    this.keepWhole(place);
    if (!(signal instanceof ImageOutput))
      return this.watch(place, (this.signals ??= new SignalOutputs(this.host, this)).add(signal, place));
    const { frame, field } = signal;
    const entry = this.frames.get(frame) ?? { owner: new OwnedFrame(this, frame), draft: new FrameDraft() };
    entry.owner.take(field);
    this.frames.set(frame, entry);
    if (field.plain) {
      entry.draft.add(field, place);
      return;
    }
    const coded = new CodedOutput(entry.owner, signal, place, this.host.log);
    (entry.owner.coded ??= []).push(coded);
    this.watch(place, coded);
  }

  /** Refuses a write of half of a 32- or 64-bit value. */
  keepWhole(place: Place): void {
    if (place.bytes < 4) return;
    const first = place.imageBit >> 3;
    this.wide.fill(Wide.Further, first, first + place.bytes)[first] = Wide.First;
  }

  /**
   * Listeners run in this order, after the frames' values have been taken. A place that is `known` counts as
   * written with zeros, so that a write of some of its bits is heard too.
   */
  watch(
    { imageBit, bytes }: Pick<Place, "imageBit" | "bytes">,
    listener: Listener,
    known: boolean = false,
  ): void {
    const field = { offset: 0, bits: 8 * bytes || 1, signed: false };
    const draft = new FrameDraft().add(field, { imageBit, bytes, bigEndian: true, staleBit: -1 });
    this.watches.push({ listener, draft, known });
  }

  /** After the last `add` and `watch`. */
  seal(): void {
    const plan: number[] = [];
    const shared = this.sharedFrames();
    for (const [frame, { owner, draft }] of this.frames) {
      const banked = frame instanceof BankedFrame && !shared.has(frame) && !owner.coded ? frame.offset : -1;
      if (banked >= 0) this.bank = this.host.core.cycleBank;
      owner.at = draft.appendTo(plan, frame.data0, frame.data1, draft.moves.length > 0 ? 0 : 1, banked, -1);
      this.listeners.set(owner.at, (frame.owner = owner));
    }
    for (const { listener, draft, known } of this.watches)
      this.listeners.set((listener.at = draft.appendTo(plan, 0, 0, Number(known), -1, -1)), listener);
    this.plan = Int32Array.from(plan);

    // A frame that knows of owners tells its own when it is reset.
    const untold = [...this.frames.values()]
      .map(({ owner }) => owner)
      .filter(({ frame }) => !frame.ownerWrote);
    this.host.safeState.handlers.add(() => untold.forEach((owner) => owner.forget()));
    this.frames.clear();
    this.watches.length = 0;
  }

  /** As LinkImage.writeOutputs. */
  write(startBit: number, endBit: number, from: Uint8Array, at: number): boolean {
    const port = this.port;
    const start = startBit >> 3;
    const end = (endBit + 7) >> 3;
    if ((startBit | endBit) & 7) {
      if (this.splits(startBit) || this.splits(endBit)) return false;
      this.writeBits(startBit, endBit, from, at - start);
    } else {
      const whole = end - start === this.length;
      if (!whole && (this.wide[start] | this.wide[end]) & Wide.Further) return false;
      port.copy(from, at, end - start, this.bytes, start);
      if (!this.allWritten) port.copy(this.ones, 0, end - start, this.written, start);
      if (whole) this.allWritten = true;
    }
    let header = port.scatter(this.plan, this.words, this.written, this.bytes, start, end);
    for (; header >= 0; header = this.plan[header + Scattered.Next]) this.listeners.get(header)?.changed();
    // No handler is half done here, and a commit at the end of the step would ask each protocol first.
    const bank = this.bank;
    if (bank) {
      bank.touched = true;
      bank.commit();
    }
    return true;
  }

  /** The values of this header count as never written. */
  forget(header: number): void {
    const { plan, written } = this;
    const first = header + Scattered.Words;
    this.allWritten = false;
    for (let i = first, end = first + plan[header + Planned.MoveCount]; i < end; i++) {
      const bit = plan[i] >>> Move.ImageBitShift;
      const bytes = (1 << ((plan[i] >> Move.SizeShift) & Move.SizeMask)) >> 1;
      if (bytes === 0) written[bit >> 3] &= ~(1 << (bit & 7));
      else written.fill(0, bit >> 3, (bit >> 3) + bytes);
      plan[header + Scattered.Complete] = 0;
    }
  }

  /** For bytes that are in no header of the plan: they count as never written. */
  forgetBytes(start: number, end: number): void {
    this.allWritten = false;
    this.written.fill(0, start, end);
  }

  hasWritten(start: number, end: number): boolean {
    if (this.allWritten) return true;
    for (let byte = start; byte < end; byte++) if (this.written[byte] !== 0xff) return false;
    return true;
  }

  private splits(bit: number): boolean {
    return this.wide[bit >> 3] >= (bit & 7 ? Wide.First : Wide.Further);
  }

  private writeBits(startBit: number, endBit: number, from: Uint8Array, offset: number): void {
    for (let byte = startBit >> 3; 8 * byte < endBit; byte++) {
      const mask = (0xff << Math.max(startBit - 8 * byte, 0)) & (0xff >> Math.max(8 * byte + 8 - endBit, 0));
      this.bytes[byte] = (this.bytes[byte] & ~mask) | (from[offset + byte] & mask);
      this.written[byte] |= mask;
    }
  }

  /** Frames that also carry outputs of the user's code. Only the engine can put those together. */
  private sharedFrames(): Set<OutputFrame> {
    const shared = new Set<OutputFrame>();
    for (const protocol of this.host.protocols) {
      for (const signal of protocol.signals()) {
        if (signal instanceof ImageOutput && !this.frames.get(signal.frame)?.owner.owns(signal.field))
          shared.add(signal.frame);
      }
    }
    return shared;
  }
}
