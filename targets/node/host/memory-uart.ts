import type { SerialPort } from "../../../src/ports/serial.js";

/** The console's port on a PC: it takes no time, and loses nothing. */
export class MemoryUart implements SerialPort {
  onOutput: ((bytes: Uint8Array) => void) | undefined;
  private input: Buffer = Buffer.alloc(0);
  private output: Uint8Array[] = [];

  /** `writing` says whether the console is in the middle of its output. */
  constructor(
    private readonly onInput: () => void,
    private readonly writing: () => boolean,
  ) {}

  get pendingInput(): number {
    return this.input.length;
  }

  get pendingOutput(): number {
    return this.output.length + Number(this.writing());
  }

  type(bytes: Uint8Array): void {
    this.input = Buffer.concat([this.input, bytes]);
    this.onInput();
  }

  read(into: Uint8Array): number {
    const count = this.input.copy(into);
    if (count > 0) this.input = this.input.subarray(count);
    return count;
  }

  write(bytes: Uint8Array, start: number, length: number): number {
    this.output.push(bytes.slice(start, start + length));
    return length;
  }

  /** Between steps, since a listener may type the next line. */
  deliver(): void {
    if (this.output.length > 0) this.onOutput?.(Buffer.concat(this.output.splice(0)));
  }
}
