// Words that change often, kept in a ring of flash sectors. All numbers are little-endian 32-bit words.
//
// A sector begins with a snapshot: a Head, a label that says what the words mean, all the words, and a CRC-32 of
// those three. Records follow it: runs of changed words, each after a Run word, and a CRC-32 of the runs. Nothing
// counts before its CRC is complete, and the sector with the highest sequence number holds everything.
import { errorText } from "../base/text.js";
import type { BytesPort } from "../ports/bytes.js";
import { Flash, type FlashPort } from "../ports/flash.js";

/** Every version begins like this. */
const enum Head {
  Magic = 0,
  Version = 1,
  Sequence = 2,
  /** The label's words in the high half, and the content's in the low one. */
  Sizes = 3,
  /** The CRC-32 of the words before it. */
  Checksum = 4,
  Words = 5,
}

const enum Run {
  FirstMask = 0xfff,
  CountShift = 12,
  CountMask = 0xfff,
  Last = 1 << 24,
  /** More scattered changes than this are written as one run, from the first to the last. */
  MostInRecord = 16,
}

export const enum JournalFormat {
  /** "CNDJ" */
  Magic = 0x4a444e43,
  Version = 1,
  /** Of the label and the content together. The rest of a sector is for records. */
  MostBytes = 3072,
  SectorWords = Flash.SectorBytes >> 2,
  /** A snapshot's head and checksum. */
  FrameWords = Head.Words + 1,
  /** A record of one changed word. */
  SmallRecordWords = 3,
  /** The engine waits while the flash writes, about 0.2 ms for this many words. */
  PieceWords = 16,
  /** Of a sector that holds nothing but FFh. */
  BlankChecksum = 0xf154670a | 0,
}

const enum Sector {
  Blank = 0,
  Used = 1,
  Worn = 2,
}

export interface JournalContent {
  readonly label: Uint8Array;
  readonly words: Int32Array;
}

/** Whenever the power fails, the words are those of one `begin`: the last that was completed, or the one after. */
export class Journal {
  /** What the flash held at the start, until `keep`. */
  found: JournalContent | undefined = undefined;
  /** A newer firmware has written it. Then it is left alone. */
  newer: boolean = false;
  /** How many words have changed since the last `begin`. */
  changes: number = 0;
  private readonly flashBytes: Uint8Array;
  private readonly flashWords: Int32Array;
  private readonly sectors: Uint8Array;
  /** The sector that holds the content and the one that did before it, or -1. Neither is erased. */
  private live: number = -1;
  private spare: number = -1;
  private sequence: number = 0;
  /** The word of the flash where the next record goes. After a start it is -1: the last may be half written. */
  private appendAt: number = -1;

  private content: Int32Array = new Int32Array(0);
  private contentBytes: Uint8Array = new Uint8Array(0);
  private marks: Uint8Array = new Uint8Array(0);
  private readonly changed: Uint16Array = new Uint16Array(Run.MostInRecord);
  private firstChanged: number = 0;
  private lastChanged: number = 0;

  /** A snapshot's head and label, and from `bodyAt` on its content or a record. */
  private draft: Int32Array = new Int32Array(0);
  private draftBytes: Uint8Array = new Uint8Array(0);
  private bodyAt: number = 0;
  /** The draft's words that are being written, and where its word 0 would go in the flash. */
  private start: number = 0;
  private next: number = 0;
  private end: number = 0;
  private shift: number = 0;
  /** By their number of words less one, views of the same bytes, so that writing allocates nothing. */
  private readonly pieces: Uint8Array[];

  constructor(
    private readonly flash: FlashPort,
    private readonly port: BytesPort,
    private readonly report: (text: string) => void,
  ) {
    const bytes = (this.flashBytes = flash.bytes);
    this.flashWords = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);
    this.sectors = new Uint8Array(bytes.length / Flash.SectorBytes);
    const piece = new Uint8Array(4 * JournalFormat.PieceWords);
    this.pieces = Array.from({ length: JournalFormat.PieceWords }, (_, i) => piece.subarray(0, 4 * i + 4));
    this.survey();
  }

  get writing(): boolean {
    return this.next < this.end;
  }

  /** `eraseOne` has something to do. */
  get erasable(): boolean {
    return this.nextErasable() >= 0;
  }

  get blankSectors(): number {
    return this.count(Sector.Blank);
  }

  get wornSectors(): number {
    return this.count(Sector.Worn);
  }

  /** From now on `words` is the content. Its owner calls `mark` for each change. */
  keep({ label, words }: JournalContent): void {
    this.found = undefined;
    this.content = words;
    this.contentBytes = new Uint8Array(words.buffer, words.byteOffset, words.byteLength);
    this.marks = new Uint8Array(words.length);
    const labelWords = (label.length + 3) >> 2;
    this.bodyAt = Head.Words + labelWords;
    this.draft = new Int32Array(this.bodyAt + Math.max(words.length + 1, 2 * Run.MostInRecord) + 1);
    this.draftBytes = new Uint8Array(this.draft.buffer);
    this.draft.set([JournalFormat.Magic, JournalFormat.Version, 0, (labelWords << 16) | words.length]);
    this.draftBytes.set(label, 4 * Head.Words);
  }

  mark(word: number): void {
    if (this.marks[word]) return;
    this.marks[word] = 1;
    const count = this.changes++;
    if (count < Run.MostInRecord) this.changed[count] = word;
    if (count === 0 || word < this.firstChanged) this.firstChanged = word;
    if (count === 0 || word > this.lastChanged) this.lastChanged = word;
  }

  /** The next `begin` writes a snapshot. */
  markAll(): void {
    this.appendAt = -1;
    this.mark(0);
  }

  /** Takes the content as it is now, for `writePiece`. Returns false, and takes nothing, where there is no room. */
  begin(): boolean {
    if (this.newer || !(this.draftRecord() || this.draftSnapshot())) return false;
    const { start, end } = this;
    this.draft[end - 1] = this.checksum(this.draftBytes, start, end - 1);
    this.next = start;
    this.marks.fill(0);
    this.changes = 0;
    return true;
  }

  /** Returns true once the flash holds what `begin` took. Where it fails, all counts as changed again. */
  writePiece(): boolean {
    const { next, shift, end } = this;
    const count = Math.min(end - next, JournalFormat.PieceWords);
    const piece = this.pieces[count - 1];
    this.port.copy(this.draftBytes, 4 * next, 4 * count, piece, 0);
    this.next += count;
    const sector = ((shift + next) / JournalFormat.SectorWords) | 0;
    try {
      this.flash.write(4 * (shift + next), piece);
      if (this.next < end) return false;
      if (
        !this.holds(shift + this.start, shift + end - 1) ||
        this.flashWords[shift + end - 1] !== this.draft[end - 1]
      )
        throw new Error("it does not keep what is written");
    } catch (error) {
      this.retire(sector, error);
      this.next = end;
      this.markAll();
      return false;
    }
    this.appendAt = shift + end;
    if (sector === this.live) return true;
    this.spare = this.live;
    this.live = sector;
    return true;
  }

  /** Erases the sector that will be needed first. That stops the engine for 45 ms, and at worst for 400. */
  eraseOne(): void {
    const sector = this.nextErasable();
    if (sector < 0) return;
    try {
      this.flash.erase(sector * Flash.SectorBytes);
      if (!this.isBlank(sector)) throw new Error("it cannot be erased");
      this.sectors[sector] = Sector.Blank;
    } catch (error) {
      this.retire(sector, error);
    }
  }

  private draftRecord(): boolean {
    if (this.appendAt < 0) return false;
    const { draft, content, changed, changes, firstChanged } = this;
    const span = this.lastChanged - firstChanged + 1;
    let at = this.bodyAt;
    if (changes > Run.MostInRecord || span < 2 * changes) {
      draft[at] = firstChanged | (span << Run.CountShift) | Run.Last;
      this.port.copy(this.contentBytes, 4 * firstChanged, 4 * span, this.draftBytes, 4 * at + 4);
      at += 1 + span;
    } else {
      for (let i = 0; i < changes; i++) {
        draft[at++] = changed[i] | (1 << Run.CountShift) | (i === changes - 1 ? Run.Last : 0);
        draft[at++] = content[changed[i]];
      }
    }
    const shift = this.appendAt - this.bodyAt;
    if (shift + at >= (this.live + 1) * JournalFormat.SectorWords) return false;
    this.start = this.bodyAt;
    this.end = at + 1;
    this.shift = shift;
    return true;
  }

  private draftSnapshot(): boolean {
    const { draft, sectors, contentBytes } = this;
    const ahead = sectors.indexOf(Sector.Blank, this.live + 1);
    const sector = ahead < 0 ? sectors.indexOf(Sector.Blank) : ahead;
    if (sector < 0) return false;
    sectors[sector] = Sector.Used;
    draft[Head.Sequence] = ++this.sequence;
    draft[Head.Checksum] = this.checksum(this.draftBytes, 0, Head.Checksum);
    this.port.copy(contentBytes, 0, contentBytes.length, this.draftBytes, 4 * this.bodyAt);
    this.start = 0;
    this.end = this.bodyAt + this.content.length + 1;
    this.shift = sector * JournalFormat.SectorWords;
    return true;
  }

  private nextErasable(): number {
    if (this.newer) return -1;
    const ahead = this.erasableFrom(this.live + 1);
    return ahead < 0 ? this.erasableFrom(0) : ahead;
  }

  private erasableFrom(first: number): number {
    const underWay = this.writing ? ((this.shift + this.start) / JournalFormat.SectorWords) | 0 : -1;
    let sector = this.sectors.indexOf(Sector.Used, first);
    while (sector >= 0 && (sector === this.live || sector === this.spare || sector === underWay))
      sector = this.sectors.indexOf(Sector.Used, sector + 1);
    return sector;
  }

  private retire(sector: number, error: unknown): void {
    this.sectors[sector] = Sector.Worn;
    this.report(`sector ${sector} of the variables' flash is worn, and is left out: ${errorText(error)}`);
  }

  private count(state: Sector): number {
    return this.sectors.reduce((sum, each) => sum + Number(each === state), 0);
  }

  private survey(): void {
    const { flashWords, sectors } = this;
    const headOf = (sector: number, word: Head): number =>
      flashWords[sector * JournalFormat.SectorWords + word];
    const headed: number[] = [];
    for (let sector = 0; sector < sectors.length; sector++) {
      if (headOf(sector, Head.Magic) === -1 && this.isBlank(sector)) continue;
      sectors[sector] = Sector.Used;
      const at = sector * JournalFormat.SectorWords;
      if (flashWords[at] === JournalFormat.Magic && this.holds(at, at + Head.Checksum)) headed.push(sector);
    }
    this.newer = headed.some((sector) => headOf(sector, Head.Version) !== JournalFormat.Version);
    if (this.newer) return;
    headed.sort((a, b) => headOf(b, Head.Sequence) - headOf(a, Head.Sequence));
    if (headed.length > 0) this.sequence = headOf(headed[0], Head.Sequence);
    for (const sector of headed) {
      if (this.found) {
        this.spare = sector;
        break;
      }
      this.found = this.replay(sector);
      if (this.found) this.live = sector;
    }
    this.distrustLastErase();
  }

  /** Sectors are erased in their order, and one whose erase was cut short may read as blank without being so. */
  private distrustLastErase(): void {
    const { sectors } = this;
    const ahead = sectors.indexOf(Sector.Used, this.live + 1);
    const firstUsed = ahead < 0 ? sectors.indexOf(Sector.Used) : ahead;
    if (firstUsed >= 0) sectors[(firstUsed + sectors.length - 1) % sectors.length] = Sector.Used;
  }

  private replay(sector: number): JournalContent | undefined {
    const { flashWords } = this;
    const headAt = sector * JournalFormat.SectorWords;
    const limit = headAt + JournalFormat.SectorWords;
    const sizes = flashWords[headAt + Head.Sizes];
    const wordsAt = headAt + Head.Words + (sizes >>> 16);
    let at = wordsAt + (sizes & 0xffff);
    if (at >= limit || !this.holds(headAt, at)) return void this.checkNothingFollows(at + 1, limit);
    const label = this.flashBytes.slice(4 * (headAt + Head.Words), 4 * wordsAt);
    const words = flashWords.slice(wordsAt, at++);
    for (
      let end = this.recordEnd(at, limit, words.length);
      end >= 0;
      end = this.recordEnd(at, limit, words.length)
    ) {
      while (at < end) {
        const run = flashWords[at++];
        const count = (run >> Run.CountShift) & Run.CountMask;
        words.set(flashWords.subarray(at, at + count), run & Run.FirstMask);
        at += count;
      }
      at++;
    }
    return { label, words };
  }

  /** Where the checksum of the record at `start` is, or -1 where there is no whole record. */
  private recordEnd(start: number, limit: number, contentWords: number): number {
    let at = start;
    for (let last = false; !last && at < limit;) {
      const run = this.flashWords[at];
      const count = (run >> Run.CountShift) & Run.CountMask;
      if (run >>> 0 >= 2 * Run.Last || (run & Run.FirstMask) + count > contentWords) break;
      at += 1 + count;
      last = (run & Run.Last) !== 0;
      if (last && at < limit && this.holds(start, at)) return at;
    }
    this.checkNothingFollows(at + JournalFormat.PieceWords, limit);
    return -1;
  }

  /** A power cut spoils only the piece that was being written, so anything beyond that shows decay. */
  private checkNothingFollows(at: number, limit: number): void {
    if (this.flashWords.subarray(Math.min(at, limit), limit).some((word) => word !== -1))
      this.report(
        "the latest retained values in flash are damaged; earlier ones are used, where there are any",
      );
  }

  private isBlank(sector: number): boolean {
    const at = sector * JournalFormat.SectorWords;
    return this.checksum(this.flashBytes, at, at + JournalFormat.SectorWords) === JournalFormat.BlankChecksum;
  }

  /** Whether the flash's word at `end` is the checksum of those from `start` to before it. */
  private holds(start: number, end: number): boolean {
    return this.checksum(this.flashBytes, start, end) === this.flashWords[end];
  }

  private checksum(bytes: Uint8Array, start: number, end: number): number {
    return this.port.crc32(bytes, 4 * start, 4 * (end - start)) | 0;
  }
}
