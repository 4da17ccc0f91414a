// Records all that passes between the simulated board and the host, in the form that replay.c reads.
import { Control, Rec, Ring, Setup, Status } from "../../src/block/layout.js";
import { Call, Enter } from "../../targets/xs/calls.js";
import { XsEngine } from "../../targets/xs/engine.js";

const enum Tag {
  Enter = 1,
  Call,
  Return,
  Poke,
  End,
}

export const enum ReplayOption {
  /** Collects between steps to find the peak of the live heap. */
  Memory = 1,
  Profile = 2,
  /** Collects between steps, just often enough that no collection falls within one. */
  Sweep = 4,
}

/** One entry from the board into the firmware or the pump, and what it did. */
export interface Visit {
  readonly index: number;
  readonly entry: Enter;
  /** A step's Ready bits. */
  readonly ready: number;
  /** Whether a pass asked for another; a step's next deadline. */
  readonly result: number;
  /** The identifiers that a step took from the receive rings. */
  readonly taken: readonly number[];
  /** How many frames a step put in the transmit rings, or a pass finished sending. */
  readonly sent: number;
  /** How many frames a pass read from the chip. */
  readonly received: number;
  readonly expiries: number;
  /** The schedule's notices, such as the cycle's, that a step saw. */
  readonly notices: number;
  /** Whether a step kicked the pump, or a pass woke the engine. */
  readonly signalled: boolean;
  /** What the simulator charges for a step, or NaN where XS has collected in it. */
  readonly metered: number;
  /** Set by the replay. */
  instructions: number;
  /** Whether XS has collected in the replay, whose heap fills at another pace. */
  collected: boolean;
}

class Tape {
  private words = new Int32Array(1 << 16);
  private length = 0;

  get bytes() {
    return new Uint8Array(this.words.buffer, 0, 4 * this.length);
  }

  put(...values: number[]) {
    const at = this.claim(values.length);
    this.words.set(values, at);
  }

  putBytes(bytes: Uint8Array) {
    const at = this.claim((bytes.length + 3) >> 2);
    new Uint8Array(this.words.buffer).set(bytes, 4 * at);
  }

  private claim(count: number) {
    if (this.length + count > this.words.length) {
      const larger = new Int32Array(2 * (this.length + count));
      larger.set(this.words);
      this.words = larger;
    }
    return (this.length += count) - count;
  }
}

const bytesOf = (words: Int32Array) => new Uint8Array(words.buffer, words.byteOffset, words.byteLength);

export class RecordingEngine extends XsEngine {
  readonly visits: Visit[] = [];
  private readonly tape = new Tape();
  private words: Int32Array = new Int32Array(Control.End);
  /** The block as the host last left them. */
  private left: Int32Array = new Int32Array(Control.End);
  private readonly nextRecord = [0, 0];
  private notices = 0;
  private signalled = false;
  private inside = false;

  constructor(
    addon,
    private readonly script: Uint8Array,
    hardware,
    private readonly config: Uint8Array,
  ) {
    super(addon, script, hardware, config);
  }

  recording(options: number): Uint8Array {
    const head = new Tape();
    head.put(options, this.visits.length, this.script.length);
    head.putBytes(this.script);
    head.put(this.config.length);
    head.putBytes(this.config);
    this.recordPokes();
    return Buffer.concat([head.bytes, this.tape.bytes, bytesOf(Int32Array.of(Tag.End)), bytesOf(this.words)]);
  }

  protected override allocate(wordCount: number) {
    return (this.words = super.allocate(wordCount));
  }

  protected override enter(entry: Enter, first: number, second: number) {
    if (this.inside) return this.recordEntry(entry, first, second);
    this.recordPokes();
    this.inside = true;
    this.signalled = false;
    const collections = entry === Enter.Step ? this.counters().collections : undefined;
    const result = this.recordEntry(entry, first, second);
    this.inside = false;
    const comparable = entry === Enter.Step && this.counters().collections === collections;

    const { words } = this;
    const growth = (at: number) => (words[at] - this.left[at]) | 0;
    const notices = entry === Enter.Step ? words[Status.Notices] - this.notices : 0;
    this.notices += notices;
    this.visits.push({
      index: this.visits.length,
      entry,
      ready: second,
      result,
      taken: [Ring.ReceiveHigh, Ring.Receive].flatMap((ring) =>
        this.take(ring, growth(Control.Position + ring)),
      ),
      sent:
        growth(Status.Sent) +
        growth(Control.Position + Ring.Transmit) +
        growth(Control.Position + Ring.TransmitHigh),
      received: growth(Status.Received),
      expiries: growth(Control.Expiries),
      notices,
      signalled: this.signalled,
      metered: comparable ? this.stepInstructions() : NaN,
      instructions: NaN,
      collected: false,
    });
    if (this.left.length !== words.length) this.left = new Int32Array(words.length);
    this.left.set(words);
    return result;
  }

  protected override call(call: Call, value: number) {
    const transfers = call === Call.SpiTransfer || call === Call.PumpTransfer;
    this.signalled ||= call === Call.KickPump || call === Call.WakeEngine;
    this.tape.put(Tag.Call, call, value);
    if (transfers || call === Call.ConsoleWrite || call === Call.PlcSend)
      this.tape.putBytes(this.bytes.subarray(0, value));
    const result = super.call(call, value);
    const length = transfers
      ? value
      : call === Call.ConsoleRead || call === Call.PlcReceive
        ? Math.max(result, 0)
        : 0;
    this.tape.put(Tag.Return, result, length);
    if (length > 0) this.tape.putBytes(this.bytes.subarray(0, length));
    return result;
  }

  private recordEntry(entry: Enter, first: number, second: number) {
    this.tape.put(Tag.Enter, entry, first, second);
    const result = super.enter(entry, first, second);
    this.tape.put(Tag.Return, result);
    return result;
  }

  /** The board hides a step's writes from the pump until the step's time is over. */
  private recordPokes() {
    const { words, left } = this;
    if (Buffer.compare(bytesOf(words), bytesOf(left)) === 0) return;
    for (let at = 0; at < left.length; at++) {
      if (words[at] !== left[at]) this.tape.put(Tag.Poke, at, (left[at] = words[at]));
    }
  }

  private take(ring: Ring, count: number) {
    const { words } = this;
    const ids: number[] = [];
    while (ids.length < count) {
      const record = this.nextRecord[ring]++ % (words[Setup.RingCapacity + ring] + 1);
      ids.push(words[words[Setup.RingAt + ring] + record * Rec.Words + Rec.Id]);
    }
    return ids;
  }
}
