import { Control, Reader, Rec, type Ring, Setup, Status } from "./layout.js";

/** Frames per step, so that a flood cannot keep the engine from its timers and the dead-man. */
export const enum Receive {
  Batch = 32,
}

/** What the engine knows of a ring that the pump fills. `BytesPort.takeEvents` hands its frames out. */
export class ReceiveRing {
  readonly capacity: number;
  private readonly readerAt: number;

  constructor(
    private readonly words: Int32Array,
    private readonly ring: Ring,
  ) {
    this.capacity = words[Setup.RingCapacity + ring];
    this.readerAt = Control.Readers + ring * Reader.Words;
  }

  get level(): number {
    return (this.words[Status.Position + this.ring] - this.words[Control.Position + this.ring]) | 0;
  }

  /** The most frames that have waited. */
  get peak(): number {
    return this.words[this.readerAt + Reader.Peak];
  }

  /** Frames that the pump overwrote before they were read. */
  get overwritten(): number {
    return this.words[this.readerAt + Reader.Overwritten] >>> 0;
  }

  /** When the oldest waiting frame arrived. */
  get oldestUs(): number {
    const words = this.words;
    return words[
      words[Setup.RingAt + this.ring] + words[this.readerAt + Reader.Cursor] * Rec.Words + Rec.TimeUs
    ];
  }
}
