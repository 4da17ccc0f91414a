// PEAK's .trc, versions 1.0 to 2.1.
import { type Entry, errorEntry, frameEntry, UnreadableRecord } from "../record.js";
import {
  expected,
  readBytes,
  readDlc,
  readId,
  readNumber,
  readTimeUs,
  type TextFormat,
} from "./text-format.js";

/**
 * The letters of $COLUMNS: N number, O time offset, T type, B bus, I identifier, d direction, R reserved, l length,
 * L length code, D data. Before 2.0 the order is fixed, and the type is the direction.
 */
const COLUMNS: Readonly<Record<string, string | undefined>> = {
  "1.0": "NOILD",
  "1.1": "NOTILD",
  "1.2": "NOBTILD",
  "1.3": "NOBTIRLD",
  "2.0": "NOTIdlD",
  "2.1": "NOTBIdRLD",
};

const DATA_TYPES = ["DT", "RR", "RX", "TX"];
const FD_TYPES = ["FD", "FB", "FE", "BI"];
const ERROR_TYPES = ["ER", "ERROR"];
const EVENT_TYPES: Readonly<Record<string, string | undefined>> = {
  ST: "hardware status",
  WARNG: "hardware status",
  EC: "error counters",
  EV: "event",
};
/** In 1.0, which has no types, a change of status has this identifier. */
const STATUS_ID = "FFFFFFFF";
/** $STARTTIME counts days from 30 December 1899. */
const DAYS_TO_1970 = 25569;
const DAY_US = 86_400e6;

/** The versions differ in where a line has its type, its bus and its reserved dash. */
function columnsOf(words: readonly string[]): string {
  const isType = (word: string = ""): boolean => /^(?:[RT]x|Error|Warng)$/i.test(word);
  if (words[0].endsWith(")")) {
    if (isType(words[2])) return "NOTILD";
    return !isType(words[3]) ? "NOILD" : words[5] === "-" ? "NOBTIRLD" : "NOBTILD";
  }
  const head = /^\d\d?$/.test(words[3] ?? "") ? "NOTBId" : "NOTId";
  return `${head}${words[head.length] === "-" ? "RL" : "l"}D`;
}

export class PeakFormat implements TextFormat {
  /** Undefined in a file of 1.0, and in an excerpt without its header. */
  private columns?: string;
  private startUs = 0;

  recognises(line: string): boolean {
    return /^(?:;\s*\$FILEVERSION|\d+\)\s+\d|\d+\s+\d+[.,]\d+\s+(?:DT|RR|F[DBE]|BI)\s)/i.test(line);
  }

  read(line: string): Entry | undefined {
    if (line.startsWith(";")) {
      this.readHeader(line);
      return undefined;
    }
    const words = line.split(/\s+/);
    const columns = this.columns ?? columnsOf(words);
    const at = (letter: string): string | undefined => words[columns.indexOf(letter)];
    const timeUs = this.startUs + readTimeUs(at("O"), 1000);
    const stamp = { timeUs, bus: /^\d+$/.exec(at("B") ?? "")?.[0] ?? "" };
    const untyped = at("I") === STATUS_ID ? "ST" : at("D") === "ERROR" ? "ER" : "DT";
    const type = (columns.includes("T") ? (at("T") ?? "") : untyped).toUpperCase();
    if (ERROR_TYPES.includes(type)) return errorEntry(stamp);
    if (EVENT_TYPES[type]) {
      const detail = words.slice(Math.max(...["O", "T", "B"].map((letter) => columns.indexOf(letter))) + 1);
      return { kind: "event", ...stamp, text: `${EVENT_TYPES[type]}: ${detail.join(" ")}` };
    }
    const fd = FD_TYPES.includes(type);
    if (!fd && !DATA_TYPES.includes(type)) throw expected("a type of record", at("T"));

    const id = { id: readId(at("I")), extended: (at("I") ?? "").length > 4 };
    const length = columns.includes("l") ? readNumber("a length", at("l"), 10, 64) : readDlc(at("L"), 10, fd);
    const remote = type === "RR" || at("D")?.toUpperCase() === "RTR";
    return frameEntry(stamp, id, remote ? length : readBytes(words.slice(columns.indexOf("D")), length), fd);
  }

  private readHeader(line: string): void {
    const [, key = "", value] = /^;\s*\$(\w+)\s*=\s*(.*)$/.exec(line) ?? [];
    switch (key.toUpperCase()) {
      case "FILEVERSION":
        // A later version names its columns.
        this.columns = COLUMNS[value] ?? this.columns;
        this.startUs = 0;
        break;
      case "STARTTIME":
        if (!/^\d{1,5}([.,]\d+)?$/.test(value)) throw expected("a start time", value);
        this.startUs = Math.round((Number(value.replace(",", ".")) - DAYS_TO_1970) * DAY_US);
        break;
      case "COLUMNS": {
        const letters = value.replace(/[\s,]/g, "");
        if (![/O/, /T/, /I/, /l/i, /D$/].every((needed) => needed.test(letters)))
          throw new UnreadableRecord("the columns must have O, T, I, l or L, and last D");
        this.columns = letters;
      }
    }
  }
}
