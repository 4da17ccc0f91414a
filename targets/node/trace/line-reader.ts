import iconv from "iconv-lite";
import { wideEncoding } from "../text-file.js";
import { CandumpFormat } from "./formats/candump.js";
import { CsvFormat } from "./formats/csv.js";
import { PeakFormat } from "./formats/peak.js";
import { RecorderFormat } from "./formats/recorder.js";
import type { TextFormat } from "./formats/text-format.js";
import { VectorFormat } from "./formats/vector.js";
import { attempt, type TraceRecord, UnreadableTrace } from "./record.js";

const MOST_CHARACTERS = 4096;
/** How many lines of something else may come before the first that shows the format. */
const MOST_STRANGE_LINES = 100;
const UNKNOWN_FORMAT =
  "this is not a capture that can be read; use candump, PEAK .trc, Vector .asc or .blf, pcap, pcapng, or the CSV of python-can, SavvyCAN or IXXAT";
/** A `\r` at the end is left for later, since a `\n` may follow. Two of them come of converting a file twice. */
const LINE_END = /\r{0,2}\n|\r(?!\r?$)/;

/** Cuts text into lines, finds their format, and has it read them. */
export class TextTraceReader {
  readonly unit = "line";
  private readonly decoder: ReturnType<typeof iconv.getDecoder>;
  private readonly candidates = [
    new CandumpFormat(),
    new PeakFormat(),
    new VectorFormat(),
    new CsvFormat(),
    new RecorderFormat(),
  ];
  private format?: TextFormat;
  private readonly strange: { line: string; place: number }[] = [];
  private unfinished = "";
  private lines = 0;

  constructor(
    start: Buffer,
    private readonly emit: (record: TraceRecord) => void,
  ) {
    // Only comments and dates have letters beyond ASCII, so a code page needs no care.
    this.decoder = iconv.getDecoder(wideEncoding(start) ?? "utf-8");
  }

  push(chunk: Buffer): void {
    const lines = (this.unfinished + this.decoder.write(chunk)).split(LINE_END);
    const last = lines.pop() ?? "";
    // Enough to know that it is too long, and what may be the start of its end.
    this.unfinished =
      last.length > MOST_CHARACTERS + 3 ? last.slice(0, MOST_CHARACTERS + 1) + last.slice(-2) : last;
    for (const line of lines) this.take(line);
    if (!this.format && last.length > MOST_CHARACTERS + 2) throw new UnreadableTrace(UNKNOWN_FORMAT);
  }

  end(): void {
    const rest = this.unfinished + (this.decoder.end() ?? "");
    // DOS editors end a file with Ctrl-Z.
    this.take(rest.endsWith("\x1a") ? rest.slice(0, -1) : rest.replace(/\r+$/, ""));
    if (!this.format && this.strange.length > 0) throw new UnreadableTrace(UNKNOWN_FORMAT);
  }

  private take(raw: string): void {
    const place = ++this.lines;
    if (raw.length > MOST_CHARACTERS) {
      if (!this.format) throw new UnreadableTrace(UNKNOWN_FORMAT);
      this.emit({
        kind: "unreadable",
        reason: `the line is longer than ${MOST_CHARACTERS} characters`,
        place,
      });
      return;
    }
    // This takes off a byte-order mark too, which joined files have in the middle.
    const line = raw.trim();
    if (line === "" || line.startsWith("#")) return;
    this.format ??= this.candidates.find((format) => format.recognises(line));
    if (!this.format) {
      if (this.strange.push({ line, place }) > MOST_STRANGE_LINES) throw new UnreadableTrace(UNKNOWN_FORMAT);
      return;
    }
    for (const earlier of this.strange.splice(0)) this.read(this.format, earlier.line, earlier.place);
    this.read(this.format, line, place);
  }

  private read(format: TextFormat, line: string, place: number): void {
    for (const part of format.split?.(line) ?? [line]) {
      const entry = attempt(() => format.read(part));
      if (entry) this.emit({ ...entry, place });
    }
  }
}
