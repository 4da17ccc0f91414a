// Segmented transfers: CiA 301, 7.2.4.3.3 to 7.2.4.3.7.
import { packWord } from "../../../base/frame.js";
import { Abort } from "../../wire/abort-codes.js";
import { Sdo } from "../../wire/codes.js";
import { Progress, SdoContinuation, type SdoLine, Upload } from "./continuation.js";
import type { SdoJob } from "./job.js";
import type { SdoSource } from "./source.js";

export class ClientSegmentedDownload extends SdoContinuation {
  private confirmed: boolean = false;
  private last: boolean = false;
  private toggle: number = Sdo.Toggle;
  private readonly next = (): number => this.prepareSegment();

  constructor(
    line: SdoLine,
    job: SdoJob,
    private readonly source: SdoSource,
  ) {
    super(line, job);
  }

  receive(_length: number, data0: number, data1: number): number {
    const specifier = data0 & Sdo.SpecifierMask;
    if (!this.confirmed) {
      if (specifier !== Sdo.ScsInitiateDownload || (data0 | 0xff) !== this.job.multiplexer)
        return Progress.Ignore;
      this.confirmed = true;
    } else {
      if (specifier === Sdo.ScsInitiateDownload) return Progress.Ignore;
      if (specifier !== Sdo.ScsDownloadSegment) return Abort.Command;
      const flaw = this.checkToggle(data0, data1, this.toggle);
      if (flaw !== undefined) return flaw;
      if (this.last) return Progress.Done;
    }
    return this.withBytes(this.source, Sdo.SegmentBytes, this.next);
  }

  private prepareSegment(): Progress {
    const { source, job } = this;
    const { bytes, start } = source;
    const end = (source.start = Math.min(start + Sdo.SegmentBytes, source.end));
    const unused = (Sdo.SegmentBytes - (end - start)) << Sdo.SegmentUnusedShift;
    this.last = source.ended && end === source.end;
    const command = (this.toggle ^= Sdo.Toggle) | unused | (this.last ? Sdo.LastSegment : 0);
    job.request0 = Sdo.CcsDownloadSegment | command | (packWord(bytes, start, end) << 8);
    job.request1 = packWord(bytes, start + 3, end);
    return Progress.Send;
  }
}

export class ClientSegmentedUpload extends Upload {
  private toggle: number = Sdo.Toggle;
  private readonly next = (): number => this.prepareRequest();

  /** After the server's response to the initiation. */
  begin(size: number | undefined): number {
    return this.open(size) || this.prepareRequest();
  }

  receive(length: number, data0: number, data1: number): number {
    const { size, total } = this;
    const specifier = data0 & Sdo.SpecifierMask;
    if (specifier === Sdo.ScsInitiateUpload) return Progress.Ignore;
    if (specifier !== Sdo.ScsUploadSegment) return Abort.Command;
    const flaw = this.checkToggle(data0, data1, this.toggle);
    if (flaw !== undefined) return flaw;
    const last = (data0 & Sdo.LastSegment) !== 0;
    const count = Sdo.SegmentBytes - ((data0 >> Sdo.SegmentUnusedShift) & Sdo.SegmentUnusedMask);
    const needed = size === undefined ? count : Math.min(count, size - total);
    // Empty segments could go on for ever.
    if (length <= needed || (count === 0 && !last)) return Abort.LengthMismatch;
    const abort = this.store(data0, data1, count, last);
    if (abort) return abort;
    if (last) return this.total < (size ?? 0) ? Abort.TooShort : Progress.Done;
    return this.withRoom(Sdo.SegmentBytes, this.next);
  }

  private prepareRequest(): Progress {
    this.job.request0 = Sdo.CcsUploadSegment | (this.toggle ^= Sdo.Toggle);
    this.job.request1 = 0;
    return Progress.Send;
  }
}
