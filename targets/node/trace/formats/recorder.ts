// What the board's console prints for `recorder list`, `recorder read` and `trace`, copied from a terminal.
import { parseFrame } from "../../../../src/base/frame.js";
import { type Entry, UnreadableRecord } from "../record.js";
import { expected, readTimeUs, type TextFormat } from "./text-format.js";

const FRAME = /^(\d+\.\d+)\s+[rt]x\s+(\S+#\S*)(?:\s|$)/i;
const SEQUENCE = /^\[\d+\]\s*/;
/** The prompt, the commands, the answers without a frame, and the numbers that `recorder read` begins with. */
const CONSOLE = /^(?:\S*>(?:\s|$)|(?:recorder|trace)\b|(?:OK|none|\d+ \d+|)$)/i;

export class RecorderFormat implements TextFormat {
  recognises(line: string): boolean {
    return this.split(line).some((part) => FRAME.test(part));
  }

  /** The answer to a command with a number is one line. */
  split(line: string): string[] {
    return line.replace(SEQUENCE, "").split(/\s*;\s*/);
  }

  read(line: string): Entry | undefined {
    if (CONSOLE.test(line)) return undefined;
    const match = FRAME.exec(line);
    if (!match) throw new UnreadableRecord('this is not a frame such as "12.000231 rx 185#0102"');
    const timeUs = readTimeUs(match[1], 1e6);
    try {
      return { kind: "frame", timeUs, bus: "", frame: parseFrame(match[2]) };
    } catch {
      throw expected("a frame", match[2]);
    }
  }
}
