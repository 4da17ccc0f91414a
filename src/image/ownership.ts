import { ImageOutput } from "./output.js";
import type { OutputSignal } from "./signal.js";

/** An output that is some bytes of an area, which other outputs may show under other names. */
export interface SpannedOutput extends OutputSignal {
  readonly span?: { readonly offset: number; readonly size: number };
}

function clash(a: SpannedOutput, b: SpannedOutput): boolean {
  if (!a.span || !b.span) return a.id === b.id;
  return a.span.offset < b.span.offset + b.span.size && b.span.offset < a.span.offset + a.span.size;
}

/** Which outputs belong to the PLC, in any protocol. The user's code gets those only through `guard`. */
export class Ownership {
  /** Those that are in no frame. A frame's FrameOwner has the bits of the others, which takes no RAM for each. */
  private readonly claimed: SpannedOutput[] = [];

  claim(signal: SpannedOutput): void {
    this.claimed.push(signal);
  }

  owns(signal: OutputSignal): boolean {
    if (signal instanceof ImageOutput) return signal.peek().owner?.owns(signal.field) === true;
    return this.claimed.some((other) => clash(signal, other));
  }

  /** The signal itself, or one that can only be read. */
  guard(signal: OutputSignal): OutputSignal {
    if (!this.owns(signal)) return signal;
    const write = (): never => {
      throw new RangeError(`${signal.id} belongs to the PLC; list it under plc.omit to write it here`);
    };
    return Object.create(signal, { write: { value: write } }) as OutputSignal;
  }
}
