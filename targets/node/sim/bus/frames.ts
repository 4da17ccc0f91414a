// Between frames as objects and frames on the simulated wire.
import { type Frame, type FrameSender, idWord, packWord, toFrame } from "../../../../src/base/frame.js";
import type { WireFrame } from "./frame-bits.js";

export function fromWire({ id, length, data0, data1 }: WireFrame): Frame {
  return toFrame(id, length, data0, data1);
}

export function sendFrame(sender: FrameSender, frame: Frame): boolean {
  return sender.send(idWord(frame), frame.data.length, packWord(frame.data, 0), packWord(frame.data, 4));
}
