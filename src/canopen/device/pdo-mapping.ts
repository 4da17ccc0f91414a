import { Attribute } from "../../config/dictionary-tables.js";
import { Index, MapEntry } from "../wire/objects.js";
import type { Dictionary } from "./dictionary.js";

/** Up to 32 bits that lie within one word of the dictionary and within one word of the frame. */
const enum Piece {
  ShiftMask = 31,
  /** The bit's place in the frame, 0 to 63. */
  FrameShift = 5,
  InData1 = 32 << FrameShift,
  /** 32 less the number of bits. */
  UnusedShift = 11,
  WordShift = 16,
}

/** A PDO's mapping, turned into shifts and masks so that no frame has to look an object up. */
export class PdoMapping {
  /** In bytes. */
  readonly length: number;
  /** What `pack` last made. */
  data0: number = 0;
  data1: number = 0;
  private readonly pieces: number[] = [];
  /** The dictionary's bytes that are mapped, in pairs of start and end. */
  private readonly spans: number[] = [];
  private readonly words: Int32Array;
  /** The dictionary's words that hold the mapping's own entries. Empty where it must be made anew each time. */
  private firstWord: number = 0;
  private endWord: number = 0;

  /** A faulty default mapping is taken as far as it goes: what does not exist is padding. */
  constructor(dictionary: Dictionary, index: number) {
    this.words = dictionary.words;
    const count = Math.min(dictionary.get(index, 0), MapEntry.MostBits);
    const entries = Array.from({ length: count }, (_, i) => dictionary.get(index, i + 1));
    const [first, last] = [dictionary.find(index, 0), dictionary.find(index, count)];
    if (first >= 0 && last >= 0) {
      this.firstWord = dictionary.offset(first) >> 2;
      this.endWord = (dictionary.offset(last) + dictionary.size(last) + 3) >> 2;
    }
    let frameBit = 0;
    // Neighbours in the frame that are neighbours in the dictionary are copied as one.
    let run = { valueBit: 0, frameBit, bits: 0 };
    for (const entry of entries) {
      const bits = entry & MapEntry.BitsMask;
      if (frameBit + bits > MapEntry.MostBits) break;
      const row = entry >>> 16 > Index.LastDummy ? dictionary.find(entry >>> 16, (entry >> 8) & 0xff) : -1;
      if (row >= 0) {
        const valueBit = dictionary.offset(row) * 8;
        if (valueBit !== run.valueBit + run.bits || frameBit !== run.frameBit + run.bits) {
          this.add(run.valueBit, run.frameBit, run.bits);
          run = { valueBit, frameBit, bits: 0 };
        }
        run.bits += Math.min(bits, dictionary.size(row) * 8);
        // An empty string takes the length of its mapping, so that what an RPDO brings can be read.
        if (dictionary.attributes(row) & Attribute.Variable) {
          this.endWord = 0;
          if (dictionary.read(row).length === 0)
            dictionary.write(row, new Uint8Array(Math.min(bits >> 3, dictionary.size(row))));
        }
      }
      frameBit += bits;
    }
    this.add(run.valueBit, run.frameBit, run.bits);
    this.length = (frameBit + 7) >> 3;
  }

  /** Whether its entries now have their defaults. One that was made from those serves whenever they have them again. */
  isDefault(dictionary: Dictionary): boolean {
    const { words, firstWord, endWord } = this;
    const { words: defaults, at } = dictionary.tables.defaults;
    for (let i = firstWord; i < endWord; i++) if (words[i] !== defaults[at + i]) return false;
    return endWord > firstWord;
  }

  /** A bit for each of the first eight bytes of a value that this maps. Values may share their bytes. */
  coverage(offset: number, size: number): number {
    const spans = this.spans;
    let bytes = 0;
    for (let i = spans.length; i > 0;) {
      const end = spans[--i] - offset;
      const start = spans[--i] - offset;
      if (end > 0 && start < size) bytes |= ~(-1 << Math.min(end, size, 8)) & (-1 << Math.max(start, 0));
    }
    return bytes;
  }

  overlaps({ spans }: PdoMapping): boolean {
    for (let i = 0; i < spans.length; i += 2)
      if (this.coverage(spans[i], spans[i + 1] - spans[i])) return true;
    return false;
  }

  pack(): void {
    const { pieces, words } = this;
    let data0 = 0;
    let data1 = 0;
    // A shift uses the low five bits of its count, which saves masking each field.
    for (let i = pieces.length; i-- > 0;) {
      const piece = pieces[i];
      const mask = ~(-2 << ~(piece >> Piece.UnusedShift));
      const bits = ((words[piece >>> Piece.WordShift] >> piece) & mask) << (piece >> Piece.FrameShift);
      if (piece & Piece.InData1) data1 |= bits;
      else data0 |= bits;
    }
    this.data0 = data0;
    this.data1 = data1;
  }

  /** Returns whether any value has changed. */
  unpack(data0: number, data1: number): boolean {
    const { pieces, words } = this;
    let changes = 0;
    for (let i = pieces.length; i-- > 0;) {
      const piece = pieces[i];
      const mask = ~(-2 << ~(piece >> Piece.UnusedShift)) << piece;
      const bits = ((piece & Piece.InData1 ? data1 : data0) >> (piece >> Piece.FrameShift)) << piece;
      const at = piece >>> Piece.WordShift;
      const old = words[at];
      const change = (old ^ bits) & mask;
      words[at] = old ^ change;
      changes |= change;
    }
    return changes !== 0;
  }

  private add(valueBit: number, frameBit: number, bits: number): void {
    if (bits > 0) this.spans.push(valueBit >> 3, (valueBit + bits + 7) >> 3);
    while (bits > 0) {
      const n = Math.min(bits, 32 - (valueBit & 31), 32 - (frameBit & 31));
      this.pieces.push(
        ((valueBit >> 5) << Piece.WordShift) |
          ((32 - n) << Piece.UnusedShift) |
          (frameBit << Piece.FrameShift) |
          (valueBit & Piece.ShiftMask),
      );
      valueBit += n;
      frameBit += n;
      bits -= n;
    }
  }
}
