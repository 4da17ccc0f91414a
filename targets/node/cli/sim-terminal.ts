import { printable } from "../../../src/base/text.js";
import { NEW_LINE, PROMPT, Screen } from "../../../src/console/screen.js";
import type { ConsoleSession } from "../sim/console-session.js";
import { LineSplitter } from "../sim/lines.js";

const CTRL_C = 0x03;
const CTRL_D = 0x04;

/**
 * The console on a terminal, until Ctrl-C or Ctrl-D. The firmware's own line editor runs on this side of the
 * UART, because `sim` lines must not reach the firmware, and a TCP client must not get the echo.
 */
export class Terminal {
  private readonly splitter = new LineSplitter(true);
  private readonly screen = new Screen({
    read: () => 0,
    write: (bytes, start, length) => {
      process.stdout.write(bytes.subarray(start, start + length));
      return length;
    },
  });
  private busy: boolean = false;

  constructor(private readonly link: ConsoleSession) {}

  print(line: string): void {
    this.screen.print(line + NEW_LINE);
    this.refresh();
  }

  run(): Promise<void> {
    process.stdin.setRawMode(true);
    this.refresh();
    return new Promise((resolve, reject) => {
      // Keys wait for the command before them, except that Ctrl-C works at once.
      let typed = Promise.resolve();
      process.stdin.on("error", () => resolve()).on("end", resolve);
      process.stdin.on("data", (keys: Buffer) => {
        if (keys.includes(CTRL_C)) return resolve();
        const end = keys.indexOf(CTRL_D);
        typed = typed.then(() => this.type(end < 0 ? keys : keys.subarray(0, end))).catch(reject);
        if (end >= 0) void typed.then(resolve);
      });
    });
  }

  close(): void {
    this.screen.leaveLine();
    this.screen.flush();
    process.stdin.setRawMode(false);
  }

  private async type(keys: Uint8Array): Promise<void> {
    for (const line of this.splitter.split(keys)) {
      this.screen.show(PROMPT + printable(line));
      this.screen.leaveLine();
      this.screen.flush();
      this.busy = true;
      await this.link.submit(line, (reply) => this.print(reply));
      this.busy = false;
    }
    this.refresh();
  }

  private refresh(): void {
    if (!this.busy) this.screen.show(PROMPT + printable(this.splitter.partial));
    this.screen.flush();
  }
}
