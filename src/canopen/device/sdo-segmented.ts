import { packWord } from "../../base/frame.js";
import { Abort } from "../wire/abort-codes.js";
import { Sdo } from "../wire/codes.js";
import type { SdoChannel, Transfer } from "./sdo-transfer.js";

export class SegmentedDownload implements Transfer {
  private length: number = 0;
  private toggle: number = 0;

  /** Where the size was `announced`, the value must fill the buffer. */
  constructor(
    private readonly channel: SdoChannel,
    private readonly buffer: Uint8Array,
    private readonly announced: boolean,
  ) {
    channel.respond(Sdo.ScsInitiateDownload, 0);
  }

  receive(frame: Uint8Array): Abort {
    const { buffer, channel } = this;
    const command = frame[0];
    if ((command & Sdo.SpecifierMask) !== Sdo.CcsDownloadSegment) return Abort.Command;
    if ((command & Sdo.Toggle) !== this.toggle) return Abort.Toggle;
    const unused = (command >> Sdo.SegmentUnusedShift) & Sdo.SegmentUnusedMask;
    const room = buffer.length - this.length;
    // CiA 301 lets a segment leave its size out; the announced size then tells.
    const unsized = unused === 0 && command & Sdo.LastSegment && this.announced;
    const count = unsized ? Math.min(room, Sdo.SegmentBytes) : Sdo.SegmentBytes - unused;
    if (count > room) return Abort.TooLong;
    if (count >= frame.length) return Abort.TooShort;
    buffer.set(frame.subarray(1, 1 + count), this.length);
    this.length += count;
    if (command & Sdo.LastSegment) {
      if (this.announced && this.length < buffer.length) return Abort.TooShort;
      const abort = channel.finish(buffer.subarray(0, this.length));
      if (abort) return abort;
    }
    channel.send(Sdo.ScsDownloadSegment | this.toggle, 0);
    this.toggle ^= Sdo.Toggle;
    return Abort.None;
  }
}

export class SegmentedUpload implements Transfer {
  private at: number = 0;
  private toggle: number = 0;

  constructor(
    private readonly channel: SdoChannel,
    private readonly value: Uint8Array,
  ) {
    channel.respond(Sdo.ScsInitiateUpload | Sdo.SizeIndicated, value.length);
  }

  receive(frame: Uint8Array): Abort {
    const { at, value, channel } = this;
    if ((frame[0] & Sdo.SpecifierMask) !== Sdo.CcsUploadSegment) return Abort.Command;
    if ((frame[0] & Sdo.Toggle) !== this.toggle) return Abort.Toggle;
    const unused = (this.at += Sdo.SegmentBytes) - value.length;
    const last = unused >= 0 ? Sdo.LastSegment | (unused << Sdo.SegmentUnusedShift) : 0;
    channel.send(
      Sdo.ScsUploadSegment | this.toggle | last | (packWord(value, at) << 8),
      packWord(value, at + 3),
    );
    this.toggle ^= Sdo.Toggle;
    return last ? channel.finish() : Abort.None;
  }
}
