// What the sections tell the timing analysis about their frames.
import type { Location } from "../location.js";
import type { Phase } from "./busy-period.js";

/** The board's ways to the bus. Each keeps its frames in order, and outranks those after it. */
export const enum Queue {
  Sync,
  Staged,
  High,
  Normal,
}

/** How late a frame may be queued. These are assumptions, which docs/timing.md states. */
export const enum Delay {
  DeviceUs = 300,
  EngineUs = 5000,
}

/** Why a response time matters. */
export interface Deadline {
  readonly us: number;
  readonly kind: "sync" | "output" | "supervision" | "stale" | "turn";
  readonly at: Location;
}

export interface Traffic {
  readonly name: string;
  /** An Id word. */
  readonly id: number;
  readonly length: number;
  /** A queue of the board, the name of another node, or undefined for a node that sends nothing else. */
  readonly sender: Queue | string | undefined;
  /** For the bus load. 0 where it is not cyclic. */
  readonly periodUs: number;
  /** The least time between two, where that is not the period. */
  readonly spacingUs?: number;
  /** Events can send it at any rate, which no analysis can count. */
  readonly unlimited?: boolean;
  readonly delayUs?: number;
  /** Where the board's schedule times it, or the frame that it answers. It counts from power-on. */
  readonly phase?: Phase;
  /** It answers that frame, and its time counts from when that one was due. */
  readonly after?: Traffic;
  /** It is staged together with the others that have this period. */
  readonly batchUs?: number;
  readonly deadline?: Deadline;
}

/** For a cyclic frame whose receiver gives up after `timeoutUs` without one. */
export function beforeTimeout(
  timeoutUs: number,
  periodUs: number,
  kind: Deadline["kind"],
  at: Location,
): Deadline | undefined {
  return timeoutUs > 0 && periodUs > 0 ? { us: Math.max(timeoutUs - periodUs, 0), kind, at } : undefined;
}

/** For a frame that the pump sends with a period of its own, and drops while the last is still waiting. */
export function staged(
  periodUs: number,
  phaseUs: number,
  at: Location,
): Pick<Traffic, "sender" | "periodUs" | "phase" | "deadline"> {
  return {
    sender: Queue.Staged,
    periodUs,
    phase: { offsetUs: phaseUs, gridUs: periodUs },
    deadline: { us: periodUs, kind: "turn", at: at.at("period") },
  };
}
