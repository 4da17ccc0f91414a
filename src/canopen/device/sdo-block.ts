import { packWord } from "../../base/frame.js";
import { Abort } from "../wire/abort-codes.js";
import { Sdo } from "../wire/codes.js";
import type { SdoChannel, Transfer } from "./sdo-transfer.js";

/** The first byte of a block transfer's frames. */
export const enum Block {
  SubcommandMask = 3,
  Initiate = 0,
  End = 1,
  Acknowledge = 2,
  StartUpload = 3,
  /** Initiate. */
  SizeIndicated = 2,
  Crc = 4,
  /** End: how many of the last segment's seven bytes are unused. */
  UnusedShift = 2,
  UnusedMask = 7,
  /** Segment. */
  Last = 0x80,
  MostSegments = 0x7f,
}

export class BlockDownload implements Transfer {
  inBlock: boolean = true;
  /** With the last segment's padding. */
  private length: number = 0;
  private sequence: number = 0;
  private readonly view: DataView;

  constructor(
    private readonly channel: SdoChannel,
    private readonly buffer: Uint8Array,
    private readonly announced: boolean,
    private readonly withCrc: boolean,
  ) {
    this.view = new DataView(buffer.buffer, buffer.byteOffset, buffer.length);
    channel.respond(Sdo.ScsBlockDownload | Block.Crc, Block.MostSegments);
  }

  /** The next segment, where it fits and ends no block. It needs no array of its own. */
  takeSegment(data0: number, data1: number): boolean {
    const sequence = data0 & 0xff;
    if (sequence !== this.sequence + 1 || sequence === Block.MostSegments || !this.inBlock) return false;
    if (this.length + Sdo.SegmentBytes > this.buffer.length) return false;
    this.view.setInt32(this.length, data0 >> 8, true);
    this.view.setInt32(this.length + 3, data1, true);
    this.length += Sdo.SegmentBytes;
    this.sequence = sequence;
    return true;
  }

  receive(frame: Uint8Array): Abort {
    return this.inBlock ? this.segment(frame) : this.end(frame);
  }

  private segment(frame: Uint8Array): Abort {
    const sequence = frame[0] & Block.MostSegments;
    const last = frame[0] & Block.Last;
    if (sequence === 0) return Abort.SequenceNumber;
    const room = this.buffer.length - this.length;
    // After a gap nothing counts: the acknowledgement makes the client repeat from there.
    if (sequence === this.sequence + 1) {
      if (!last && room < Sdo.SegmentBytes) return Abort.TooLong;
      if (frame.length < 8 && (!last || (this.announced && frame.length <= room))) return Abort.TooShort;
      this.buffer.set(frame.subarray(1, 1 + room), this.length);
      this.length += Sdo.SegmentBytes;
      this.sequence = sequence;
      this.inBlock = !last;
    }
    if (last || sequence === Block.MostSegments) {
      const command = Sdo.ScsBlockDownload | Block.Acknowledge;
      this.channel.send(command | (this.sequence << 8) | (Block.MostSegments << 16), 0);
      this.sequence = 0;
    }
    return Abort.None;
  }

  private end(frame: Uint8Array): Abort {
    const { buffer, channel } = this;
    if ((frame[0] & Sdo.SpecifierMask) !== Sdo.CcsBlockDownload) return Abort.Command;
    const length = this.length - ((frame[0] >> Block.UnusedShift) & Block.UnusedMask);
    if (length > buffer.length) return Abort.TooLong;
    if (length < buffer.length && this.announced) return Abort.TooShort;
    if (this.withCrc && channel.crc(buffer, length) !== (packWord(frame, 1) & 0xffff)) return Abort.Crc;
    const abort = channel.finish(buffer.subarray(0, length));
    if (!abort) channel.send(Sdo.ScsBlockDownload | Block.End, 0);
    return abort;
  }
}

export class BlockUpload implements Transfer {
  private expected: Block = Block.StartUpload;
  /** Where the current block begins, and how many segments it had. */
  private at: number = 0;
  private sent: number = 0;

  constructor(
    private readonly channel: SdoChannel,
    private readonly value: Uint8Array,
    private segments: number,
    private readonly withCrc: boolean,
  ) {
    channel.respond(Sdo.ScsBlockUpload | Block.Crc | Block.SizeIndicated, value.length);
  }

  receive(frame: Uint8Array): Abort {
    const { expected, value } = this;
    if ((frame[0] & (Sdo.SpecifierMask | Block.SubcommandMask)) !== (Sdo.CcsBlockUpload | expected))
      return Abort.Command;
    if (expected === Block.End) return this.channel.finish();
    if (expected === Block.Acknowledge) {
      if (frame.length < 3) return Abort.Command;
      if (frame[1] > this.sent) return Abort.SequenceNumber;
      this.at += frame[1] * Sdo.SegmentBytes;
      if (this.at > 0 && this.at >= value.length) return this.end();
      this.segments = frame[2];
      if (this.segments < 1 || this.segments > Block.MostSegments) return Abort.BlockSize;
    }
    this.sendBlock();
    return Abort.None;
  }

  private sendBlock(): void {
    const { value, channel, segments } = this;
    const view = new DataView(value.buffer, value.byteOffset, value.length);
    const lastAt = value.length - Sdo.SegmentBytes;
    let at = this.at;
    this.expected = Block.Acknowledge;
    for (this.sent = 0; this.sent < segments && at < lastAt; at += Sdo.SegmentBytes)
      channel.send(++this.sent | (view.getInt32(at, true) << 8), view.getInt32(at + 3, true));
    if (this.sent < segments)
      channel.send(Block.Last | ++this.sent | (packWord(value, at) << 8), packWord(value, at + 3));
  }

  private end(): Abort {
    const value = this.value;
    const crc = this.withCrc ? this.channel.crc(value, value.length) : 0;
    const unused = (this.at - value.length) << Block.UnusedShift;
    this.expected = Block.End;
    this.channel.send(Sdo.ScsBlockUpload | Block.End | unused | (crc << 8), 0);
    return Abort.None;
  }
}
