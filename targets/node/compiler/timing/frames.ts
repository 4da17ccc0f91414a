// The response times of a network's frames, and the warnings that follow from them.
import { longestPassUs } from "../../../../drivers/mcp2515/mcp2515.js";
import { worstFrameBits } from "../../../../src/base/frame.js";
import { Id } from "../../../../src/base/id.js";
import { formatDuration } from "../../duration.js";
import { arbitrationKey } from "../../sim/bus/frame-bits.js";
import type { Message } from "../location.js";
import type { Network } from "../network.js";
import { responseTimes, type Stream } from "./response-times.js";
import { type Deadline, Queue, type Traffic } from "./traffic.js";

export interface FrameTiming {
  readonly traffic: Traffic;
  /** The least time between two. */
  readonly spacingUs: number;
  readonly wireUs: number;
  /** From when it is due to its end, at worst. Infinity where there is no bound. */
  readonly responseUs: number;
}

const FASTER = "raise the bit rate or send less";

const CONSEQUENCES: Record<Deadline["kind"], string> = {
  sync: `the SYNC period may not hold; lengthen sync, ${FASTER}`,
  output: `outputs may reach their devices one SYNC apart; lengthen sync, ${FASTER}`,
  supervision: `a sound node may be taken for lost; lengthen the heartbeat or its time-out, ${FASTER}`,
  stale: `its inputs may go stale; lengthen timeout, ${FASTER}`,
  turn: `it may still be waiting when the next is due; change phase, lengthen period, ${FASTER}`,
};

/** Of the frames that have a least spacing, the most urgent first. */
export function timeFrames({ traffic, bitrate, board, sections }: Network): FrameTiming[] {
  const bitUs = 1e6 / bitrate;
  const passUs = longestPassUs(board.spiHz);
  const streams = new Map<Traffic, Stream>();
  for (const each of traffic) {
    const { id, length, sender, after, batchUs, phase } = each;
    const periodUs = each.spacingUs || each.periodUs;
    if (periodUs === 0) continue;
    // A frame with a phase of its own is queued up to a pass early, so as to begin on time.
    const earlyUs = sender === Queue.Staged && !batchUs ? passUs : 0;
    streams.set(each, {
      priority: arbitrationKey(id),
      wireUs: worstFrameBits(id, length) * bitUs,
      periodUs,
      // The pump may be in the middle of a pass, but it keeps itself free for the SYNC.
      jitterUs:
        (each.delayUs ?? 0) + (typeof sender === "number" && sender !== Queue.Sync ? passUs : 0) + earlyUs,
      phase: phase && { ...phase, offsetUs: phase.offsetUs - earlyUs },
      sender,
      after: after && streams.get(after),
      batchUs,
    });
  }
  const extended = "j1939" in sections || traffic.some(({ id }) => id & Id.Extended);
  const otherUs = worstFrameBits(extended ? Id.Extended : 0, 8) * bitUs;
  const times = responseTimes([...streams.values()], { bitUs, passUs, otherUs });
  return [...streams]
    .map(([each, { periodUs, wireUs }], i) => ({
      traffic: each,
      spacingUs: periodUs,
      wireUs: Math.ceil(wireUs),
      responseUs: Math.ceil(times[i]),
    }))
    .sort((a, b) => arbitrationKey(a.traffic.id) - arbitrationKey(b.traffic.id));
}

export function isLate({ traffic, responseUs }: FrameTiming): boolean {
  return responseUs > (traffic.deadline?.us ?? Infinity);
}

/** One for each kind of deadline, about the frame that misses it by most. */
export function lateWarnings(frames: readonly FrameTiming[]): Message[] {
  return Object.entries(CONSEQUENCES).flatMap(([kind, consequence]) => {
    const late = frames.flatMap((frame) => {
      const { name, deadline } = frame.traffic;
      return deadline?.kind === kind && isLate(frame) ? { ...deadline, name, takesUs: frame.responseUs } : [];
    });
    if (late.length === 0) return [];
    const { name, takesUs, us, at } = late.reduce((a, b) => (b.takesUs - b.us > a.takesUs - a.us ? b : a));
    const takes = takesUs === Infinity ? "any time" : formatDuration(takesUs);
    const more = late.length > 1 ? `, and ${late.length - 1} more can be late` : "";
    return {
      line: at.line,
      text: `at worst ${name} takes ${takes} where it has ${formatDuration(us)}${more}, so ${consequence}`,
    };
  });
}
