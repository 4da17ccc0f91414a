import { Id } from "../base/id.js";
import type { Core } from "../block/core.js";
import { Info, Rec, Ring, Setup } from "../block/layout.js";
import type { RecordingReader } from "../reports.js";

const MOST_FRAMES = 512;

/** In units of about 3,000 instructions, so that a step stays under a millisecond. */
const enum Work {
  PerStep = 30,
  Count = 1,
  Examine = 9,
}

/** Twice the mean of the length without stuff bits and that with the most, which keeps it an integer. */
const enum DoubleBits {
  Standard = 47 + 55,
  Extended = 67 + 80,
  PerByte = 8 + 10,
}

/** Goes through the newest recorded frames. Most are PDOs, which are only counted, where they lie. */
export class TrafficSurvey {
  private frames: number = 0;
  private doubleBits: number = 0;
  private next: number;
  private readonly end: number;

  constructor(
    private readonly core: Core,
    private readonly reader: RecordingReader | undefined,
  ) {
    this.end = core.recorder.end;
    this.next = Math.max(this.end - MOST_FRAMES, core.recorder.first);
  }

  /** Undefined where nothing was recorded. */
  get bitsPerFrame(): number | undefined {
    return this.frames > 0 ? this.doubleBits / 2 / this.frames : undefined;
  }

  /** Does a step's share. Returns whether more is left. */
  advance(): boolean {
    const { reader, end } = this;
    const { words, recorder } = this.core;
    const ringAt = words[Setup.RingAt + Ring.Recorder];
    const records = recorder.capacity + 1;
    const syncId = reader?.syncId;
    const from = Math.max(this.next, recorder.first);
    if (from > this.next) reader?.skip();
    let number = from;
    let doubleBits = 0;
    for (let work = 0; work < Work.PerStep && number < end; number++, work += Work.Count) {
      const at = ringAt + (number % records) * Rec.Words;
      const id = words[at + Rec.Id];
      doubleBits += id & Id.Extended ? DoubleBits.Extended : DoubleBits.Standard;
      if (id & Id.Remote) continue;
      doubleBits += DoubleBits.PerByte * (words[at + Rec.Info] & Info.LengthMask);
      if (!reader || id & Id.Extended || (id < reader.lowestId && id !== syncId)) continue;
      work += Work.Examine;
      const frame = recorder.read(number);
      // The pump may have overwritten one that was passed over.
      if (frame && recorder.first <= from) reader.take(frame);
      else reader.skip();
    }
    if (recorder.first > from) reader?.skip();
    this.frames += number - from;
    this.doubleBits += doubleBits;
    this.next = number;
    return number < end;
  }
}
