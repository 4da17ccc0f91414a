// Block transfers: CiA 301, 7.2.4.3.8 to 7.2.4.3.16.
import { packWord } from "../../../base/frame.js";
import { CallbackTimer, Timer } from "../../../base/timers.js";
import type { Core } from "../../../block/core.js";
import { Info, Rec, Status } from "../../../block/layout.js";
import { Block } from "../../device/sdo-block.js";
import { Abort } from "../../wire/abort-codes.js";
import { CobId, Sdo } from "../../wire/codes.js";
import { Progress, SdoContinuation, type SdoLine, Upload } from "./continuation.js";
import type { SdoJob } from "./job.js";
import type { SdoSource } from "./source.js";

const enum Limit {
  /** Blocks in a row of which nothing arrives. */
  FruitlessBlocks = 8,
  /** Segments in the transmit ring, so that our PDOs do not wait behind a block. A power of two. */
  Queued = 8,
  /** Segments per step. The bus is idle during a block's first step, and must not run dry during the second. */
  Batch = 4,
  FirstBatch = 3,
  /** Frame times between two batches. */
  BatchFrames = 3,
  /** A bus that is never idle must not hold the transfer up for ever. */
  Looks = 127,
  /** From 500 kbit/s on, loading the chip takes longer than the intermission: others get in between our segments. */
  GappedFrameUs = 330,
}

const COMMAND_MASK = Sdo.SpecifierMask | Block.SubcommandMask;

/** A block outranks the heartbeats and leaves no gap for them, so the next one waits until the bus has been idle. */
class IdleWait extends Timer {
  private traffic: number = 0;
  private looks: number = 0;

  constructor(
    private readonly core: Core,
    private readonly idle: () => void,
  ) {
    super();
  }

  begin(): void {
    this.looks = 0;
    this.traffic = ~this.core.words[Status.Received];
    this.expire();
  }

  expire(): void {
    const { words, timers, frameUs } = this.core;
    if (this.traffic === (this.traffic = words[Status.Received]) || ++this.looks > Limit.Looks) this.idle();
    else timers.start(this, frameUs);
  }
}

export class ClientBlockDownload extends SdoContinuation {
  /** The response that is due. */
  private expected: Block = Block.Initiate;
  private withCrc: boolean = false;
  private crc: number = 0;
  /** How many bytes from the source's `start` are in the CRC. After a lost segment, some are sent twice. */
  private summed: number = 0;
  private segments: number = 0;
  private sent: number = 0;
  private lastSent: boolean = false;
  private fruitless: number = 0;
  /** The tickets of the latest segments, which may still be queued, by their place in the block. */
  private readonly tickets: number[] = new Array<number>(Limit.Queued).fill(0);
  private readonly sender: Timer = new CallbackTimer(() => this.carryOn());
  private readonly idleWait: IdleWait;
  private readonly view: DataView;
  private readonly next = (): number => this.beginBlock();

  constructor(
    line: SdoLine,
    job: SdoJob,
    private readonly source: SdoSource,
  ) {
    super(line, job);
    this.idleWait = new IdleWait(line.core, () => this.resume(() => this.sendFirst()));
    this.view = new DataView(source.bytes.buffer, source.bytes.byteOffset, source.bytes.length);
  }

  override get declined(): boolean {
    return this.expected === Block.Initiate;
  }

  override close(): void {
    super.close();
    this.idleWait.stop();
    this.stopSending();
  }

  receive(length: number, data0: number, data1: number): number {
    const { expected, job } = this;
    if ((data0 & COMMAND_MASK) !== (Sdo.ScsBlockDownload | expected)) {
      const leftover = expected === Block.Initiate || (data0 & Sdo.SpecifierMask) === Sdo.ScsBlockDownload;
      return leftover ? Progress.Ignore : Abort.Command;
    }
    if (expected === Block.End) return Progress.Done;
    if (expected === Block.Acknowledge) return length < 3 ? Abort.Command : this.acknowledged(data0);
    if ((data0 | 0xff) !== job.multiplexer) return Progress.Ignore;
    this.withCrc = (data0 & Block.Crc) !== 0;
    this.expected = Block.Acknowledge;
    job.request0 = 0;
    return this.nextBlock(data1 & 0xff);
  }

  private acknowledged(data0: number): number {
    const { source, job } = this;
    const arrived = (data0 >> 8) & 0xff;
    // A copy of the last one cannot mean segments that have not been on the wire.
    const early = arrived === this.sent && this.line.core.transmit.isQueued(job.ticket ?? 0);
    if (this.repeats(data0, 0) && (early || arrived > this.sent)) return Progress.Ignore;
    this.stopSending();
    this.fruitless = arrived === 0 ? this.fruitless + 1 : 0;
    if (arrived > this.sent || this.fruitless === Limit.FruitlessBlocks) return Abort.SequenceNumber;
    if (this.summed < arrived * Sdo.SegmentBytes) this.sumSent();
    source.start += arrived * Sdo.SegmentBytes;
    this.summed -= arrived * Sdo.SegmentBytes;
    if (!this.lastSent || arrived < this.sent) return this.nextBlock((data0 >> 16) & 0xff);
    const unused = (source.start - source.end) << Block.UnusedShift;
    this.expected = Block.End;
    job.request0 = Sdo.CcsBlockDownload | Block.End | unused | (this.crc << 8);
    job.request1 = 0;
    return Progress.Send;
  }

  private nextBlock(segments: number): number {
    if (segments < 1 || segments > Block.MostSegments) return Abort.BlockSize;
    this.segments = segments;
    this.sent = 0;
    this.lastSent = false;
    return this.withBytes(this.source, segments * Sdo.SegmentBytes, this.next);
  }

  private beginBlock(): Progress {
    if (this.line.core.frameUs <= Limit.GappedFrameUs) return this.sendFirst();
    this.idleWait.begin();
    return this.pause();
  }

  private sendFirst(): Progress {
    this.sendUpTo(Limit.FirstBatch);
    this.line.core.timers.start(this.sender, 1);
    return Progress.More;
  }

  /** What a block needs besides its segments is done while the last of them wait for the bus. */
  private carryOn(): void {
    const { source, sent } = this;
    const core = this.line.core;
    if (sent < this.segments && !this.lastSent) {
      this.sendUpTo(sent + Limit.Batch);
      if (this.sent > sent) this.job.chainedUs = core.timers.nowUs;
      core.timers.start(this.sender, this.sent < this.segments ? Limit.BatchFrames * core.frameUs : 1);
    } else {
      this.sumSent();
      if (!source.has(2 * this.segments * Sdo.SegmentBytes)) source.readAhead();
    }
  }

  /** Queues segments until the block has had `count`, as far as there is room. */
  private sendUpTo(count: number): void {
    const { source, tickets, view } = this;
    const transmit = this.line.core.transmit;
    const id = CobId.SdoRequest + this.job.nodeId;
    const gone = transmit.position - transmit.level;
    let sent = this.sent;
    let at = source.start + sent * Sdo.SegmentBytes;
    if (count > this.segments) count = this.segments;
    while (sent < count && (transmit.room > 0 || !transmit.full)) {
      if (sent >= Limit.Queued && ((tickets[sent & (Limit.Queued - 1)] - gone) | 0) > 0) break;
      // The source has a byte more than the block, unless the value ends there.
      if (at + Sdo.SegmentBytes < source.end) {
        transmit.send(id, 8, (sent + 1) | (view.getInt32(at, true) << 8), view.getInt32(at + 3, true));
      } else {
        const data0 = Block.Last | (count = sent + 1) | (packWord(source.bytes, at, source.end) << 8);
        transmit.send(id, 8, data0, packWord(source.bytes, at + 3, source.end));
        this.lastSent = true;
      }
      tickets[sent++ & (Limit.Queued - 1)] = transmit.position;
      at += Sdo.SegmentBytes;
    }
    if (sent > this.sent) this.job.ticket = transmit.position;
    this.sent = sent;
  }

  private sumSent(): void {
    const { source, summed } = this;
    const count = Math.min(this.sent * Sdo.SegmentBytes, source.end - source.start) - summed;
    if (!this.withCrc || count <= 0) return;
    this.crc = this.line.bytes.crcCcitt(source.bytes, source.start + summed, count, this.crc);
    this.summed += count;
  }

  /** A server that has left the block would take its segments for commands. */
  private stopSending(): void {
    const transmit = this.line.core.transmit;
    this.sender.stop();
    for (let place = this.sent - 1; place >= 0 && place >= this.sent - Limit.Queued; place--) {
      const ticket = this.tickets[place & (Limit.Queued - 1)];
      if (!transmit.isQueued(ticket)) return;
      transmit.cancel(ticket);
    }
  }
}

export class ClientBlockUpload extends Upload {
  readonly segments: number;
  private lastTaken: boolean = false;
  private withCrc: boolean = false;
  private crc: number = 0;
  /** The last segment of this block that came in order. */
  private sequence: number = 0;
  /** Up to this number, a segment of this block neither ends it nor passes the size. */
  private plain: number = 0;
  /** Where this block begins in the buffer. The bytes before it are in the CRC. */
  private blockAt: number = 0;
  private fruitless: number = 0;
  private readonly idleWait: IdleWait;

  constructor(line: SdoLine, job: SdoJob) {
    super(line, job);
    this.segments = Math.min(line.burstFrames, Block.MostSegments);
    this.idleWait = new IdleWait(line.core, () => this.resume(() => this.acknowledge()));
  }

  override get declined(): boolean {
    return !this.inBlock;
  }

  override close(): void {
    super.close();
    this.idleWait.stop();
  }

  /** Nearly every frame is simply the next segment. `receive` would take the engine as long as it takes the bus. */
  override takeSegment(info: number, words: Int32Array, at: number): boolean {
    const data0 = words[at + Rec.Data0];
    if ((data0 & 0xff) !== this.sequence + 1 || this.sequence >= this.plain || (info & Info.LengthMask) !== 8)
      return false;
    (this.view as DataView).setInt32(this.held, data0 >> 8, true);
    (this.view as DataView).setInt32(this.held + 3, words[at + Rec.Data1], true);
    this.held += Sdo.SegmentBytes;
    this.total += Sdo.SegmentBytes;
    this.sequence++;
    // Or the block's last segment could pass for a copy of the last block's.
    this.previous0 = data0;
    return true;
  }

  receive(length: number, data0: number, data1: number): number {
    if (this.repeats(data0, data1)) return Progress.Ignore;
    if (!this.inBlock) return this.begin(data0, data1);
    if (this.lastTaken) return this.end(length, data0);

    const sequence = data0 & Block.MostSegments;
    const last = (data0 & Block.Last) !== 0;
    if (sequence === 0 || sequence > this.segments) return Abort.SequenceNumber;
    // After a gap nothing counts: the acknowledgement makes the server repeat from there.
    if (sequence === this.sequence + 1) {
      if (length < 8 && (!last || length <= (this.size ?? 0) - this.total)) return Abort.LengthMismatch;
      const abort = this.store(data0, data1, Sdo.SegmentBytes, last);
      if (abort) return abort;
      this.sequence = sequence;
      if (last) {
        this.lastTaken = true;
        return this.acknowledge();
      }
    }
    if (!last && sequence < this.segments) return Progress.More;
    this.fruitless = this.sequence === 0 ? this.fruitless + 1 : 0;
    if (this.fruitless === Limit.FruitlessBlocks) return Abort.SequenceNumber;
    this.plain = 0;
    this.sumBlock();
    return this.withRoom(this.segments * Sdo.SegmentBytes, () => {
      this.idleWait.begin();
      return this.pause();
    });
  }

  private begin(data0: number, data1: number): number {
    if ((data0 | 0xff) !== this.job.multiplexer) return Progress.Ignore;
    if ((data0 & Sdo.SpecifierMask) === Sdo.ScsInitiateUpload) return Progress.Switch;
    if ((data0 & (Sdo.SpecifierMask | Block.End)) !== Sdo.ScsBlockUpload) return Progress.Ignore;
    this.inBlock = true;
    this.withCrc = (data0 & Block.Crc) !== 0;
    const abort = this.open(data0 & Block.SizeIndicated ? data1 >>> 0 : undefined);
    if (abort) return abort;
    this.expectBlock();
    return this.request(Block.StartUpload);
  }

  private expectBlock(): void {
    const room = (this.size ?? this.job.mostBytes) - this.total;
    this.plain = room >= this.segments * Sdo.SegmentBytes ? this.segments - 1 : (room / Sdo.SegmentBytes) | 0;
    this.blockAt = this.held;
  }

  private sumBlock(): void {
    const { blockAt, buffer } = this;
    if (this.withCrc) this.crc = this.line.bytes.crcCcitt(buffer, blockAt, this.held - blockAt, this.crc);
  }

  private acknowledge(): Progress {
    const arrived = this.sequence;
    this.sequence = this.plain = 0;
    if (!this.lastTaken) this.expectBlock();
    return this.request(Block.Acknowledge | (arrived << 8) | (this.segments << 16));
  }

  private end(length: number, data0: number): number {
    const { size, withCrc } = this;
    if ((data0 & (Sdo.SpecifierMask | Block.End)) !== (Sdo.ScsBlockUpload | Block.End)) return Abort.Command;
    if (withCrc && length < 3) return Abort.Command;
    const unused = (data0 >> Block.UnusedShift) & Block.UnusedMask;
    this.held -= unused;
    this.total -= unused;
    this.sumBlock();
    if (withCrc && this.crc !== ((data0 >> 8) & 0xffff)) return Abort.Crc;
    if (this.total < (size ?? 0)) return Abort.TooShort;
    this.request(Block.End);
    return Progress.SendLast;
  }

  private request(word: number): Progress {
    this.job.request0 = Sdo.CcsBlockUpload | word;
    this.job.request1 = 0;
    return Progress.Send;
  }
}
