import { closeSync, openSync, writeFileSync } from "node:fs";
import { errorText } from "../../../../src/base/text.js";
import { candumpLine } from "../../trace/writers.js";
import { UserError } from "../../user-error.js";
import type { WireFrame } from "./frame-bits.js";
import { fromWire } from "./frames.js";

const BUFFER_CHARACTERS = 64 * 1024;
/** So that the file can be followed as it grows. */
const FLUSH_PERIOD_MS = 100;

export interface FrameSource {
  onFrame(listener: (frame: WireFrame, startNs: number, endNs: number) => void): () => void;
}

/** Writes each frame as `candump -l` does. Returns the function that completes the file. */
export function writeTrace(bus: FrameSource, path: string): () => void {
  const attempt = <T>(action: () => T): T => {
    try {
      return action();
    } catch (error) {
      throw new UserError(`${path}: cannot write the trace: ${errorText(error)}`);
    }
  };
  const file = attempt(() => openSync(path, "w"));
  let buffer = "";
  const flush = (): void => {
    const text = buffer;
    buffer = "";
    if (text !== "") attempt(() => writeFileSync(file, text));
  };
  const stopListening = bus.onFrame((frame, _startNs, endNs) => {
    buffer += candumpLine({ timeUs: Math.floor(endNs / 1000), frame: fromWire(frame) });
    if (buffer.length >= BUFFER_CHARACTERS) flush();
  });
  const timer = setInterval(flush, FLUSH_PERIOD_MS).unref();
  process.on("exit", flush);
  return () => {
    stopListening();
    clearInterval(timer);
    process.off("exit", flush);
    flush();
    closeSync(file);
  };
}
