import { randomInt } from "node:crypto";
import { EventEmitter } from "node:events";
import type { Duplex } from "node:stream";
import { UserError } from "../user-error.js";

const DEFAULT_TIMEOUT_MS = 5000;
/** A port that never ends its line must not fill the memory. */
const LONGEST_LINE = 16 * 1024 * 1024;
const CTRL_U = "\x15";

/** The board has answered `ERROR:code #explanation`. */
export class ReplyError extends UserError {
  constructor(
    /** A number of CiA 309-3, or an SDO abort code. */
    readonly code: number,
    readonly explanation: string,
    readonly reply: string,
  ) {
    super(explanation === "" ? reply : explanation);
  }
}

export class NoReplyError extends UserError {}

export interface ClientEvents {
  /** A line that is no reply to this client. It is the board's text: make it printable before showing it. */
  line: [text: string];
  /** The port has gone or was closed. */
  close: [];
}

interface Pending {
  readonly sequence: number;
  settle(outcome: string | Error): void;
}

/** The PC's end of a board's console, over any stream of bytes. */
export class ConsoleClient extends EventEmitter<ClientEvents> {
  /** Far from the numbers that people type, and from those of an earlier program whose reply is late. */
  private readonly firstSequence: number = randomInt(1e8, 9e8);
  private sequence: number = this.firstSequence;
  private queue: Promise<unknown> = Promise.resolve();
  private pending: Pending | undefined;
  private failure: UserError | undefined;
  private partial: string = "";
  /** The board may hold the start of a line: noise, or what a person has left. */
  private dirty: boolean = true;

  /** `name` stands for the port in messages. With `editing` the other end knows Ctrl-U, as a UART console does. */
  constructor(
    private readonly stream: Duplex,
    readonly name: string = "the board",
    private readonly editing: boolean = false,
  ) {
    super();
    const decoder = new TextDecoder();
    stream.on("data", (bytes: Uint8Array) => this.receive(decoder.decode(bytes, { stream: true })));
    stream.on("error", (error) => this.end(`the connection has failed (${error.message})`));
    for (const event of ["end", "close"]) stream.on(event, () => this.end("the connection has closed"));
  }

  /**
   * Sends a line without `[seq]`, once the lines before it have been answered. Resolves with the reply, such as
   * `OK` or a value. Rejects with a ReplyError, a NoReplyError, or a UserError where the port has gone.
   */
  command(line: string, timeoutMs: number = DEFAULT_TIMEOUT_MS): Promise<string> {
    if (/[\r\n]/.test(line)) return Promise.reject(new RangeError("a command is one line"));
    const reply = this.queue.then(() => this.exchange(line, timeoutMs));
    this.queue = reply.catch(() => undefined);
    return reply;
  }

  /** Sends a line as it is. What comes back arrives as `line` events. */
  send(line: string): void {
    if (this.failure) throw this.failure;
    this.stream.write(`${line}\n`);
  }

  /** Repeats a harmless command until it is answered, since a board that is starting hears nothing. */
  async commandWhenUp(line: string, timeoutMs: number = 10_000): Promise<string> {
    const endMs = performance.now() + timeoutMs;
    for (let waitMs = 500; ; waitMs *= 1.5) {
      try {
        return await this.command(line, Math.min(waitMs, timeoutMs));
      } catch (error) {
        if (!(error instanceof NoReplyError) || performance.now() >= endMs) throw error;
      }
    }
  }

  close(): void {
    this.end("the connection has closed");
  }

  private exchange(line: string, timeoutMs: number): Promise<string> {
    return new Promise((resolve, reject) => {
      const sequence = ++this.sequence;
      const settle = (outcome: string | Error): void => {
        clearTimeout(timer);
        this.pending = undefined;
        if (typeof outcome === "string") resolve(outcome);
        else reject(outcome);
      };
      if (this.failure) return reject(this.failure);
      const timer = setTimeout(() => {
        this.dirty = true;
        const hint = "check that the board runs Canductor and that no other program reads the port";
        settle(new NoReplyError(`${this.name}: no answer to '${line.split(" ", 2).join(" ")}'; ${hint}`));
      }, timeoutMs);
      this.pending = { sequence, settle };
      if (this.dirty && this.editing) this.send(CTRL_U);
      this.dirty = false;
      this.send(`[${sequence}] ${line}`);
    });
  }

  private receive(text: string): void {
    const lines = text.split("\n");
    lines[0] = this.partial + lines[0];
    this.partial = (lines.pop() ?? "").slice(0, LONGEST_LINE);
    for (const line of lines) this.takeLine(line.replace(/\r$/, ""));
  }

  private takeLine(line: string): void {
    const prefix = /^\[(\d+)\] /.exec(line);
    const sequence = Number(prefix?.[1]);
    if (!prefix || sequence <= this.firstSequence || sequence > this.sequence)
      return void this.emit("line", line);
    // Otherwise its time-out has been reported already.
    if (sequence !== this.pending?.sequence) return;
    const reply = line.slice(prefix[0].length);
    const error = /^ERROR:(0x[\da-f]+|\d+)(?: #(.*))?$/i.exec(reply);
    this.pending.settle(error ? new ReplyError(Number(error[1]), error[2] ?? "", reply) : reply);
  }

  private end(cause: string): void {
    if (this.failure) return;
    this.failure = new UserError(`${this.name}: ${cause}`);
    this.pending?.settle(this.failure);
    this.stream.destroy();
    this.emit("close");
  }
}
