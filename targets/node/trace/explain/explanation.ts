import type { Frame } from "../../../../src/base/frame.js";

export interface Explanation {
  readonly text: string;
  /** The sort of frame, such as `SDO` or `heartbeat`. */
  readonly kind: string;
  /** Whom the frame is from or for, such as `node 5 (axis)`. */
  readonly node?: string;
  /** The frame is for that node, so it does not show that the node is there. */
  readonly toNode?: boolean;
  /** The state that the node reports with it. */
  readonly state?: string;
  /** An emergency, an abort, an error answer or a frame that breaks its protocol. */
  readonly fault?: boolean;
  /** The data of the SDO, CANsync or J1939 transfer that this frame completes. */
  readonly message?: Uint8Array;
}

/** What a part of a protocol finds, which does not know whose frame it is. */
export type Finding = Omit<Explanation, "kind" | "node" | "toNode">;

export interface ProtocolExplainer {
  /** Undefined for a frame that is not of this protocol. */
  explain(frame: Frame, timeUs?: number): Explanation | undefined;
}

export function fault(text: string): Finding {
  return { text, fault: true };
}

export function wrongLength(what: string, data: Uint8Array, expected: number | string): Finding {
  return fault(`${what} of ${count(data.length, "byte")}, not ${expected}`);
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

export function nodeLabel(noun: string, number: number, name: string | undefined): string {
  return name ? `${noun} ${number} (${name})` : `${noun} ${number}`;
}
