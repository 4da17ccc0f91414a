// can-utils: the log of `candump -l`, and what candump prints on the screen.
import { Id } from "../../../../src/base/id.js";
import { type Entry, errorEntry, frameEntry, UnreadableRecord } from "../record.js";
import { CanIdFlag } from "../socketcan.js";
import { expected, readBytes, readId, readTimeUs, type TextFormat } from "./text-format.js";

const STAMP = /^\(([^)]*)\)\s*/;
const DATE = /^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)(\.\d+)$/;
const LOG = /^([^\s()]+)\s+([^\s#]+)#(\S*)(?:\s+[RT])?$/i;
/** `-x` adds the direction and two flags; `-8` puts the length code in braces. */
const SCREEN = /^([^\s()]+)\s+(?:[RT]X\s+\S\s+\S\s+)?(\S+)\s+(?:\[(\d\d?)\]|\{([\dA-F])\})\s*(.*)$/i;
const LOG_DATA = /^(?:r([0-8]?)|(#[\da-f])?((?:\.?[\da-f]{2})*))(?:_[9a-f])?$/i;
/** `-e` spells out an error frame on the lines after it. */
const ERROR_DETAIL = /^[a-z]+(?:-[a-z]+)+(?:\{.*\})?$/;
// eslint-disable-next-line no-control-regex
const COLOUR = /\x1b\[[\d;]*m/g;

function readStamp(text: string): number {
  const date = DATE.exec(text);
  if (!date) return readTimeUs(text, 1e6);
  const ms = Date.parse(`${date[1]}T${date[2]}Z`);
  if (Number.isNaN(ms)) throw expected("a time", text);
  return ms * 1000 + readTimeUs(`0${date[3]}`, 1e6);
}

function entry(
  timeUs: number | undefined,
  bus: string,
  idWord: string,
  data: Uint8Array | number,
  fd: boolean,
): Entry {
  if (idWord.length > 3 && idWord.length !== 8) throw expected("an identifier of 3 or 8 digits", idWord);
  const id = readId(idWord);
  if (id & CanIdFlag.Error && typeof data !== "number")
    return errorEntry({ timeUs, bus }, id & Id.ExtendedMask, data);
  return frameEntry({ timeUs, bus }, { id, extended: idWord.length === 8 }, data, fd);
}

function readLog(timeUs: number | undefined, [, bus, id, payload]: RegExpExecArray): Entry {
  const match = LOG_DATA.exec(payload);
  if (!match) throw expected("R or whole bytes in hex", payload);
  const [, asked, fdFlags, digits] = match;
  const data =
    asked === undefined ? new Uint8Array(Buffer.from(digits.replaceAll(".", ""), "hex")) : Number(asked);
  return entry(timeUs, bus, id, data, fdFlags !== undefined);
}

function readScreen(timeUs: number | undefined, [, bus, id, size, code, rest]: RegExpExecArray): Entry {
  const length = size ? Number(size) : Math.min(parseInt(code, 16), 8);
  if (/^remote\s+request$/i.test(rest)) return entry(timeUs, bus, id, length, false);
  // `-a` adds the bytes as characters, in quotes.
  const words = rest.split(/'|ERRORFRAME$/, 1)[0].match(/\S+/g) ?? [];
  return entry(timeUs, bus, id, readBytes(words, length), size?.length === 2);
}

export class CandumpFormat implements TextFormat {
  private afterErrorFrame = false;

  recognises(line: string): boolean {
    const rest = line.replace(COLOUR, "").trim().replace(STAMP, "");
    const id = (LOG.exec(rest) ?? SCREEN.exec(rest))?.[2];
    return /^[\da-f]+$/i.test(id ?? "");
  }

  read(coloured: string): Entry | undefined {
    const line = coloured.replace(COLOUR, "").trim();
    if (line === "") return undefined;
    if (line.startsWith("DROPCOUNT") || (this.afterErrorFrame && ERROR_DETAIL.test(line)))
      return { kind: "event", timeUs: undefined, bus: "", text: line };
    const stamp = STAMP.exec(line);
    const timeUs = stamp ? readStamp(stamp[1].trim()) : undefined;
    const rest = line.slice(stamp?.[0].length);
    const log = LOG.exec(rest);
    const screen = log ? null : SCREEN.exec(rest);
    const found = log ? readLog(timeUs, log) : screen && readScreen(timeUs, screen);
    if (!found) throw new UnreadableRecord('this is neither "(time) can0 123#0102" nor "can0 123 [2] 01 02"');
    this.afterErrorFrame = found.kind === "error";
    return found;
  }
}
