import { frozen } from "../../src/base/frozen.js";
import { Bit } from "./registers.js";

export interface BitTiming {
  readonly quanta: number;
  /** As a fraction of the bit. */
  readonly samplePoint: number;
  readonly cnf1: number;
  readonly cnf2: number;
  readonly cnf3: number;
}

const CRYSTALS_HZ: readonly number[] = frozen([16_000_000, 20_000_000, 8_000_000]);
/** CiA 301's recommendation. */
const SAMPLE_POINT = 0.875;
/** Lets 83333 stand for 83,333.3 bit/s, and uses up little of the oscillator tolerance. */
const RATE_TOLERANCE = 0.0005;

/** Data sheet, section 5. SJW is one quantum. */
function divide(prescaler: number, quanta: number): BitTiming | undefined {
  const phase2 = Math.max(2, quanta - 17, Math.round(quanta * (1 - SAMPLE_POINT)));
  const beforeSample = quanta - 1 - phase2;
  if (beforeSample < phase2) return undefined;
  // Phase 1 matches phase 2 where it can; the rest goes to propagation, for long cables.
  const phase1 = Math.max(beforeSample - 8, Math.min(phase2, beforeSample - 1));
  const propagation = beforeSample - phase1;
  return {
    quanta,
    samplePoint: (quanta - phase2) / quanta,
    cnf1: prescaler - 1,
    cnf2: Bit.Btlmode | ((phase1 - 1) << 3) | (propagation - 1),
    cnf3: phase2 - 1,
  };
}

function search(crystalHz: number, bitrate: number): BitTiming | undefined {
  const miss = (timing: BitTiming): number => Math.abs(timing.samplePoint - SAMPLE_POINT);
  let best: BitTiming | undefined;
  for (let quanta = 25; quanta >= 5; quanta--) {
    const exact = crystalHz / (2 * bitrate * quanta);
    const prescaler = Math.round(exact);
    if (!(prescaler >= 1 && prescaler <= 64 && Math.abs(exact / prescaler - 1) <= RATE_TOLERANCE)) continue;
    const timing = divide(prescaler, quanta);
    if (timing && (!best || miss(timing) < miss(best))) best = timing;
  }
  return best;
}

/** Throws a RangeError, which names the crystals that would do, where this one cannot make the bit rate. */
export function bitTiming(crystalHz: number, bitrate: number): BitTiming {
  const timing = search(crystalHz, bitrate);
  if (timing) return timing;
  const others = CRYSTALS_HZ.filter((hz) => search(hz, bitrate)).map((hz) => `${hz / 1e6} MHz`);
  const remedy = others.length
    ? `fit a crystal of ${others.join(" or ")}`
    : "nor can one of 8, 16 or 20 MHz, so choose a standard bit rate";
  throw new RangeError(`a crystal of ${crystalHz / 1e6} MHz cannot make ${bitrate / 1000} kbit/s; ${remedy}`);
}
