import type { Config } from "../../config/config.js";
import type { ProtocolHost } from "../../engine/protocol-host.js";
import type { InputImage } from "../image/inputs.js";
import type { OutputImage } from "../image/outputs.js";

/** What a control and status area is given. docs/plc-windows.md has the bytes of each. */
export interface WindowParts {
  readonly host: ProtocolHost;
  readonly config: Config;
  readonly inputs: InputImage;
  readonly outputs: OutputImage;
  /** Its first byte in each half of the image, and how many it has there. */
  readonly inputAt: number;
  readonly inputBytes: number;
  readonly outputAt: number;
  readonly outputBytes: number;
  /** The columns of PlcWindow. */
  readonly setting: number;
  readonly periodUs: number;
}

/** Calls `handler` when the PLC has changed a byte of the window's outputs, with the bits that have risen. */
export function onControl(
  { outputs, outputAt }: WindowParts,
  offset: number,
  handler: (value: number, risen: number) => void,
): void {
  let last = 0;
  const at = outputAt + offset;
  const changed = (): void => {
    const before = last;
    last = outputs.bytes[at];
    handler(last, last & ~before);
  };
  outputs.watch({ imageBit: 8 * at, bytes: 1 }, { at: 0, changed }, true);
}

/**
 * Calls `handler` when the PLC has inverted a bit of the window's outputs. Its first write, and its first after a
 * stop, only say where the bit stands: either side may have restarted.
 */
export function onToggle({ outputs, outputAt }: WindowParts, bit: number, handler: () => void): void {
  let known = false;
  const listener = {
    at: 0,
    changed(): void {
      if (known) handler();
      known = true;
    },
  };
  outputs.watch({ imageBit: 8 * outputAt + bit, bytes: 0 }, listener);
  outputs.onStop.push(() => {
    known = false;
    outputs.forget(listener.at);
  });
}
