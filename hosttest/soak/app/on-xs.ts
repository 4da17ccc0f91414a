// On XS the probe is a write to the console's port, which the campaign recognises and answers before the UART sees it.
import { Drive } from "canductor";
import { createApp } from "./app.js";
import { XS_MARK } from "./probe.js";

declare const native: { consoleWrite(bytes: Uint8Array, start: number, length: number): number };

const words = new Int32Array(6);
const bytes = new Uint8Array(words.buffer);

export default createApp((what, a = 0, b = 0, c = 0, d = 0) => {
  words.set([XS_MARK, what, a, b, c, d]);
  return native.consoleWrite(bytes, 0, bytes.length);
}, Drive);
