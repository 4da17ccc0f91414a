import { frozen, freezeGenerators } from "../base/frozen.js";
import type { Timers } from "../base/timers.js";
import { type CanChip, Heard } from "../ports/can.js";
import { configureChip } from "./configure-chip.js";

/** From the fastest down: a chip that is too slow for a busy bus may never find a gap to join in, and hear nothing. */
const BITRATES: readonly number[] = frozen([1e6, 800e3, 500e3, 250e3, 125e3, 100e3, 50e3, 20e3, 10e3]);

const enum Wait {
  PollUs = 2000,
  /** At one rate, while nothing is heard: a little more than the period of a slow heartbeat. */
  SilenceUs = 1_100_000,
}

/** Listens until a frame has passed its CRC, or any has failed, or nothing has come for `spanUs`. */
function* hearsFrames(chip: CanChip, timers: Timers, spanUs: number): Generator<number, boolean> {
  const sinceUs = timers.nowUs;
  do {
    yield Wait.PollUs;
    if (chip.heard() === Heard.Nothing) continue;
    // A chip that only listens also hands over broken frames, so its error flag gets time to follow.
    yield Wait.PollUs;
    return chip.heard() === Heard.Frames;
  } while (((timers.nowUs - sinceUs) | 0) < spanUs);
  return false;
}
freezeGenerators(hearsFrames);

/**
 * Tries `first` and the standard rates in listen-only mode, in which the chip sends not a bit. It yields how long to
 * wait, and returns the rate, or undefined after `timeoutUs`, or what is wrong with the chip.
 */
export function* detectBitrate(
  chip: CanChip,
  timers: Timers,
  first: number,
  timeoutUs: number,
  chipAnswers: () => void,
): Generator<number, number | string | undefined> {
  const others = BITRATES.filter((bitrate) => bitrate !== first && !chip.checkBitrate(bitrate));
  const bitrates = [first, ...others];
  for (let turn = 0, leftUs = timeoutUs; leftUs > 0; turn++) {
    const sinceUs = timers.nowUs;
    const bitrate = bitrates[turn % bitrates.length];
    yield chip.reset();
    const problem = yield* configureChip(chip, { bitrate, listenOnly: true, unfiltered: true });
    if (problem) return problem;
    chipAnswers();
    if (yield* hearsFrames(chip, timers, Math.min(Wait.SilenceUs, leftUs))) return bitrate;
    leftUs -= (timers.nowUs - sinceUs) | 0;
  }
  return undefined;
}
freezeGenerators(detectBitrate);
