import type { Frame } from "../../../src/base/frame.js";

/** Tells how far a stage has come. */
export type Progress = (done: number, total: number) => void;

/** No answer in time. Unlike an abort, it does not say that the object is absent. */
export const SILENT = Symbol("silent");

export interface Presence {
  /** Those that answer a read of 1000h, in order. */
  readonly nodeIds: readonly number[];
  /** Those that send a heartbeat and do not answer. */
  readonly muteIds: readonly number[];
  /** NMT commands, SYNC or SDO requests of another node were heard. */
  readonly otherMaster: boolean;
}

/** A way to read from the devices on a bus. It has none to write. */
export interface BusAccess {
  readonly bitrate: number;
  findNodes(progress: Progress): Promise<Presence>;
  /** An SDO upload. Undefined where it is aborted. */
  upload(nodeId: number, index: number, sub: number): Promise<Uint8Array | undefined | typeof SILENT>;
  close(): Promise<void>;
}

export type IdRange = readonly [first: number, last: number];

/** Frames with 11-bit identifiers, through a board's console or an adapter. */
export interface RawFrames {
  /** From now on only these are received, and none that came before. */
  receiveOnly(...ranges: IdRange[]): Promise<void>;
  ignore(id: number): Promise<void>;
  send(frames: readonly Frame[]): Promise<void>;
  /** The data frames that come within this time, and those that wait in the queue at its end. */
  receive(durationMs: number): AsyncGenerator<Frame>;
}

export const ALL_NODE_IDS: readonly number[] = Array.from({ length: 127 }, (_, i) => i + 1);
