import { type Frame, formatFrame, idWord, packWord, parseFrame, toFrame } from "../base/frame.js";
import { Id } from "../base/id.js";
import { Info, Rec, Route } from "../block/layout.js";

/** A frame that can be filled again and again, so that receiving and sending allocate nothing. */
export class RawFrame {
  id: number = 0;
  extended: boolean = false;
  remote: boolean = false;
  /** From 0 to 8. For a remote frame, the length that it asks for. */
  length: number = 0;
  /** Bytes 0 to 3 and 4 to 7, each as a little-endian signed word. */
  data0: number = 0;
  data1: number = 0;
  /** It came, or is to go, through the high-priority queue. */
  high: boolean = false;
  /** Sending: it gets one attempt at most. */
  oneShot: boolean = false;
  /** Receiving: it is the copy of a timer's frame. */
  own: boolean = false;
  /** Receiving: when it was read from the chip, on the clock of `Controller.nowUs`. */
  timeUs: number = 0;

  constructor(frame?: Frame | string) {
    if (frame !== undefined) this.set(frame);
  }

  /** Takes the identifier, the kind and the data. */
  set(frameOrText: Frame | string): this {
    const frame = typeof frameOrText === "string" ? parseFrame(frameOrText) : frameOrText;
    this.id = frame.id;
    this.extended = frame.extended;
    this.remote = frame.remote;
    this.length = frame.data.length;
    this.data0 = packWord(frame.data, 0);
    this.data1 = packWord(frame.data, 4);
    return this;
  }

  getByte(index: number): number {
    checkIndex(index);
    return ((index < 4 ? this.data0 : this.data1) >> (index << 3)) & 0xff;
  }

  setByte(index: number, value: number): void {
    checkIndex(index);
    if ((value & 0xff) !== value) throw new RangeError(`a byte is from 0 to 255, not ${value}`);
    const shift = index << 3;
    if (index < 4) this.data0 = (this.data0 & ~(0xff << shift)) | (value << shift);
    else this.data1 = (this.data1 & ~(0xff << shift)) | (value << shift);
  }

  /** In the syntax of cansend. */
  toString(): string {
    return formatFrame(toFrame(idWord(this), this.length, this.data0, this.data1));
  }
}

function checkIndex(index: number): void {
  if ((index & 7) !== index) throw new RangeError(`a frame has the bytes 0 to 7, not ${index}`);
}

/** The frame itself where it is a RawFrame. Throws where it cannot be sent. */
export function checkedFrame(given: RawFrame | Frame | string): RawFrame {
  const frame = typeof given !== "string" && "data0" in given ? given : new RawFrame(given);
  const { id, length } = frame;
  if ((id & (frame.extended ? Id.ExtendedMask : Id.StandardMask)) !== id) {
    throw new RangeError(`${id} is not an identifier of ${frame.extended ? 29 : 11} bits`);
  }
  if ((length & 15) !== length || length > 8)
    throw new RangeError(`a frame has at most 8 bytes, not ${length}`);
  return frame;
}

/** The bits of a data word that lie within `bytes`, which may be out of the word's range. */
export function lengthMask(bytes: number): number {
  return bytes >= 4 ? -1 : bytes > 0 ? ~(-1 << (bytes << 3)) : 0;
}

/** Fills `frame` from a record of a ring. */
export function readRecord(frame: RawFrame, info: number, words: Int32Array, at: number): void {
  const id = words[at + Rec.Id];
  frame.id = id & Id.ExtendedMask;
  frame.extended = (id & Id.Extended) !== 0;
  frame.remote = (id & Id.Remote) !== 0;
  frame.length = info & Info.LengthMask;
  frame.data0 = words[at + Rec.Data0];
  frame.data1 = words[at + Rec.Data1];
  frame.high = (info & (1 << Route.SlotShift)) !== 0;
  frame.own = (info & Info.Own) !== 0;
  frame.timeUs = words[at + Rec.TimeUs];
}
