// The CSV files of python-can, SavvyCAN and IXXAT's tools, also as a spreadsheet saves them again.
import { Id } from "../../../../src/base/id.js";
import { type Entry, errorEntry, frameEntry, UnreadableRecord } from "../record.js";
import { expected, readId, readNumber, readTimeUs, type TextFormat } from "./text-format.js";

/** A row's cell under that heading, which is in lower case and has no spaces. */
type Cells = (heading: string) => string | undefined;

interface Dialect {
  readonly headings: readonly string[];
  read(cell: Cells): Entry;
}

const SEPARATORS = [",", ";", "\t"];
/** What IXXAT's tools and Excel put above the headings. */
const PREAMBLE = /^"?(?:ASCII Trace|Date:|St(?:art|op) time:|Overruns:|Baudrate:|sep=)/i;
const BASE64 = /^(?:[\w+/]{4})*(?:[\w+/]{2}==|[\w+/]{3}=)?$/;

function split(line: string, separator: string): string[] {
  const cells = [""];
  line.split('"').forEach((part, i) => {
    const [first, ...others] = i % 2 ? [part] : part.split(separator);
    cells[cells.length - 1] += first;
    cells.push(...others);
  });
  return cells.map((cell) => cell.trim());
}

function readFlag(word: string | undefined): boolean {
  if (/^(1|true|wahr|vrai)$/i.test(word ?? "")) return true;
  if (/^(0|false|falsch|faux)$/i.test(word ?? "")) return false;
  throw expected("true or false", word);
}

const readHexId = (word: string | undefined): number => readId(word?.replace(/^0x/i, ""));
const readByte = (word: string | undefined): number => readNumber("a data byte", word, 16, 0xff);

function readByteList(text: string | undefined): Uint8Array {
  if (text === undefined) throw expected("the data", text);
  return Uint8Array.from(text.match(/\S+/g) ?? [], readByte);
}

/** Seconds, after hours and minutes if it has them. */
function readClockUs(word: string | undefined): number {
  const match = /^(?:(?:(\d{1,6}):)?(\d\d?):)?([^:]+)$/.exec(word ?? "");
  if (!match) throw expected("a time", word);
  return (Number(match[1] ?? 0) * 60 + Number(match[2] ?? 0)) * 60e6 + readTimeUs(match[3], 1e6);
}

function checkLength(data: Uint8Array, length: number): Uint8Array {
  if (data.length === length) return data;
  throw new UnreadableRecord(`the length is ${length}, but the data bytes number ${data.length}`);
}

function readPythonCan(cell: Cells): Entry {
  const time = cell("timestamp") ?? "";
  // Python writes very small times with an exponent.
  const tiny = /^\d(?:\.\d+)?e-\d+$/i.test(time);
  const stamp = { timeUs: tiny ? Math.round(Number(time) * 1e6) : readTimeUs(time, 1e6), bus: "" };
  if (readFlag(cell("error"))) return errorEntry(stamp);
  const id = { id: readHexId(cell("arbitration_id")), extended: readFlag(cell("extended")) };
  const length = readNumber("a length", cell("dlc"), 10, 64);
  if (readFlag(cell("remote"))) return frameEntry(stamp, id, length);
  const text = cell("data") ?? "";
  if (!BASE64.test(text)) throw expected("data in base64", text);
  return frameEntry(stamp, id, checkLength(new Uint8Array(Buffer.from(text, "base64")), length), length > 8);
}

function readSavvyCan(cell: Cells): Entry {
  const stamp = {
    timeUs: readTimeUs(cell("timestamp"), 1),
    bus: String(readNumber("a bus", cell("bus"), 10, 0xffff)),
  };
  const id = { id: readHexId(cell("id")), extended: readFlag(cell("extended")) };
  const length = readNumber("a length", cell("len"), 10, 64);
  return frameEntry(
    stamp,
    id,
    Uint8Array.from({ length }, (_, i) => readByte(cell(`d${i + 1}`))),
    length > 8,
  );
}

function readSavvyCanIds(cell: Cells): Entry {
  const id = readHexId(cell("id"));
  return frameEntry(
    { timeUs: undefined, bus: "" },
    { id, extended: id > Id.StandardMask },
    readByteList(cell("databytes")),
  );
}

function readIxxatData(text: string | undefined): Uint8Array | number {
  const remote = /^Remote request\W*(?:DLC\s*=\s*(\d))?/i.exec(text ?? "");
  return remote ? Number(remote[1] ?? 0) : readByteList(text);
}

function readMiniMon(cell: Cells): Entry {
  const stamp = { timeUs: readClockUs(cell("time")), bus: "" };
  const format = cell("format");
  if (/error/i.test(`${cell("identifier(hex)")} ${format} ${cell("flags")}`)) return errorEntry(stamp);
  if (!/^(std|ext)$/i.test(format ?? "")) throw expected("Std or Ext", format);
  const data = readIxxatData(cell("data(hex)"));
  const remote = typeof data !== "number" && /rtr/i.test(cell("flags") ?? "");
  const id = { id: readHexId(cell("identifier(hex)")), extended: /^e/i.test(format ?? "") };
  return frameEntry(stamp, id, remote ? data.length : data);
}

function readCanAnalyser(cell: Cells): Entry {
  const stamp = { timeUs: readClockUs(cell("time(abs)")), bus: cell("bus") ?? "" };
  const id = readHexId(cell("id(hex)"));
  const data = readIxxatData(cell("data(hex)"));
  const fd = typeof data !== "number" && data.length > 8;
  if (typeof data !== "number" && !fd) checkLength(data, readNumber("a length", cell("dlc"), 10, 64));
  return frameEntry(stamp, { id, extended: id > Id.StandardMask || /E/.test(cell("state") ?? "") }, data, fd);
}

const DIALECTS: readonly Dialect[] = [
  {
    headings: ["timestamp", "arbitration_id", "extended", "remote", "error", "dlc", "data"],
    read: readPythonCan,
  },
  { headings: ["timestamp", "id", "extended", "bus", "len", "d1"], read: readSavvyCan },
  { headings: ["id", "databytes"], read: readSavvyCanIds },
  { headings: ["time", "identifier(hex)", "format", "flags", "data(hex)"], read: readMiniMon },
  { headings: ["time(abs)", "id(hex)", "dlc", "data(hex)"], read: readCanAnalyser },
];

interface Layout {
  readonly dialect: Dialect;
  readonly separator: string;
  readonly columns: ReadonlyMap<string, number>;
}

function layoutOf(line: string): Layout | undefined {
  if (!/data|d1/i.test(line) || !/time|bytes/i.test(line)) return undefined;
  for (const separator of SEPARATORS) {
    const columns = new Map(
      split(line, separator).map((cell, i) => [cell.toLowerCase().replace(/\s/g, ""), i]),
    );
    const dialect = DIALECTS.find(({ headings }) => headings.every((heading) => columns.has(heading)));
    if (dialect) return { dialect, separator, columns };
  }
  return undefined;
}

export class CsvFormat implements TextFormat {
  private layout?: Layout;

  recognises(line: string): boolean {
    return layoutOf(line) !== undefined;
  }

  read(line: string): Entry | undefined {
    // Joined files have their headings again.
    const headings = layoutOf(line);
    this.layout = headings ?? this.layout;
    if (headings || PREAMBLE.test(line) || /^[\s,;"]*$/.test(line)) return undefined;
    if (!this.layout) return { kind: "event", timeUs: undefined, bus: "", text: line };
    const { dialect, separator, columns } = this.layout;
    // The data as characters may hold a quote.
    if (!columns.has("ascii") && line.split('"').length % 2 === 0)
      throw expected("the closing quote", undefined);
    const cells = split(line, separator);
    return dialect.read((heading) => cells[columns.get(heading) ?? -1]);
  }
}
