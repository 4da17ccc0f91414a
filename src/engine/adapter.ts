import { idWord } from "../base/frame.js";
import { parseSlcan, SLCAN_ERROR, SLCAN_OK, type SlcanCommand } from "../base/slcan.js";
import { decodeUtf8, hex } from "../base/text.js";
import { Timer } from "../base/timers.js";
import type { Core } from "../block/core.js";
import { BusState, Status } from "../block/layout.js";
import type { Layer2Protocol } from "../layer2/layer2.js";
import { RawFrame } from "../layer2/raw-frame.js";
import { Char, readFrameLine, Slcan, writeFrameLine } from "../layer2/slcan-bytes.js";
import type { SerialPort } from "../ports/serial.js";
import type { BusLifecycle } from "./bus-lifecycle.js";
import type { SafeState } from "./safe-state.js";

const enum Limit {
  /** What one turn reads or writes, so that the engine stays responsive. */
  InputBytes = 64,
  OutputBytes = 160,
  /** Frames stop here and leave the rest to answers, so that a busy bus cannot hold up the PC's lines. */
  FrameBytes = 64,
  LongestAnswer = 8,
  TurnUs = 100,
  PollUs = 1000,
}

/** The bits of the answer to `F`. */
const enum Flag {
  ReceiveFull = 0x01,
  TransmitFull = 0x02,
  ErrorWarning = 0x04,
  DataOverrun = 0x08,
  ErrorPassive = 0x20,
  BusError = 0x80,
}

type Channel = "close" | "open" | "listen";

/** The `ProtocolHost`, as the adapter sees it. */
export interface AdapterHost {
  readonly core: Core;
  readonly bus: BusLifecycle;
  readonly safeState: SafeState;
  readonly layer2: Layer2Protocol;
  requestFlush(): void;
}

/** The board as a serial CAN adapter. While the channel is closed it only listens, and forwards nothing. */
export class Adapter extends Timer {
  private readonly layer2: Layer2Protocol;
  private readonly frame: RawFrame = new RawFrame();
  private readonly input: Uint8Array = new Uint8Array(Limit.InputBytes);
  private inputAt: number = 0;
  private inputEnd: number = 0;
  private readonly line: Uint8Array = new Uint8Array(Slcan.LongestLine);
  private lineLength: number = 0;
  private readonly output: Uint8Array = new Uint8Array(Limit.OutputBytes);
  private outputAt: number = 0;
  private outputEnd: number = 0;
  private channel: Channel = "close";
  private bitrate: number;
  private timestamps: boolean = false;
  /** The chip is changing its mode, and the next line waits for that. */
  private changing: boolean = false;
  private busOffs: number;

  /** `leave` gives the port back to the console, with the bytes that are meant for that. */
  constructor(
    private readonly port: SerialPort,
    private readonly host: AdapterHost,
    private readonly leave: (unread: Uint8Array) => void,
  ) {
    super();
    this.layer2 = host.layer2;
    this.bitrate = host.core.bitrate;
    this.busOffs = host.core.words[Status.BusOffs];
    this.takeAllFrames(false);
    host.core.timers.start(this, Limit.TurnUs);
  }

  expire(): void {
    const busy = this.takeInput();
    const queue = this.layer2.receiveQueue;
    while (this.outputEnd <= Limit.FrameBytes && !this.changing && queue.take(this.frame)) {
      const timeMs = this.timestamps
        ? ((this.layer2.uptime.at(this.frame.timeUs) / 1000) % 60_000) | 0
        : Slcan.NoTime;
      this.outputEnd = writeFrameLine(this.output, this.outputEnd, this.frame, timeMs);
    }
    const flushed = this.flush();
    if (this.inputEnd < 0) return;
    this.host.core.timers.start(
      this,
      flushed && !this.changing && (busy || queue.level > 0) ? Limit.TurnUs : Limit.PollUs,
    );
  }

  private flush(): boolean {
    const { outputAt, outputEnd } = this;
    if (outputEnd === 0) return true;
    const at = (this.outputAt += this.port.write(this.output, outputAt, outputEnd - outputAt));
    if (at === outputEnd) this.outputAt = this.outputEnd = 0;
    return at === outputEnd;
  }

  /** Returns whether there may be more. */
  private takeInput(): boolean {
    const { input, line } = this;
    if (this.inputAt === this.inputEnd) {
      this.inputAt = 0;
      if ((this.inputEnd = this.port.read(input)) === 0) return false;
    }
    while (
      this.inputAt < this.inputEnd &&
      !this.changing &&
      this.outputEnd < Limit.OutputBytes - Limit.LongestAnswer
    ) {
      const byte = input[this.inputAt++];
      if (byte === Char.Return || (byte === Char.LineFeed && this.lineLength > 0)) this.runLine();
      else if (byte === Char.Bracket && this.lineLength === 0) this.end(this.inputAt - 1);
      else if (byte !== Char.LineFeed && this.lineLength < Slcan.LongestLine) line[this.lineLength++] = byte;
    }
    return true;
  }

  private runLine(): void {
    const { frame, line, lineLength, output } = this;
    this.lineLength = 0;
    if (lineLength > 0 && readFrameLine(line, lineLength, frame)) {
      // Not flagged as an output: closing the channel must not take back what has been accepted.
      if (
        this.channel === "open" &&
        this.host.core.transmit.send(idWord(frame), frame.length, frame.data0, frame.data1)
      ) {
        output[this.outputEnd++] = frame.extended ? Char.Z : Char.Z | Char.LowerCase;
        output[this.outputEnd++] = Char.Return;
      } else output[this.outputEnd++] = Char.Bell;
      return;
    }
    const text = decodeUtf8(line, 0, lineLength);
    const command = parseSlcan(text);
    // Programs do not look at the answer, and opening at the old rate would disturb the bus.
    if (!command && this.channel === "close" && /^s[\da-f]+$/i.test(text)) this.bitrate = 0;
    if (text.toLowerCase() === "exit") this.end(this.inputAt);
    else if (command?.kind === "open" || command?.kind === "listen" || command?.kind === "close")
      this.switchTo(command.kind);
    else this.answer(command && this.execute(command, text));
  }

  /** Undefined refuses. */
  private answer(text: string | undefined): void {
    const answer = text === undefined ? SLCAN_ERROR : text + SLCAN_OK;
    for (let i = 0; i < answer.length; i++) this.output[this.outputEnd++] = answer.charCodeAt(i);
  }

  private execute(command: SlcanCommand, text: string): string | undefined {
    switch (command.kind) {
      case "bitrate":
        if (this.channel !== "close") return undefined;
        // A rate that the crystal cannot make keeps the channel closed too.
        this.bitrate = this.host.bus.canRunAt(command.bitrate) ? command.bitrate : 0;
        return this.bitrate === 0 ? undefined : "";
      case "timestamps":
        this.timestamps = command.on;
        return "";
      case "filter":
        // Only the mask that lets everything through, under which any code does.
        return text[0] === "M" || /^mf{8}$/i.test(text) ? "" : undefined;
      case "flags":
        return `F${hex(this.takeFlags(), 2)}`;
      case "version":
        return "V0101";
      case "serial":
        return "NCNDC";
      default:
        return "";
    }
  }

  private switchTo(channel: Channel): void {
    const { bus, safeState } = this.host;
    if (channel === this.channel) return this.answer("");
    if (channel !== "close" && this.bitrate === 0) return this.answer(undefined);
    if (channel === "close" || this.channel === "close") this.takeAllFrames(false);
    const rate = channel === "close" ? undefined : bus.setBitrate(this.bitrate);
    const mode = bus.setListenOnly(channel !== "open");
    this.changing = true;
    const done = (reached: Channel): void => {
      this.changing = false;
      if (reached !== "close" && this.channel === "close") this.takeAllFrames(true);
      if (reached === "open") safeState.restart();
      this.answer(reached === channel ? "" : undefined);
      this.channel = reached;
      this.host.requestFlush();
    };
    Promise.all([rate, mode]).then(
      () => done(channel),
      () => {
        bus.setListenOnly(true).catch(() => undefined);
        done("close");
      },
    );
  }

  private takeAllFrames(on: boolean): void {
    const queue = this.layer2.receiveQueue;
    queue.discarding = !on;
    queue.clear();
    if (on) queue.clearOverflow();
  }

  /** Reading them clears those that tell of an event. */
  private takeFlags(): number {
    const { receiveQueue, transmitQueue } = this.layer2;
    const words = this.host.core.words;
    const state: BusState = words[Status.BusState];
    const flags =
      (receiveQueue.overflow ? Flag.ReceiveFull | Flag.DataOverrun : 0) |
      (transmitQueue.overflow ? Flag.TransmitFull : 0) |
      (state >= BusState.Warning ? Flag.ErrorWarning : 0) |
      (state >= BusState.Passive ? Flag.ErrorPassive : 0) |
      (this.busOffs !== (this.busOffs = words[Status.BusOffs]) ? Flag.BusError : 0);
    receiveQueue.clearOverflow();
    transmitQueue.clearOverflow();
    return flags;
  }

  /** The chip stays as the PC has left it. */
  private end(unreadAt: number): void {
    const unread = this.input.slice(unreadAt, this.inputEnd);
    this.inputAt = this.inputEnd = -1;
    this.changing = true;
    this.layer2.receiveQueue.discarding = false;
    // The console's first line must not follow a bare CR, which many programs do not take for the end of a line.
    this.output.set([Char.Return, Char.LineFeed], this.outputEnd);
    this.outputEnd += 2;
    this.flush();
    this.leave(unread);
  }
}
