import { BYTES } from "../../host/bytes.js";
import { Block } from "../../../../src/canopen/device/sdo-block.js";
import { Sdo } from "../../../../src/canopen/wire/codes.js";
import type { Address } from "../../compiler/canopen/dictionary.js";

const MOST_BYTES = 1024 * 1024;

/** The data of one segmented or block transfer, as a bystander collects it. */
export class SdoTransfer {
  /** As announced. */
  size?: number;
  /** Both sides have offered a CRC so far. */
  withCrc = false;
  /** The sender's frames are a block's segments, which have no command specifier. */
  inBlock = false;
  /** Why the data cannot be joined. */
  private flaw?: string;
  private bytes = new Uint8Array(0);
  private length = 0;
  private toggle = 0;
  private sequence = 0;
  private acknowledgedBytes = 0;
  private sawLast = false;

  constructor(
    readonly address: Address,
    readonly verb: "read" | "write",
    readonly block: boolean,
  ) {}

  addSegment(data: Uint8Array): void {
    if ((data[0] & Sdo.Toggle) !== this.toggle) this.flaw ??= "the toggle bit did not alternate";
    this.toggle ^= Sdo.Toggle;
    const unused = (data[0] >> Sdo.SegmentUnusedShift) & Sdo.SegmentUnusedMask;
    this.append(data.subarray(1, 1 + Sdo.SegmentBytes - unused));
  }

  /** False for one that is out of sequence, which the receiver ignores too. */
  addBlockSegment(data: Uint8Array): boolean {
    if (this.sawLast || (data[0] & Block.MostSegments) !== this.sequence + 1) return false;
    this.sequence++;
    this.sawLast = (data[0] & Block.Last) !== 0;
    if (data.length < 8 && !this.sawLast) this.flaw ??= "a segment is short";
    const padded = new Uint8Array(Sdo.SegmentBytes);
    padded.set(data.subarray(1));
    this.append(padded);
    return true;
  }

  /** The segments after `sequence` will be sent again. */
  acknowledge(sequence: number): void {
    if (sequence > this.sequence) this.flaw ??= "the capture lacks a segment";
    else this.length -= (this.sequence - sequence) * Sdo.SegmentBytes;
    this.acknowledgedBytes += sequence * Sdo.SegmentBytes;
    // Where the capture lacks the last segment, only the size tells that it has come.
    this.inBlock =
      sequence > this.sequence
        ? this.acknowledgedBytes < (this.size ?? Infinity)
        : !(this.sawLast && sequence === this.sequence);
    this.sawLast = false;
    this.sequence = 0;
  }

  /** The data, or why there is none. */
  finish(unused: number = 0, crc?: number): Uint8Array | string {
    if (this.flaw) return this.flaw;
    const length = Math.max(this.length - unused, 0);
    if (this.size !== undefined && length !== this.size)
      return `${length} of ${this.size} announced bytes came`;
    if (this.withCrc && crc !== BYTES.crcCcitt(this.bytes, 0, length, 0)) return "the CRC is wrong";
    return this.bytes.slice(0, length);
  }

  private append(part: Uint8Array): void {
    if (this.length >= MOST_BYTES + Sdo.SegmentBytes) this.flaw ??= "it is longer than 1 MiB";
    if (this.flaw) return;
    if (this.length + part.length > this.bytes.length) {
      const grown = new Uint8Array(Math.min(2 * this.length, MOST_BYTES) + 2 * Sdo.SegmentBytes);
      grown.set(this.bytes);
      this.bytes = grown;
    }
    this.bytes.set(part, this.length);
    this.length += part.length;
  }
}
