import { idWord } from "../../../src/base/frame.js";
import { RawFrame } from "../../../src/layer2/raw-frame.js";
import { Char, readFrameLine } from "../../../src/layer2/slcan-bytes.js";
import type { WordFrame } from "./driver.js";

const enum Length {
  /** Longer than any version, and than a CAN FD frame. */
  Line = 160,
  TimeStamp = 4,
}

export interface SlcanLines {
  /** The frame is valid during the call only. */
  frame(frame: WordFrame): void;
  /** A line that begins as a frame does, and is none. */
  damaged(): void;
  /** Any other line, or "" for a bare CR. */
  text(line: string): void;
  bell(): void;
}

/** Cuts what an SLCAN adapter sends into lines. Frames become no strings. */
export class SlcanReader {
  /** SLCAN has no LF, so this is a sign of another kind of device. */
  sawLineFeed: boolean = false;
  private readonly line: Buffer = Buffer.alloc(Length.Line);
  private length: number = 0;
  private readonly raw: RawFrame = new RawFrame();
  private readonly frame = { id: 0, length: 0, data0: 0, data1: 0 };

  constructor(private readonly lines: SlcanLines) {}

  read(bytes: Uint8Array): void {
    const line = this.line;
    let length = this.length;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte > Char.Return) {
        if (length < Length.Line) line[length++] = byte;
      } else if (byte === Char.Bell) {
        this.lines.bell();
      } else if (byte === Char.Return || byte === Char.LineFeed) {
        this.sawLineFeed ||= byte === Char.LineFeed;
        if (byte === Char.Return || length > 0) this.endLine(length);
        length = 0;
      }
    }
    this.length = length;
  }

  private endLine(length: number): void {
    const { line, raw, frame } = this;
    if (length > 0 && (readFrameLine(line, length, raw) || this.readLonger(length))) {
      frame.id = idWord(raw);
      frame.length = raw.length;
      frame.data0 = raw.data0;
      frame.data1 = raw.data1;
      return this.lines.frame(frame);
    }
    const text = line.toString("latin1", 0, length);
    if (/^[tr][\da-f]{2}/i.test(text)) this.lines.damaged();
    else this.lines.text(text);
  }

  /** Lawicel's firmware remembers whether to add time stamps, and CANable's adds data to a remote frame. */
  private readLonger(length: number): boolean {
    const { line, raw } = this;
    const letter = line[0] & ~Char.LowerCase;
    if (letter !== Char.R) return readFrameLine(line, length - Length.TimeStamp, raw);
    const headLength = line[0] === Char.R ? 10 : 5;
    return length > headLength && readFrameLine(line, headLength, raw);
  }
}
