import { freezeGenerators } from "../base/frozen.js";
import type { Stages } from "../base/stages.js";
import { decodeUtf8 } from "../base/text.js";
import type { SerialPort } from "../ports/serial.js";

export const enum Line {
  LongestBytes = 1024,
  /** The most that one step looks at. */
  ChunkBytes = 24,
  /** Beyond ASCII each byte is dear. */
  DecodedBytes = 6,
}

const enum Key {
  CtrlC = 0x03,
  Backspace = 0x08,
  Tab = 0x09,
  LineFeed = 0x0a,
  Return = 0x0d,
  CtrlU = 0x15,
  Escape = 0x1b,
  Space = 0x20,
  /** Bytes from here on end an escape sequence. */
  FirstFinal = 0x40,
  LetterO = 0x4f,
  Bracket = 0x5b,
  Delete = 0x7f,
}

const enum Escape {
  None,
  Begun,
  Parameters,
}

/** What `LineReader.read` has found. */
export const enum Arrival {
  Nothing,
  Bytes,
  Line,
  /** The buffer is full and the line goes on. Call `clear` to read on, or set `tooLong` to drop the rest. */
  Full,
}

export function* decodeInStages(bytes: Uint8Array): Stages<string> {
  let text = "";
  for (let start = 0; start < bytes.length;) {
    let end = start + Line.DecodedBytes;
    // To the end of a sequence, which has three more bytes at most.
    for (let more = 0; more < 3 && (bytes[end] & 0xc0) === 0x80; more++) end++;
    text += decodeUtf8(bytes, start, end);
    start = end;
    yield;
  }
  return text;
}
freezeGenerators(decodeInStages);

/** Collects a line in a fixed buffer. CR, LF and CRLF each end one. */
export class LineReader {
  length: number = 0;
  tooLong: boolean = false;
  /** No byte of the line is beyond ASCII. */
  ascii: boolean = true;
  /** The last byte was a CR. */
  afterReturn: boolean = false;
  private escape: Escape = Escape.None;
  private readonly line: Uint8Array = new Uint8Array(Line.LongestBytes);
  private readonly chunk: Uint8Array = new Uint8Array(Line.ChunkBytes);
  private chunkAt: number = 0;
  private chunkEnd: number = 0;

  /** With `editing`, backspace, Ctrl-C and Ctrl-U work and other special keys are left out. */
  constructor(
    private readonly port: SerialPort,
    private readonly editing: boolean,
  ) {}

  get text(): string {
    return decodeUtf8(this.line, 0, this.length);
  }

  get bytes(): Uint8Array {
    return this.line.subarray(0, this.length);
  }

  get startsWithBracket(): boolean {
    return this.length > 0 && this.line[0] === Key.Bracket;
  }

  /** Whether any byte waits to be read. */
  hasInput(): boolean {
    if (this.chunkAt < this.chunkEnd) return true;
    this.chunkAt = 0;
    return (this.chunkEnd = this.port.read(this.chunk)) > 0;
  }

  /** Takes the LF of a CRLF, where it has come. */
  skipLineFeed(): void {
    if (!this.afterReturn || !this.hasInput() || this.chunk[this.chunkAt] !== Key.LineFeed) return;
    this.chunkAt++;
    this.afterReturn = false;
  }

  /** Reads to the end of a line or of a chunk. Call `clear` once a line has been dealt with. */
  read(): Arrival {
    this.skipLineFeed();
    if (!this.hasInput()) return Arrival.Nothing;
    this.afterReturn = false;
    while (this.chunkAt < this.chunkEnd) {
      const byte = this.chunk[this.chunkAt++];
      if (byte === Key.LineFeed || byte === Key.Return) {
        this.afterReturn = byte === Key.Return;
        this.escape = Escape.None;
        return Arrival.Line;
      }
      const special = byte < Key.Space || byte >= Key.Delete || this.escape !== Escape.None;
      if (special) {
        if (byte > Key.Delete) this.ascii = false;
        if (this.editing && this.edit(byte)) continue;
      }
      if (this.length < Line.LongestBytes)
        this.line[this.length++] = byte === Key.Tab && this.editing ? Key.Space : byte;
      else if (!this.tooLong) {
        this.chunkAt--;
        return Arrival.Full;
      }
    }
    return Arrival.Bytes;
  }

  clear(): void {
    this.length = 0;
    this.tooLong = false;
    this.ascii = true;
  }

  /** Returns false for a byte that belongs in the line. */
  private edit(byte: number): boolean {
    if (this.escape === Escape.Begun) {
      this.escape = byte === Key.Bracket || byte === Key.LetterO ? Escape.Parameters : Escape.None;
      if (this.escape === Escape.Parameters) return true;
    }
    if (this.escape === Escape.Parameters) {
      if (byte >= Key.FirstFinal) this.escape = Escape.None;
    } else if (byte === Key.Backspace || byte === Key.Delete) {
      // Back over a whole UTF-8 sequence.
      while (this.length > 0 && (this.line[--this.length] & 0xc0) === 0x80);
      if (this.length === 0) this.clear();
    } else if (byte === Key.CtrlC || byte === Key.CtrlU) this.clear();
    else if (byte === Key.Escape) this.escape = Escape.Begun;
    else return byte < Key.Space && byte !== Key.Tab;
    return true;
  }
}
