import type { WriteStream } from "node:tty";

const WIDTH = 30;

/** One line that is drawn over and over. Where the stream is no terminal, it shows nothing. */
export class ProgressBar {
  private shown: boolean = false;

  constructor(
    private readonly label: string,
    private readonly stream: Pick<WriteStream, "isTTY" | "write"> = process.stderr,
  ) {}

  readonly update = (done: number, total: number): void => {
    if (!this.stream.isTTY) return;
    const share = total > 0 ? done / total : 1;
    const bar = "#".repeat(Math.floor(share * WIDTH)).padEnd(WIDTH, "-");
    this.stream.write(`\r${this.label} [${bar}] ${Math.floor(share * 100)} %`);
    this.shown = true;
  };

  close(): void {
    if (this.shown) this.stream.write("\n");
    this.shown = false;
  }
}
