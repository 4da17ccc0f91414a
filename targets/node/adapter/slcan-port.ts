import type { Duplex } from "node:stream";
import { setTimeout } from "node:timers/promises";
import { SLCAN_ERROR, SLCAN_OK } from "../../../src/base/slcan.js";
import { connectTcp, openSerialPort } from "../client/port.js";
import { UserError } from "../user-error.js";
import type { AdapterAddress } from "./address.js";
import { TICK_MS, type WordFrame } from "./driver.js";
import { SlcanReader } from "./slcan-reader.js";

const enum Ticks {
  /** An adapter that restarts when its port is opened needs this long. */
  FirstAnswer = 200,
  AskAgain = 20,
  /** Without an answer for this long, none is on its way. */
  Quiet = 3,
  /** Between two probes while frames go out, and while none do. */
  BusyProbe = 2,
  IdleProbe = 25,
  /** CANable's firmware drops an answer when its USB is busy. */
  ProbeAgain = 4,
  /** Nothing more is written once the adapter is this far behind. FTDI's chips hold an answer back for 16 ms. */
  Behind = 5,
  Close = 100,
}

const enum Bytes {
  /** Nor once this much is unconfirmed, which takes 90 ms at 115,200 baud. */
  Behind = 1024,
  BetweenProbes = 256,
}

export type SlcanAddress = Exclude<AdapterAddress, { kind: "socketcan" }>;

/** What shows that the adapter has read a line. The first is the best. */
export type Evidence = "version" | "acknowledgement" | "none";

export interface SlcanPortEvents {
  frame(frame: WordFrame): void;
  damaged(): void;
  /** The answer to `F`. */
  flags(flags: number): void;
  /** A BEL that is not the answer to `ask`. */
  refused(): void;
  /** All that has come has been told. */
  wake(): void;
  tick(): void;
  lost(cause: string): void;
}

interface Connection {
  readonly stream: Duplex;
  /** With `discard`, what the operating system still holds is not sent. */
  end(discard: boolean): Promise<void>;
}

async function openConnection(address: SlcanAddress): Promise<Connection> {
  if (address.kind === "tcp") {
    const remedy = (port: string): string =>
      `start the adapter's server there, or \`canductor sim NETWORK --no-board --bus ${port}\``;
    const socket = await connectTcp(address.url, remedy);
    const end = async (discard: boolean): Promise<void> => {
      if (socket.destroyed) return;
      if (discard && socket.writable) return void socket.resetAndDestroy();
      // Closing a socket with unread frames in it would reset it, and our last lines might be lost.
      const closed = new Promise((resolve) => socket.once("close", resolve).end());
      await Promise.race([closed, setTimeout(Ticks.AskAgain * TICK_MS, undefined, { ref: false })]);
      socket.destroy();
    };
    return { stream: socket, end };
  }
  const port = await openSerialPort(address.path, address.baud, "adapter");
  const end = async (discard: boolean): Promise<void> => {
    if (discard && port.isOpen) await new Promise((resolve) => port.flush(resolve));
    if (port.isOpen) await new Promise((resolve) => port.close(resolve));
  };
  return { stream: port, end };
}

/**
 * One connection to an SLCAN adapter, and how far that has read. The operating system would buffer seconds of frames
 * for an adapter that has stopped, and deliver them when it resumes. So `V` goes between the frames as a probe,
 * since even firmware that acknowledges nothing answers that.
 */
export class SlcanPort {
  evidence: Evidence = "none";
  /** The answer to `V`, or empty. It is the adapter's text. */
  version: string = "";
  private readonly reader: SlcanReader;
  private readonly timer: NodeJS.Timeout;
  private failure: UserError | undefined;
  private ending: Promise<void> | undefined;
  /** While the adapter is being identified: all that it has said, with BEL as a line. */
  private said: string[] | undefined = [];
  private sawFrame: boolean = false;
  private refusesProbe: boolean = false;
  /** Lines that `flush` has yet to write. */
  private output: string = "";
  /** Counts of bytes: queued, queued up to the probe that is under way, and known to have been read. */
  private queued: number = 0;
  private probed: number = 0;
  private confirmed: number = 0;
  private ticks: number = 0;
  private probeTick: number = 0;
  private answerTick: number = 0;
  /** Ticks for which a confirmation has been awaited. */
  private waited: number = 0;
  /** A BEL is the answer to a command until so many bytes are confirmed. */
  private commandsEnd: number = 0;
  private bells: number = 0;
  private waiter: (() => void) | undefined;

  private constructor(
    private readonly name: string,
    private readonly connection: Connection,
    private readonly patienceMs: number,
    private readonly events: SlcanPortEvents,
  ) {
    this.reader = new SlcanReader({
      frame: (frame) => {
        this.sawFrame = true;
        events.frame(frame);
      },
      damaged: () => events.damaged(),
      text: (line) => this.takeText(line),
      bell: () => this.takeBell(),
    });
    const gone = (): void => this.fail("the adapter has gone; plug it in again");
    connection.stream.on("error", gone).on("end", gone).on("close", gone);
    connection.stream.on("data", (bytes: Buffer) => {
      if (this.failure) return;
      this.reader.read(bytes);
      this.waiter?.();
      events.wake();
    });
    this.timer = setInterval(() => this.tick(), TICK_MS);
  }

  /** `expected` is the evidence that this adapter gave before, where it has been connected before. */
  static async open(
    address: SlcanAddress,
    expected: Evidence | undefined,
    patienceMs: number,
    events: SlcanPortEvents,
  ): Promise<SlcanPort> {
    const port = new SlcanPort(address.name, await openConnection(address), patienceMs, events);
    try {
      await port.identify(expected);
      return port;
    } catch (error) {
      await port.close(true);
      throw error;
    }
  }

  /** Whether a frame that is written now will be read soon. */
  get hasRoom(): boolean {
    return this.waited < Ticks.Behind && this.queued - this.confirmed < Bytes.Behind;
  }

  /** Never an empty line: CANable's firmware would send the last frame again. */
  write(line: string): void {
    this.output += line;
    this.queued += line.length;
  }

  flush(): void {
    if (this.output === "" || this.failure) return;
    const due = this.queued - this.probed >= Bytes.BetweenProbes || this.sinceProbe >= Ticks.BusyProbe;
    if (due && this.probed === this.confirmed) this.probe();
    this.transmit();
  }

  /** Writes commands whose refusal does not matter. */
  order(...commands: string[]): void {
    for (const command of commands) this.write(command + SLCAN_OK);
    this.commandsEnd = this.queued;
    this.flush();
  }

  /** Resolves with whether the adapter has accepted the command, as far as it says. */
  async ask(command: string): Promise<boolean> {
    await this.drain();
    const bells = this.bells;
    this.write(command + SLCAN_OK);
    this.commandsEnd = this.probed = this.queued;
    // Where any answer is the evidence, the command is its own probe.
    if (this.evidence === "version") this.probe();
    this.probeTick = this.ticks;
    this.transmit();
    await this.drain();
    return this.bells === bells;
  }

  /** Resolves once the adapter has read all, and has nothing more to answer. */
  async settle(): Promise<void> {
    await this.drain();
    await this.until(() => this.evidence === "none" || this.ticks - this.answerTick >= Ticks.Quiet);
  }

  async close(discard: boolean): Promise<void> {
    clearInterval(this.timer);
    this.failure ??= new UserError(`${this.name}: the port is closed`);
    this.waiter?.();
    this.ending ??= this.connection.end(discard);
    await Promise.race([this.ending, setTimeout(Ticks.Close * TICK_MS, undefined, { ref: false })]);
  }

  private get sinceProbe(): number {
    return this.ticks - this.probeTick;
  }

  /** A port may be opened in the middle of a line, so only an answer that comes twice is the version. */
  private async identify(expected: Evidence | undefined): Promise<void> {
    const said = this.said ?? [];
    const isAcknowledgement = (line: string): boolean => line === "" || line === SLCAN_ERROR;
    const repeated = (): string | undefined =>
      said.find((line, at) => line.length > 2 && said.indexOf(line) < at);
    const lastTick = expected === "none" ? Ticks.AskAgain : Ticks.FirstAnswer;
    // The first C may only end a line that another program has left unfinished.
    this.write(`C${SLCAN_OK}C${SLCAN_OK}`);
    while (repeated() === undefined && said.filter(isAcknowledgement).length < 6 && this.ticks < lastTick) {
      this.write(`V${SLCAN_OK}V${SLCAN_OK}`);
      this.transmit();
      const endTick = this.ticks + Ticks.AskAgain;
      await this.until(() => repeated() !== undefined || this.ticks >= endTick);
    }
    const version = repeated();
    this.checkKind(said, version);
    this.version = version ?? "";
    this.evidence = version ? "version" : said.some(isAcknowledgement) ? "acknowledgement" : "none";
    if (this.evidence === "none" && expected !== undefined && expected !== "none")
      throw new UserError(`${this.name}: the adapter does not answer; unplug it, and plug it in again`);
    this.refusesProbe = !version && said.at(-1) === SLCAN_ERROR;
    this.said = undefined;
    this.probed = this.confirmed = this.queued;
    this.answerTick = this.probeTick = this.ticks;
    await this.settle();
  }

  private checkKind(said: readonly string[], version: string | undefined): void {
    if (this.sawFrame || /^[Vv]\w+$/.test(version ?? "")) return;
    if (version?.startsWith("ERROR:")) {
      const remedy = "use --port, or make the board an adapter with its command `adapter`";
      throw new UserError(`${this.name}: that is a board's console, not an SLCAN adapter; ${remedy}`);
    }
    const foreign =
      said.find((line) => line === "V" || (line !== SLCAN_ERROR && /[^ -~]/.test(line))) ??
      (this.reader.sawLineFeed ? said.find((line) => line.length > 2) : undefined);
    if (foreign === undefined) return;
    const shown = JSON.stringify(foreign.slice(0, 40));
    throw new UserError(
      `${this.name}: that is not an SLCAN adapter, since it says ${shown}; check the port's name and its baud rate`,
    );
  }

  private takeText(line: string): void {
    if (this.said) {
      if (this.said.length < Ticks.FirstAnswer) this.said.push(line);
      return;
    }
    if (/^F[\dA-F]{2}$/i.test(line)) this.events.flags(parseInt(line.slice(1), 16));
    if (this.evidence === "acknowledgement" || (this.evidence === "version" && line === this.version))
      this.confirm();
  }

  private takeBell(): void {
    if (this.said) return this.takeText(SLCAN_ERROR);
    this.bells++;
    const ofFrame = this.confirmed >= this.commandsEnd && !this.refusesProbe;
    if (this.evidence === "acknowledgement") this.confirm();
    if (ofFrame) this.events.refused();
  }

  private confirm(): void {
    this.confirmed = this.probed;
    this.answerTick = this.ticks;
    this.waited = 0;
    if (this.queued - this.probed < Bytes.BetweenProbes && !(this.waiter && this.queued > this.probed))
      return;
    this.probe();
    this.transmit();
  }

  private probe(): void {
    if (this.evidence === "none") return;
    this.write(`V${SLCAN_OK}`);
    this.probed = this.queued;
    this.probeTick = this.ticks;
  }

  private transmit(): void {
    const { output, queued } = this;
    if (output === "") return;
    this.output = "";
    if (this.evidence !== "none" || this.said) return void this.connection.stream.write(output, "latin1");
    // All that can be known is that the operating system has taken it.
    this.probed = queued;
    this.connection.stream.write(output, "latin1", () => {
      const wasFull = !this.hasRoom;
      this.confirmed = queued;
      this.waited = 0;
      this.waiter?.();
      if (wasFull) this.events.wake();
    });
  }

  private tick(): void {
    this.ticks++;
    if (!this.said) this.watch();
    this.waiter?.();
    if (!this.failure && !this.said) this.events.tick();
  }

  private watch(): void {
    if (this.probed === this.confirmed) {
      if (this.sinceProbe >= (this.queued > this.probed ? Ticks.BusyProbe : Ticks.IdleProbe)) this.probe();
    } else if (++this.waited * TICK_MS > this.patienceMs) {
      return this.fail("the adapter has stopped reading; unplug it, and plug it in again");
    } else if (this.waited % Ticks.ProbeAgain === 0 && this.evidence === "version") {
      this.probe();
    }
    this.transmit();
  }

  private drain(): Promise<void> {
    if (this.queued > this.probed && this.probed === this.confirmed) this.probe();
    this.transmit();
    return this.until(() => this.confirmed === this.queued);
  }

  private until(condition: () => boolean): Promise<void> {
    return new Promise((resolve, reject) => {
      this.waiter = () => {
        if (!this.failure && !condition()) return;
        this.waiter = undefined;
        if (this.failure) reject(this.failure);
        else resolve();
      };
      this.waiter();
    });
  }

  private fail(cause: string): void {
    if (this.failure) return;
    const what = this.said ? "it has hung up without an answer; check the port's name" : cause;
    this.failure = new UserError(`${this.name}: ${what}`);
    void this.close(true);
    this.events.lost(this.failure.message);
  }
}
