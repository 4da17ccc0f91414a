// Vector's .asc.
import type { Frame } from "../../../../src/base/frame.js";
import { type Entry, errorEntry, frameEntry } from "../record.js";
import {
  expected,
  readBytes,
  readDlc,
  readId,
  readNumber,
  readTimeUs,
  type TextFormat,
} from "./text-format.js";

const DATE = /^date\s+\S+\s+\S+\s+\d/i;
const BASE = /^base\s+(hex|dec)\b(?:\s+timestamps\s+(\w+))?/i;
const OTHER_HEADER = /^(?:\/\/|(?:no\s+)?internal\s+events\s+logged|(?:begin|end)\s+trigger\s?block)/i;
const CLASSIC_FRAME = /^\d+\.\d+\s+\d+\s+\w+\s+[RT]x\s+[dr]\b/i;
const DIRECTION = /^[RT]x$/i;
const ERROR_FRAME = /^ErrorFrame$/i;
/** A request to send, which the frame itself follows; and the bus statistics. */
const CHANNEL_EVENT = /\bTxRq\b|:|OverloadFrame/i;
/** A word that is no identifier, as in the records of a transport protocol. */
const OTHER_RECORD = /^(?![\da-f]+x?$)[a-z]/i;
/** The words that follow a classic frame's data. */
const TRAILER = /^(?:Length|BitCount|ID|\/\/.*)$/i;

/** A CANFD line's flags, which follow the data, the duration and the number of bits. */
const enum FdFlag {
  Remote = 0x10,
  Fd = 0x1000,
}

export class VectorFormat implements TextFormat {
  private base: 10 | 16 = 16;
  /** Each time counts from the line before. */
  private relative = false;
  private timeUs = 0;

  recognises(line: string): boolean {
    return DATE.test(line) || BASE.test(line) || CLASSIC_FRAME.test(line);
  }

  read(line: string): Entry | undefined {
    const base = BASE.exec(line);
    if (base) {
      this.base = base[1].toLowerCase() === "dec" ? 10 : 16;
      this.relative = base[2]?.toLowerCase() === "relative";
    }
    if (base || DATE.test(line) || OTHER_HEADER.test(line)) return undefined;
    const [time, ...words] = line.split(/\s+/);
    const timeUs = (this.timeUs = readTimeUs(time, 1e6) + (this.relative ? this.timeUs : 0));
    if (words.length === 0) throw expected("a channel", undefined);
    const text = words.join(" ");
    if (/^Start of measurement$/i.test(text)) return undefined;
    if (/^CANFD$/i.test(words[0]) && !/^TxRq$/i.test(words[2])) return this.readFd(timeUs, words.slice(1));
    const onChannel = /^\d+$/.test(words[0]);
    if (onChannel && ERROR_FRAME.test(words[1])) return errorEntry({ timeUs, bus: words[0] });
    if (
      onChannel &&
      (DIRECTION.test(words[2]) || !(OTHER_RECORD.test(words[1] ?? "") || CHANNEL_EVENT.test(text)))
    )
      return this.readClassic(timeUs, words);
    return { kind: "event", timeUs, bus: "", text };
  }

  private readClassic(timeUs: number, [bus, name, direction, type, dlc, ...rest]: string[]): Entry {
    if (!DIRECTION.test(direction)) throw expected("Rx or Tx", direction);
    // In place of the identifier there may be its name in a database. The number then follows the data.
    const number = /\bID = (\d+x?)/i.exec(rest.join(" "))?.[1];
    const id = number ? readVectorId(number, 10) : readVectorId(name, this.base);
    if (/^r$/i.test(type))
      return frameEntry(
        { timeUs, bus },
        id,
        dlc === undefined || TRAILER.test(dlc) ? 0 : readDlc(dlc, this.base, false),
      );
    if (!/^d$/i.test(type)) throw expected("d or r", type);
    const end = rest.findIndex((word) => TRAILER.test(word));
    const data = readBytes(end < 0 ? rest : rest.slice(0, end), readDlc(dlc, this.base, false), this.base);
    return frameEntry({ timeUs, bus }, id, data);
  }

  /** An interface for CAN FD writes classic frames in this form too. */
  private readFd(timeUs: number, [bus = "", direction, name, ...rest]: string[]): Entry {
    if (!DIRECTION.test(direction)) throw expected("Rx or Tx", direction);
    if (ERROR_FRAME.test(name)) return errorEntry({ timeUs, bus });
    const id = readVectorId(name, this.base);
    // Before the length come a name, if there is one, and the bits BRS and ESI.
    const [dlc, size, ...tail] = rest.slice(/^[01]$/.test(rest[0]) ? 2 : 3);
    const length = readNumber("a length", size, 10, 64);
    const data = readBytes(tail.slice(0, length), length, this.base);
    const flags =
      tail.length > length + 2 ? readNumber("flags", tail[length + 2], 16, 0xffffffff) : FdFlag.Fd;
    if (flags & FdFlag.Remote) return frameEntry({ timeUs, bus }, id, readDlc(dlc, this.base, false));
    return frameEntry({ timeUs, bus }, id, data, (flags & FdFlag.Fd) !== 0 || length > 8);
  }
}

function readVectorId(word: string | undefined, base: 10 | 16): Pick<Frame, "id" | "extended"> {
  const digits = word?.replace(/x$/i, "");
  return { id: readId(digits, base), extended: digits !== word };
}
