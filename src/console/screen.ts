import { encodeUtf8 } from "../base/text.js";
import type { SerialPort } from "../ports/serial.js";

export const PROMPT = "> ";
export const NEW_LINE = "\r\n";
const ERASE_LINE = "\r\x1b[K";

/** The console's output: what the port has yet to take, and the prompt with the line being typed. */
export class Screen {
  /** The prompt and the echo that stand on the last line. */
  shown: string = "";
  private readonly waiting: Uint8Array[] = [];
  private written: number = 0;

  constructor(private readonly port: SerialPort) {}

  /** Returns true where the port has taken everything. */
  flush(): boolean {
    const waiting = this.waiting;
    while (waiting.length > 0) {
      const bytes = waiting[0];
      this.written += this.port.write(bytes, this.written, bytes.length - this.written);
      if (this.written < bytes.length) return false;
      waiting.shift();
      this.written = 0;
    }
    return true;
  }

  /** Prints in place of any prompt. */
  print(text: string): void {
    this.write(this.shown === "" ? text : ERASE_LINE + text);
    this.shown = "";
  }

  /** Makes the last line read `text`. */
  show(text: string): void {
    const shown = this.shown;
    if (text.startsWith(shown)) this.write(text.slice(shown.length));
    else if (shown.startsWith(text)) this.write("\b \b".repeat(shown.length - text.length));
    else this.write(ERASE_LINE + text);
    this.shown = text;
  }

  /** Leaves the last line standing and moves below it. */
  leaveLine(): void {
    if (this.shown !== "") this.write(NEW_LINE);
    this.shown = "";
  }

  private write(text: string): void {
    if (text !== "") this.waiting.push(encodeUtf8(text));
  }
}
