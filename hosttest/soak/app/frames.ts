// The app's single frames, both ways.
import { idWord, packWord } from "../../../src/base/frame.js";
import { Id } from "../../../src/base/id.js";
import type { Controller } from "../../../src/controller/api.js";
import { RawFrame } from "../../../src/layer2/raw-frame.js";
import { Ask, mate, Pgn, type Plan, type Probe, RawId, Tell } from "./probe.js";

export function useRawFrames(controller: Controller, plan: Plan, probe: Probe) {
  const { layer2 } = controller;
  const [incoming, outgoing] = [new RawFrame(), new RawFrame()];
  const tell = (what: Tell, frame: RawFrame) =>
    void probe(what, idWord(frame), frame.length, frame.data0, frame.data1);
  if (!plan.pulls) layer2.onReceive((frame) => tell(Tell.Delivered, frame));
  const tellLosses = () => {
    const { chipOverflow, cancelled } = controller.status().lost;
    probe(Tell.Losses, layer2.receiveQueue.lost - chipOverflow, chipOverflow, cancelled);
  };
  tellLosses();
  return () => {
    while (plan.pulls && layer2.receive(incoming)) tell(Tell.Delivered, incoming);
    for (let serial; (serial = probe(Ask.Frame));) {
      outgoing.high = serial % 5 === 0;
      outgoing.oneShot = serial % 7 === 0;
      outgoing.id = outgoing.high ? RawId.OutHigh : RawId.Out;
      outgoing.length = 8;
      outgoing.data0 = serial;
      outgoing.data1 = mate(serial);
      if (layer2.send(outgoing)) tell(Tell.Queued, outgoing);
    }
    tellLosses();
  };
}

export function useJ1939Frames(controller: Controller, probe: Probe) {
  const { j1939 } = controller;
  const id = Id.Extended | (Pgn.Single << 8);
  const words = new Int32Array(2);
  j1939.onMessage(Pgn.Single, ({ data, length }) => {
    const bytes = data.subarray(0, length);
    if (length <= 8) probe(Tell.Delivered, id, length, packWord(bytes, 0), packWord(bytes, 4));
  });
  j1939.onMessage(Pgn.Long, ({ data, length }) => {
    for (let at = 0; length > 8 && at + 7 <= length; at += 7)
      probe(Tell.Packet, (at / 7 + 1) | (packWord(data, at) << 8), packWord(data, at + 3));
  });
  const tellLosses = () => {
    const { receiveQueueFull, chipOverflow, cancelled } = controller.status().lost;
    probe(Tell.Losses, receiveQueueFull, chipOverflow, cancelled);
  };
  tellLosses();
  return () => {
    for (let serial; (serial = probe(Ask.Frame));) {
      words.set([serial, mate(serial)]);
      if (j1939.send(Pgn.Single, new Uint8Array(words.buffer))) probe(Tell.Queued, id, 8, words[0], words[1]);
    }
    tellLosses();
  };
}
