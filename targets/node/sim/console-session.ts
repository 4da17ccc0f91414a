import { SLCAN_ERROR, SLCAN_OK } from "../../../src/base/slcan.js";
import { CommandError, errorReply, Refusal, type Reply } from "../../../src/console/command.js";
import { Line } from "../../../src/console/line-reader.js";
import { mayBeLong } from "../../../src/console/long-line.js";
import { replyPieces } from "../../../src/console/reply.js";
import { NEW_LINE } from "../../../src/console/screen.js";
import { splitSequence, Words } from "../../../src/console/words.js";
import { Listeners } from "./listeners.js";
import type { Runner } from "./runner.js";

type LineListener = (line: string) => void;

/** The firmware's console, on the simulated board or on this PC. */
export interface ConsoleHost {
  readonly console: {
    onOutput: ((bytes: Uint8Array) => void) | undefined;
    readonly pendingInput: number;
    readonly pendingOutput: number;
    type(bytes: Uint8Array): void;
  };
  readonly engine: { readonly consoleIdle: boolean; readonly hung?: boolean };
}

/** How long to wait for the console to fall silent, before asking it with END_MARK. */
const SILENCE_NS = 1e9;
/** Changes nothing, and its reply shows that the line before has been answered. */
const END_MARK = "[0] set network 1";

/** The host's end of the console. It runs the lines of all who use it one at a time, and takes `sim` lines itself. */
export class ConsoleSession {
  /** They get the lines that nobody asked for, except those that may be part of a reply without a `[seq]`. */
  readonly logListeners = new Listeners<LineListener>();
  /** They get what the board writes as an adapter, with its CR or BEL. Without any, it counts as lines. */
  readonly adapterListeners = new Listeners<LineListener>();
  /** Where it is set, it is the answer to each line that needs the board. */
  refusal: string | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private readonly decoder = new TextDecoder();
  private partial: string = "";
  private onNumbered: LineListener | undefined;
  private onPlain: LineListener | undefined;

  constructor(
    private readonly board: ConsoleHost,
    private readonly runner: Pick<Runner, "run">,
    private readonly simulate: (words: Words) => Reply | Promise<Reply>,
  ) {
    board.console.onOutput = (bytes) => this.receive(bytes);
  }

  holdUntil(ready: Promise<unknown>): Promise<unknown> {
    return this.enqueue(() => ready);
  }

  /** Resolves once the line has been answered. */
  submit(line: string, onReply: LineListener): Promise<void> {
    return this.enqueue(async () => {
      const { prefix, rest } = splitSequence(line);
      if (prefix === "" && /^\s*(#|$)/.test(rest)) return;
      const refusal = /^\s*sim(?!\s+power-cycle)(\s|$)/i.test(rest) ? undefined : this.refusal;
      if (refusal !== undefined) {
        onReply(prefix + errorReply(new CommandError(Refusal.State, refusal)));
      } else if (/^\s*sim(\s|$)/i.test(rest) && Buffer.byteLength(line) <= Line.LongestBytes) {
        const text = [...replyPieces(prefix, await this.runSimLine(rest))].join("");
        for (const reply of text.split(NEW_LINE).slice(0, -1)) onReply(reply);
      } else if (prefix !== "" && line.length - rest.length < Line.LongestBytes / 4)
        await this.ask(line, onReply);
      else await this.tell(line, onReply);
    });
  }

  /** Resolves with the reply as one line, without its `[seq]`. */
  async command(line: string): Promise<string> {
    if (/[\r\n]/.test(line)) throw new RangeError("a command is one line");
    let reply = "";
    const numbered = splitSequence(line).prefix === "" ? `[1] ${line}` : line;
    await this.submit(numbered, (text) => (reply = text.slice(splitSequence(text).prefix.length)));
    return reply;
  }

  /** Hands over a line for the adapter, which answers in its own time. */
  pass(line: string): Promise<unknown> {
    return this.enqueue(async () => {
      const uart = this.board.console;
      uart.type(Buffer.from(line + SLCAN_OK));
      if (uart.pendingInput > Line.LongestBytes)
        await this.runner.run(Infinity, () => uart.pendingInput < Line.LongestBytes / 2);
    });
  }

  private enqueue<T>(action: () => Promise<T>): Promise<T> {
    const result = this.queue.then(action);
    this.queue = result.catch(() => undefined);
    return result;
  }

  private async runSimLine(text: string): Promise<Reply> {
    let reply: Reply | Promise<Reply>;
    try {
      const words = new Words(text);
      words.next("sim");
      reply = this.simulate(words);
    } catch (error) {
      return errorReply(error);
    }
    return reply;
  }

  /** For a line with a `[seq]`: its reply is the next line that has one. */
  private async ask(line: string, onReply?: LineListener): Promise<void> {
    this.onNumbered = (reply) => {
      this.onNumbered = undefined;
      onReply?.(reply);
    };
    this.type(line);
    const { console: uart, engine } = this.board;
    const lost = (): boolean => engine.hung === true && uart.pendingInput === 0 && uart.pendingOutput === 0;
    await this.runner.run(Infinity, () => this.onNumbered === undefined || lost());
    this.onNumbered?.(
      splitSequence(line).prefix +
        errorReply(new Error("the engine hangs until the watchdog resets the board")),
    );
  }

  /** For a line without one: its reply is all that comes until the console falls silent. */
  private async tell(line: string, onReply: LineListener): Promise<void> {
    const { console: uart, engine } = this.board;
    this.onPlain = this.onNumbered = onReply;
    this.type(line);
    const silent = (): boolean => uart.pendingInput === 0 && uart.pendingOutput === 0 && engine.consoleIdle;
    // An app that logs faster than the line can carry keeps it from ever falling silent.
    if (!(await this.runner.run(SILENCE_NS, silent))) await this.ask(END_MARK);
    this.onPlain = this.onNumbered = undefined;
  }

  /** The firmware keeps only the start of an over-long line but a write, so the rest need not take time on the wire. */
  private type(line: string): void {
    this.board.console.type(
      Buffer.from(`${mayBeLong(line) ? line : line.slice(0, Line.LongestBytes + 1)}\n`),
    );
  }

  private receive(bytes: Uint8Array): void {
    const text = this.decoder.decode(bytes, { stream: true });
    this.partial += text;
    // A CR by itself ends a line of the adapter. While more is on its way, an LF may yet follow.
    const more = this.board.console.pendingOutput > 0;
    const ending = new RegExp(`(${NEW_LINE}|${SLCAN_ERROR}|${SLCAN_OK}${more ? "(?!$)" : ""})`);
    const parts = this.partial.split(ending);
    this.partial = parts.pop() ?? "";
    for (let i = 0; i < parts.length; i += 2) {
      const [line, end] = [parts[i], parts[i + 1]];
      const raw = end === NEW_LINE ? [] : this.adapterListeners.all;
      for (const listener of raw) listener(line + end);
      if (raw.length === 0) this.deliver(end === SLCAN_ERROR ? `${line}\\x07` : line);
    }
  }

  private deliver(line: string): void {
    const asker = line.startsWith("[") ? this.onNumbered : this.onPlain;
    if (asker) asker(line);
    else for (const listener of this.logListeners.all) listener(line);
  }
}
