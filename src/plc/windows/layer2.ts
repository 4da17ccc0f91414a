import { Id } from "../../base/id.js";
import { Timer } from "../../base/timers.js";
import { Input } from "../../block/layout.js";
import type { Layer2Protocol } from "../../layer2/layer2.js";
import { lengthMask, RawFrame } from "../../layer2/raw-frame.js";
import type { Refresher } from "../image/inputs.js";
import { onControl, onToggle, type WindowParts } from "./window.js";

/** The word before a frame's data. Where the window takes 29-bit identifiers, a double word precedes it. */
const enum Header {
  IdShift = 5,
  Remote = 1 << 4,
  LengthMask = 15,
  Extended = 1 << 31,
}

/** The toggle bits of the receive object's command byte. */
const enum Command {
  Acknowledge = 1 << 0,
  ClearOverflow = 1 << 2,
  Reset = 1 << 3,
}

const enum QueueStatus {
  Ok = 1 << 0,
  HasRoom = 1 << 1,
  Overflow = 1 << 2,
  LevelShift = 3,
  HighestLevel = 31,
}

/** The variable receive object: shows the frames of the receive queue, each until the PLC has acknowledged it. */
export class ReceiveWindow {
  private readonly frame: RawFrame = new RawFrame();
  private shown: boolean = false;
  private skipped: boolean = false;

  constructor(
    private readonly parts: WindowParts,
    private readonly layer2: Layer2Protocol,
  ) {
    // Unlike a frame to send, an acknowledgement must count after a cut link too, or both sides would wait for ever.
    let last = 0;
    onControl(parts, 0, (command) => {
      const toggled = last ^ (last = command);
      if (toggled & Command.Reset) layer2.receiveQueue.clear();
      if (toggled & Command.ClearOverflow) layer2.receiveQueue.clearOverflow();
      if (toggled & (Command.Acknowledge | Command.Reset)) this.shown = false;
    });
  }

  /** Returns whether it has shown a new frame. */
  advance(): boolean {
    const { inputs, inputAt, inputBytes, setting: wide } = this.parts;
    const { frame } = this;
    const queue = this.layer2.receiveQueue;
    const taken = !this.shown && queue.take(frame);
    inputs.bytes[inputAt + inputBytes - 1] =
      (queue.overflow ? QueueStatus.Overflow : QueueStatus.Ok) |
      (queue.level < this.parts.host.core.receive.capacity ? QueueStatus.HasRoom : 0) |
      (Math.min(queue.level, QueueStatus.HighestLevel) << QueueStatus.LevelShift);
    if (!taken) return false;
    if (frame.extended && !wide) {
      if (!this.skipped)
        this.parts.host.log("the PLC's receive object skips 29-bit frames; set plc.windows.receive.extended");
      this.skipped = true;
      return false;
    }
    this.shown = true;
    const at = wide ? inputAt + 4 : inputAt;
    if (wide) inputs.view.setInt32(inputAt, frame.extended ? frame.id | Header.Extended : frame.id);
    inputs.view.setUint16(
      at,
      (wide ? 0 : frame.id << Header.IdShift) | (frame.remote ? Header.Remote : 0) | frame.length,
    );
    inputs.view.setInt32(at + 2, frame.data0 & lengthMask(frame.length), true);
    inputs.view.setInt32(at + 6, frame.data1 & lengthMask(frame.length - 4), true);
    return true;
  }
}

/** The variable transmit object. It goes by its toggle bit, and by this timer where it has a period. */
export class TransmitWindow extends Timer {
  private readonly frame: RawFrame = new RawFrame();
  private readonly headerAt: number;
  /** Of the frame that the timer has queued last. */
  private ticket: number | undefined = undefined;
  private complaint: string | undefined = undefined;

  constructor(
    private readonly parts: WindowParts,
    private readonly layer2: Layer2Protocol,
  ) {
    super();
    const { host, outputs, outputAt, outputBytes, setting: wide, periodUs } = parts;
    this.headerAt = wide ? outputAt + 4 : outputAt;
    const forget = (): void => outputs.forgetBytes(outputAt, outputAt + outputBytes);
    outputs.onStop.push(forget);
    host.safeState.handlers.add((reason) => {
      if (reason !== undefined) forget();
    });
    if (periodUs !== 0) host.core.timers.start(this, periodUs);
  }

  send(): void {
    if (this.load()) this.sendLoaded();
    else this.complain("has been toggled before its frame was written");
  }

  expire(): void {
    const { timers, transmit } = this.parts.host.core;
    const { frame, ticket } = this;
    timers.repeat(this, this.parts.periodUs);
    // On a dead bus old frames would pile up.
    if ((ticket !== undefined && transmit.isQueued(ticket)) || !this.load()) return;
    // A PLC writes zeros from its start on, and they are not meant as a frame.
    if (frame.id === 0 && frame.length === 0 && !frame.extended && !frame.remote) return;
    this.ticket = this.sendLoaded() ? transmit.position : undefined;
  }

  /** Returns whether the PLC has written all of the frame since the safe state last began. */
  private load(): boolean {
    const { outputs, outputAt, setting: wide } = this.parts;
    const { frame, headerAt: at } = this;
    const header = outputs.view.getUint16(at);
    const id = wide ? outputs.view.getInt32(outputAt) : header >> Header.IdShift;
    frame.extended = id < 0;
    frame.id = id & ~Header.Extended;
    frame.remote = (header & Header.Remote) !== 0;
    frame.length = header & Header.LengthMask;
    frame.data0 = outputs.view.getInt32(at + 2, true);
    frame.data1 = outputs.view.getInt32(at + 6, true);
    return outputs.hasWritten(outputAt, at + 2 + (frame.remote ? 0 : Math.min(frame.length, 8)));
  }

  private sendLoaded(): boolean {
    const { frame } = this;
    if (frame.length > 8 || frame.id > (frame.extended ? Id.ExtendedMask : Id.StandardMask)) {
      this.complain("holds no valid identifier and length");
      return false;
    }
    this.complaint = undefined;
    return this.layer2.send(frame);
  }

  /** Once for as long as it lasts: a log line takes long enough to make an answer late. */
  private complain(text: string): void {
    if (text !== this.complaint) this.parts.host.log(`the PLC's transmit object ${text}`);
    this.complaint = text;
  }
}

/** The toggle bits: bit 0 for the variable objects, then one for each object of the network file. */
export class HandshakeWindow implements Refresher {
  /** Per receive object, the word that counts its frames, and that count when its bit last toggled. */
  private readonly words: readonly Int32Array[];
  private readonly countsAt: readonly number[];
  private readonly counts: number[];

  constructor(
    private readonly parts: WindowParts,
    layer2: Layer2Protocol,
    private readonly receive: ReceiveWindow | undefined,
    transmit: TransmitWindow | undefined,
  ) {
    const { inputs, words } = parts.host.core;
    const rows = layer2.receiveObjects.map((object) => object.input);
    this.words = rows.map((row) => (parts.inputs.converts(row) ? parts.inputs.converted : words));
    this.countsAt = rows.map((row) =>
      parts.inputs.converts(row) ? row : inputs.wordAt(row) + Input.Sequence,
    );
    this.counts = this.countsAt.map(() => 0);
    // Refreshers run after the conversions and before the copy, so a bit never announces data that is not there yet.
    parts.inputs.refreshers.push(this);
    [transmit, ...layer2.transmitObjects].forEach((sender, bit) =>
      onToggle(parts, bit, () => sender?.send()),
    );
  }

  /** A bit toggles at most once per read of it. Twice would look like never. */
  refresh(start: number, end: number): void {
    const { words, countsAt, counts } = this;
    const { inputs, inputAt } = this.parts;
    if (this.receive?.advance()) inputs.bytes[inputAt] ^= 1;
    const last = Math.min(8 * (end - inputAt), counts.length + 1);
    for (let bit = Math.max(8 * (start - inputAt), 1); bit < last; bit++) {
      const count = words[bit - 1][countsAt[bit - 1]] & ~1;
      if (count === counts[bit - 1]) continue;
      counts[bit - 1] = count;
      inputs.bytes[inputAt + (bit >> 3)] ^= 1 << (bit & 7);
    }
  }
}
