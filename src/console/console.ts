import { freezeGenerators } from "../base/frozen.js";
import type { Stages } from "../base/stages.js";
import { printable } from "../base/text.js";
import { CallbackTimer, type Timer, type Timers } from "../base/timers.js";
import type { Controller } from "../controller/api.js";
import { ConsoleUser, type SerialPort } from "../ports/serial.js";
import { errorReply, type Reply } from "./command.js";
import { Interpreter } from "./interpreter.js";
import { Arrival, decodeInStages, Line, LineReader } from "./line-reader.js";
import { LongLine } from "./long-line.js";
import type { Maintenance } from "./maintenance.js";
import { type Pieces, replyPieces } from "./reply.js";
import { NEW_LINE, PROMPT, Screen } from "./screen.js";
import { splitSequence, splitWords, Words } from "./words.js";

const enum Delay {
  /** Between two pieces of work, so that the rest of the firmware gets its turn. */
  TurnUs = 100,
  BackedUpUs = 2_000,
  /** Longer than the gaps in a program's line, and too short for a person to notice. */
  QuietUs = 25_000,
}

const enum Log {
  WaitingCharacters = 4096,
  LongestLine = 1024,
}

/** The CiA 309-3 console. It never waits, and each call does one small piece of work. */
export class SerialConsole {
  readonly interpreter: Interpreter;
  private readonly reader: LineReader;
  private readonly screen: Screen;
  private readonly timer: Timer = new CallbackTimer(() => this.poll());
  private person: boolean;
  private lastInputUs: number = 0;
  /** The reader holds a whole line. */
  private lineComplete: boolean = false;
  /** The screen lags behind what has been typed. */
  private echoDue: boolean;
  /** A command's promise has yet to settle. */
  private running: boolean = false;
  private longLine: LongLine | undefined = undefined;
  /** The work on the present line, a stage at a time, until its command has run. */
  private stages: Iterator<undefined> | undefined = undefined;
  private reply: Pieces | undefined = undefined;
  private readonly logLines: string[] = [];
  private logCharacters: number = 0;
  private droppedLogLines: number = 0;
  private reportedDrops: number = 0;

  constructor(
    port: SerialPort,
    private readonly user: ConsoleUser,
    private timers: Timers,
    controller: Controller | undefined,
    board: Maintenance,
  ) {
    this.reader = new LineReader(port, user !== ConsoleUser.Program);
    this.screen = new Screen(port);
    this.interpreter = new Interpreter(controller, board);
    this.person = this.echoDue = user === ConsoleUser.Person;
    if (this.person) timers.start(this.timer, Delay.TurnUs);
  }

  /** No line is waiting or running, and the port has all the output. */
  get idle(): boolean {
    return !this.running && !this.timer.running;
  }

  get logPending(): boolean {
    return this.logLines.length > 0 || this.reportedDrops !== this.droppedLogLines;
  }

  /** Goes on without a network, and on other timers. */
  leaveNetwork(timers: Timers): void {
    this.interpreter.controller = undefined;
    (this.timers = timers).start(this.timer, Delay.TurnUs);
  }

  /** Call it when bytes have come. With more to do, it comes back by its own timer. */
  poll(): void {
    const delayUs = this.screen.flush() ? this.work() : Delay.BackedUpUs;
    if (!this.screen.flush()) this.timers.start(this.timer, Delay.BackedUpUs);
    else if (delayUs > 0) this.timers.start(this.timer, delayUs);
    else this.timer.stop();
  }

  /** Prints a line that nobody asked for, or counts it as dropped where too many are waiting. */
  log(text: string): void {
    if (this.logCharacters >= Log.WaitingCharacters) {
      this.droppedLogLines++;
      return;
    }
    const line = printable(text.length > Log.LongestLine ? `${text.slice(0, Log.LongestLine)}...` : text);
    // A program takes a line that starts with a bracket for a reply.
    const safe = (line.trimStart()[0] === "[" ? `# ${line}` : line) + NEW_LINE;
    this.logLines.push(safe);
    this.logCharacters += safe.length;
    while (this.reply === undefined && this.screen.flush() && this.printLogLine());
    this.wake();
  }

  private wake(): void {
    if (!this.timer.running) this.timers.start(this.timer, Delay.TurnUs);
  }

  /** Returns when to come back, or 0 where there is nothing more to do. */
  private work(): number {
    if (this.reply !== undefined) return this.printReply(this.reply) ? Delay.TurnUs : Delay.BackedUpUs;
    if (this.stages !== undefined) {
      if (this.stages.next().done) this.stages = undefined;
      return Delay.TurnUs;
    }
    // Input gets a turn after each log line, so that a flood of them cannot lock the user out.
    const logged = this.printLogLine();
    const delayUs = this.longLine ? this.readOn(this.longLine) : this.running ? 0 : this.takeInput();
    return logged ? Delay.TurnUs : delayUs;
  }

  private readOn(line: LongLine): number {
    const busy = line.poll();
    if (line.finished) this.longLine = undefined;
    return busy ? Delay.TurnUs : 0;
  }

  /** Returns false where the next piece is not ready. */
  private printReply(reply: Pieces): boolean {
    const piece = reply.next().value;
    if (piece === null) return true;
    if (piece !== undefined) this.screen.print(piece);
    if (piece === undefined || piece.endsWith(NEW_LINE)) this.reply = undefined;
    return piece !== "";
  }

  private printLogLine(): boolean {
    const line = this.logLines.shift();
    if (line !== undefined) {
      this.logCharacters -= line.length;
      this.screen.print(line);
    } else if (this.reportedDrops !== this.droppedLogLines) {
      this.screen.print(`console: ${this.droppedLogLines - this.reportedDrops} log lines dropped${NEW_LINE}`);
      this.reportedDrops = this.droppedLogLines;
    } else return false;
    if (this.person) this.echoDue = true;
    return true;
  }

  private takeInput(): number {
    const reader = this.reader;
    if (!this.lineComplete) {
      const arrival = reader.read();
      if (arrival !== Arrival.Nothing) {
        this.lastInputUs = this.timers.nowUs;
        this.echoDue = this.user !== ConsoleUser.Program;
      }
      if (arrival === Arrival.Full) {
        this.longLine = LongLine.begin(reader, () => this.wake());
        if (this.longLine) this.takeLine();
        else reader.tooLong = true;
        return Delay.TurnUs;
      }
      this.lineComplete = arrival === Arrival.Line;
      if (!this.lineComplete && reader.hasInput()) return Delay.TurnUs;
    }
    if (this.user === ConsoleUser.Unknown && (this.lineComplete || this.echoDue)) {
      const waitUs = this.identifyUser();
      if (waitUs > 0) return waitUs;
    }
    if (this.echoDue && this.person) this.screen.show(PROMPT + printable(reader.text));
    this.echoDue = false;
    if (!this.lineComplete) return 0;
    this.takeLine();
    return Delay.TurnUs;
  }

  /** Decides who is sending this line. Returns how long to wait where it is too early to tell. */
  private identifyUser(): number {
    const reader = this.reader;
    if (this.screen.shown.length > PROMPT.length) return 0;
    if (!this.lineComplete && reader.length === 0) return 0;
    reader.skipLineFeed();
    if (reader.startsWithBracket) this.person = false;
    else if (this.lineComplete && !reader.afterReturn) this.person &&= reader.length === 0;
    else {
      const quietUs = (this.timers.nowUs - this.lastInputUs) | 0;
      if (quietUs >= 0 && quietUs < Delay.QuietUs && !reader.hasInput()) return Delay.QuietUs - quietUs;
      this.person = true;
    }
    if (!this.person) this.screen.leaveLine();
    return 0;
  }

  private takeLine(): void {
    const { longLine, reader } = this;
    const line = longLine?.head ?? (reader.ascii ? reader.text : reader.bytes.slice());
    this.stages = this.runLine(line, reader.tooLong, longLine);
    reader.clear();
    this.lineComplete = false;
    this.screen.leaveLine();
    this.echoDue = this.person;
  }

  /** Each `yield` ends a step, since all of a line would keep the user's handlers waiting for milliseconds. */
  private *runLine(
    line: string | Uint8Array,
    tooLong: boolean,
    longLine: LongLine | undefined,
  ): Stages<void> {
    const text = typeof line === "string" ? line : yield* decodeInStages(line);
    const { prefix, rest } = splitSequence(text);
    let reply: Reply | Promise<Reply>;
    try {
      if (tooLong) throw new RangeError(`the line is longer than ${Line.LongestBytes} bytes`);
      const words = new Words(yield* splitWords(rest), longLine);
      if (words.left === 0 && prefix === "") return;
      yield;
      const run = this.interpreter.prepare(words, this.droppedLogLines);
      yield;
      const outcome = run();
      reply = typeof outcome === "object" && "next" in outcome ? yield* outcome : outcome;
    } catch (error) {
      reply = errorReply(error);
    }
    const answer = (settled: Reply): void => {
      this.running = false;
      longLine?.abandon();
      // At once, since the command may be about to take the port away.
      if (settled === undefined) this.screen.print(`${prefix}OK${NEW_LINE}`);
      else this.reply = replyPieces(prefix, settled);
    };
    if (!(reply instanceof Promise)) return answer(reply);
    this.running = true;
    const resume = (settled: Reply): void => {
      answer(settled);
      this.screen.flush();
      this.wake();
    };
    void reply.then(resume, (error: unknown) => resume(errorReply(error)));
  }
}
freezeGenerators(SerialConsole);
