// What a DBC file says, as far as Canductor uses it.
import type { Signal } from "../../../src/image/signal.js";

/** The lowest and the highest raw value. */
export type RawRange = readonly [number, number];

/** A signal is in the frame only while its multiplexer is, and has one of these values. */
export interface Selection {
  readonly multiplexer: DbcSignal;
  readonly ranges: readonly RawRange[];
}

export interface DbcSignal {
  name: string;
  /** Its lowest bit, or for a big-endian signal its highest. */
  readonly bit: number;
  readonly bits: number;
  readonly bigEndian: boolean;
  kind: Signal["kind"];
  readonly scale: number;
  readonly offset: number;
  readonly min?: number;
  readonly max?: number;
  selection?: Selection;
  rawStart?: number | bigint;
  /** Its value table, by raw value. */
  labels?: ReadonlyMap<number, string>;
}

export interface DbcFlaw {
  readonly line: number;
  /** Reads `cause; remedy`. */
  readonly text: string;
  /** What of its message cannot be relied on: any of it, what we would send, or its cycle time. */
  readonly spoils?: "message" | "output" | "cycle";
}

export interface DbcMessage {
  name: string;
  readonly line: number;
  /** An Id word. */
  readonly id: number;
  readonly length: number;
  cycleMs?: number;
  /** Undefined where the file does not say whether it is a parameter group of J1939. */
  j1939?: boolean;
  signals: DbcSignal[];
  readonly flaws: DbcFlaw[];
}

export interface Database {
  readonly messages: readonly DbcMessage[];
  /** The first thousand, of messages or not, in the order of the file. */
  readonly flaws: readonly DbcFlaw[];
  readonly flawCount: number;
}
