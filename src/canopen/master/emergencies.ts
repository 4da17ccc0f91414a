import { type FrameHandler, unpackWords } from "../../base/frame.js";
import { Handlers } from "../../base/handlers.js";
import { Id } from "../../base/id.js";
import { hex } from "../../base/text.js";
import { CallbackTimer } from "../../base/timers.js";
import { Rec, Route } from "../../block/layout.js";
import type { Host } from "../../protocol.js";
import type { Emergency } from "../api.js";
import { emcyText } from "../wire/emcy-codes.js";

/** Data0 and Data1 are the frame: the code in the low 16 bits, then the error register and five bytes. */
export const enum EmcyWord {
  NodeId = 0,
  TimeUs = 1,
  Data0 = 2,
  Data1 = 3,
  Words = 4,
}

const enum Limit {
  Entries = 64,
  /** The code and nothing else is still an emergency. */
  ShortestFrame = 2,
  /** A flood fills the queue, but neither the console nor the heap. */
  LinesPerPeriod = 8,
  PeriodUs = 1_000_000,
}

/** The spare bits of an entry's NodeId word count how often the microseconds since power-on have passed 2^32. */
const enum Packed {
  NodeIdMask = 0x7f,
  WrapsShift = 7,
  WrapUs = 0x100000000,
}

/** The EMCY consumer, with a queue of the latest. */
export class Emergencies implements FrameHandler {
  readonly handlers: Handlers<Emergency>;
  /** How many have come since power-on. */
  count: number = 0;
  private readonly entries: Int32Array = new Int32Array(Limit.Entries * EmcyWord.Words);
  private readonly route: number;
  private lines: number = 0;
  private readonly linesTimer: CallbackTimer = new CallbackTimer(() => (this.lines = 0));

  constructor(private readonly host: Host) {
    this.handlers = new Handlers(host);
    this.route = host.core.routes.addHandler(this) | Limit.ShortestFrame;
  }

  listen(cobId: number, nodeId: number): void {
    this.host.core.routes.set(cobId, this.route | (nodeId << Route.SlotShift));
  }

  receive(info: number, words: Int32Array, at: number): void {
    if (words[at + Rec.Id] & Id.Remote) return;
    const entries = this.entries;
    const number = this.count++;
    const to = (number % Limit.Entries) * EmcyWord.Words;
    const { uptime, recorder } = this.host.core;
    const wraps = uptime.at(words[at + Rec.TimeUs]) / Packed.WrapUs;
    entries[to + EmcyWord.NodeId] =
      ((info >> Route.SlotShift) & Packed.NodeIdMask) | (wraps << Packed.WrapsShift);
    entries[to + EmcyWord.TimeUs] = words[at + Rec.TimeUs];
    entries[to + EmcyWord.Data0] = words[at + Rec.Data0];
    entries[to + EmcyWord.Data1] = words[at + Rec.Data1];

    if (words[at + Rec.Data0] & 0xffff && recorder.awaits("emergency")) {
      const { nodeId, code } = this.get(number);
      recorder.trigger("emergency", `emergency 0x${hex(code, 4)} of node ${nodeId}`);
    }
    if (this.lines < Limit.LinesPerPeriod) {
      if (this.lines++ === 0) this.host.core.timers.start(this.linesTimer, Limit.PeriodUs);
      const { nodeId, code, text } = this.get(number);
      this.host.log(`node ${nodeId}: emergency 0x${hex(code, 4)}, ${text}`);
    }
    if (this.handlers.list.length > 0) this.handlers.emit(this.get(number));
  }

  /** The running number of the oldest that is still kept. The newest is `count - 1`. */
  get oldest(): number {
    return this.count > Limit.Entries ? this.count - Limit.Entries : 0;
  }

  /** One word of the emergency with this running number, from `oldest` to `count - 1`. */
  word(number: number, word: EmcyWord): number {
    const value = this.entries[(number % Limit.Entries) * EmcyWord.Words + word];
    return word === EmcyWord.NodeId ? value & Packed.NodeIdMask : value;
  }

  latest(): { latest: Emergency[]; dropped: number } {
    const dropped = this.oldest;
    return { latest: Array.from({ length: this.count - dropped }, (_, i) => this.get(dropped + i)), dropped };
  }

  private get(number: number): Emergency {
    const entries = this.entries;
    const at = (number % Limit.Entries) * EmcyWord.Words;
    const bytes = unpackWords(entries[at + EmcyWord.Data0], entries[at + EmcyWord.Data1], 8);
    const code = entries[at + EmcyWord.Data0] & 0xffff;
    const timeUs = entries[at + EmcyWord.TimeUs];
    // However old the time is, the low 32 bits of its uptime are right.
    const uptimeUs =
      (entries[at + EmcyWord.NodeId] >>> Packed.WrapsShift) * Packed.WrapUs +
      (this.host.core.uptime.at(timeUs) >>> 0);
    return {
      nodeId: this.word(number, EmcyWord.NodeId),
      code,
      register: bytes[2],
      data: bytes.slice(3),
      text: emcyText(code),
      timeUs,
      uptimeS: Math.floor(uptimeUs / 1_000_000),
    };
  }
}
