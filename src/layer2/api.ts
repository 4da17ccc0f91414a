// Raw CAN as the user's code sees it: `controller.layer2`. With a RawFrame, nothing here allocates but the look-ups.
import type { Frame } from "../base/frame.js";
import type { RawFrame } from "./raw-frame.js";

/** A string is in the syntax of cansend, such as `123#0102`. */
export type AnyFrame = RawFrame | Frame | string;

export interface FrameQueueState {
  /** Of the normal and the high-priority queue together, as is `level`. */
  readonly capacity: number;
  readonly level: number;
  /** From 1 to `capacity`. Three quarters of it at first. */
  warningLevel: number;
  /** True while `level` is at least `warningLevel`. */
  readonly warning: boolean;
  /** Frames lost on the way in, or refused on the way out, since power-on. */
  readonly lost: number;
  /** True from a loss until `clearOverflow`. */
  readonly overflow: boolean;
  clearOverflow(): void;
  /** Throws the waiting raw frames away. */
  clear(): void;
}

export interface IdFilter {
  readonly from: number;
  /** The same as `from` by default. */
  readonly to?: number;
  /** By default, true where the range goes beyond 7FFh. */
  readonly extended?: boolean;
  /** The frames overtake those of the normal queue. */
  readonly high?: boolean;
}

export interface FrameTimer {
  readonly name: string;
  readonly periodUs: number;
  readonly phaseUs: number;
  readonly running: boolean;
  /** It next fires at its phase, counted from power-on. Returns false in the safe state. */
  start(): boolean;
  stop(): void;
  /** Replaces its frame as a whole. Returns false, and changes nothing, in the safe state. */
  write(frame: AnyFrame): boolean;
}

export interface ReceiveObject {
  readonly name: string;
  /** Frames since power-on. It wraps at 2^31. */
  readonly count: number;
  /** True before the first frame and after its time-out. */
  readonly stale: boolean;
  /** Fetches the latest frame. Returns false where there has been none. */
  read(into: RawFrame): boolean;
  /** Sends a remote frame that asks for it. Returns false as `Layer2.send` does. */
  request(): boolean;
}

export interface TransmitObject {
  readonly name: string;
  /** Sends it once, with all that has been written to its signals by the end of the handler. False in the safe state. */
  send(): boolean;
}

export interface Layer2 {
  readonly receiveQueue: FrameQueueState;
  readonly transmitQueue: FrameQueueState;

  /** Takes the next frame, those of high priority first. Returns false where there is none. */
  receive(into: RawFrame): boolean;
  /** Fills as many of the frames as it can, and returns how many. */
  receiveAll(into: readonly RawFrame[]): number;
  /**
   * Runs for each frame as it comes. The frame is valid during the call only. While there is a handler, the receive
   * queue is filled only if somebody has called `receive` or `receiveAll`.
   */
  onReceive(handler: (frame: RawFrame) => void): () => void;

  /** Returns false where the queue is full or the network is in its safe state. */
  send(frame: AnyFrame): boolean;
  /** Queues all the frames in order, or none of them. */
  sendAll(frames: readonly AnyFrame[]): boolean;

  /** Switches identifiers on, whatever the filters of the network file say. */
  accept(filter: number | IdFilter): void;
  reject(filter: number | IdFilter): void;

  /** Each throws where the network file has none of that name. */
  timer(name: string): FrameTimer;
  receiveObject(name: string): ReceiveObject;
  transmitObject(name: string): TransmitObject;
  readonly timers: readonly FrameTimer[];
  readonly receiveObjects: readonly ReceiveObject[];
  readonly transmitObjects: readonly TransmitObject[];
}
