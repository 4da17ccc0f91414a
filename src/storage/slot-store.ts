import type { BytesPort } from "../ports/bytes.js";
import { Flash, type FlashPort } from "../ports/flash.js";

/** The words at the start of a slot. They are written last, so they vouch for content that is complete. */
const enum Head {
  Magic = 0,
  Version = 1,
  /** Wraps. The slot with the later one holds the content. */
  Sequence = 2,
  ByteLength = 3,
  Tag = 4,
  ContentChecksum = 5,
  /** The CRC-32 of the words before it. */
  Checksum = 6,
  /** After those, and outside the checksum: Slot.Unconfirmed, or anything else. */
  Trial = 7,
}

export const enum Slot {
  /** "CNDS" */
  Magic = 0x53444e43,
  Version = 1,
  ContentAt = 32,
  /** "TRY?" */
  Unconfirmed = 0x3f595254,
}

export interface Stored {
  /** A view of the flash, on a word boundary. It holds until the second `begin` from now. */
  readonly bytes: Uint8Array;
  /** As given to `commit`. */
  readonly tag: number;
  /** False where the content has decayed since it was written. No power cut leads to that. */
  readonly intact: boolean;
  /** Present while content that was committed on trial is neither confirmed nor withdrawn. */
  readonly trial?: Trial;
}

export interface Trial {
  confirm(): void;
  /** The content before it counts again. */
  withdraw(): void;
}

/** New content on its way into the spare slot. Until `commit` has returned, the old content counts. */
export class Draft {
  length: number = 0;
  private erasedBytes: number = 0;

  constructor(
    private readonly flash: FlashPort,
    private readonly port: BytesPort,
    private readonly slotAt: number,
    private readonly capacity: number,
    private readonly sequence: number,
  ) {}

  /** What has been appended, as the flash has it. */
  get bytes(): Uint8Array {
    const at = this.slotAt + Slot.ContentAt;
    return this.flash.bytes.subarray(at, at + this.length);
  }

  /**
   * Erases what `length` bytes of content need. An erase stops the engine for longer than the dead-man allows,
   * so call this ahead of time where outputs will be live during `append`.
   */
  reserve(length: number): void {
    if (length > this.capacity) {
      throw new RangeError(`${length} bytes are too many: the flash has room for ${this.capacity}`);
    }
    // Even a sector that reads as blank: its last erase may have been cut short.
    for (; this.erasedBytes < Slot.ContentAt + length; this.erasedBytes += Flash.SectorBytes) {
      this.flash.erase(this.slotAt + this.erasedBytes);
    }
  }

  append(bytes: Uint8Array): void {
    this.reserve(this.length + bytes.length);
    this.flash.write(this.slotAt + Slot.ContentAt + this.length, bytes);
    this.length += bytes.length;
  }

  /** `checksum` is the CRC-32 of what was meant to be written. Throws where the flash holds anything else. */
  commit(checksum: number, tag: number = 0, onTrial: boolean = false): void {
    const { flash, port, slotAt, length } = this;
    this.reserve(length);
    if ((port.crc32(flash.bytes, slotAt + Slot.ContentAt, length) ^ checksum) !== 0) {
      throw new Error("what the flash holds does not match the checksum");
    }
    if (onTrial) flash.write(slotAt + 4 * Head.Trial, new Uint8Array(Int32Array.of(Slot.Unconfirmed).buffer));
    const head = Int32Array.of(Slot.Magic, Slot.Version, this.sequence, length, tag, checksum, 0);
    const bytes = new Uint8Array(head.buffer);
    head[Head.Checksum] = port.crc32(bytes, 0, Head.Checksum * 4);
    flash.write(slotAt, bytes);
    if (bytes.some((byte, i) => flash.bytes[slotAt + i] !== byte)) {
      throw new Error("the flash does not keep what is written");
    }
  }
}

/** One string of bytes in a region of flash. Whenever the power fails, it is the old string or the new one. */
export class SlotStore {
  /** The most bytes of content. */
  readonly capacity: number;
  private readonly slotBytes: number;

  constructor(
    private readonly flash: FlashPort,
    private readonly port: BytesPort,
  ) {
    this.slotBytes = flash.bytes.length >> 1;
    this.capacity = this.slotBytes - Slot.ContentAt;
  }

  /** The content that was committed last, if any. */
  read(): Stored | undefined {
    const slotAt = this.newestAt();
    const head = this.head(slotAt);
    if (!head) return undefined;
    const at = slotAt + Slot.ContentAt;
    const length = head[Head.ByteLength];
    return {
      bytes: this.flash.bytes.subarray(at, at + length),
      tag: head[Head.Tag],
      intact: (this.port.crc32(this.flash.bytes, at, length) | 0) === head[Head.ContentChecksum],
      ...(head[Head.Trial] === Slot.Unconfirmed ? { trial: this.trialAt(slotAt) } : undefined),
    };
  }

  /** Touches nothing yet. An earlier draft must not be used again. */
  begin(): Draft {
    const newestAt = this.newestAt();
    const sequence = ((this.head(newestAt)?.[Head.Sequence] ?? 0) + 1) | 0;
    return new Draft(this.flash, this.port, this.slotBytes - newestAt, this.capacity, sequence);
  }

  private trialAt(slotAt: number): Trial {
    const clear = (word: Head): void => this.flash.write(slotAt + 4 * word, new Uint8Array(4));
    return { confirm: () => clear(Head.Trial), withdraw: () => clear(Head.Magic) };
  }

  private newestAt(): number {
    const first = this.head(0);
    const second = this.head(this.slotBytes);
    return first && (!second || ((first[Head.Sequence] - second[Head.Sequence]) | 0) > 0)
      ? 0
      : this.slotBytes;
  }

  private head(slotAt: number): Int32Array | undefined {
    const bytes = this.flash.bytes;
    const head = new Int32Array(bytes.buffer, bytes.byteOffset + slotAt, Head.Trial + 1);
    const valid =
      head[Head.Magic] === Slot.Magic &&
      head[Head.Version] === Slot.Version &&
      head[Head.ByteLength] >>> 0 <= this.capacity &&
      (this.port.crc32(bytes, slotAt, Head.Checksum * 4) | 0) === head[Head.Checksum];
    return valid ? head : undefined;
  }
}
