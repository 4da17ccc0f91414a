import { setTimeout } from "node:timers/promises";
import { UserError } from "../user-error.js";
import { type AdapterDriver, NO_LISTENER } from "./driver.js";

/** The likeliest first. */
export const LIKELY_BITRATES: readonly number[] = [500e3, 250e3, 125e3, 1e6, 50e3, 20e3, 100e3, 800e3, 10e3];

/** At each rate: first long enough for a busy bus, then a little more than the period of a slow heartbeat. */
const SPANS_MS = [120, 1100];

/** Opens the bus at each rate that the adapter takes. */
export async function* tryBitrates(driver: AdapterDriver, listenOnly: boolean): AsyncGenerator<number> {
  let refusals = 0;
  for (const bitrate of LIKELY_BITRATES) {
    try {
      await driver.open({ bitrate, listenOnly });
    } catch (error) {
      if (error instanceof UserError && ++refusals < LIKELY_BITRATES.length) continue;
      throw error;
    }
    yield bitrate;
  }
}

/** Listens at each rate, and sends not a bit. Undefined where no frame has come within that time. */
export async function hearBitrate(driver: AdapterDriver, listenMs: number): Promise<number | undefined> {
  let heard: boolean;
  driver.listener = { ...NO_LISTENER, receive: () => (heard = true) };
  try {
    for (let round = 0, leftMs = listenMs; leftMs > 0; round++) {
      for await (const bitrate of tryBitrates(driver, true)) {
        heard = false;
        const endMs = Math.max(leftMs - SPANS_MS[Math.min(round, 1)], 0);
        for (; leftMs > endMs && !heard; leftMs -= 10) await setTimeout(10);
        if (heard) return bitrate;
        if (leftMs <= 0) break;
      }
    }
    return undefined;
  } finally {
    driver.listener = NO_LISTENER;
    await driver.leave();
  }
}

/** The rate that the user or the operating system has given, or undefined where it has to be found. */
export function givenBitrate(
  driver: AdapterDriver,
  asked: number | undefined,
  tell: (message: string) => void,
): number | undefined {
  const problem = asked === undefined ? undefined : driver.checkBitrate(asked);
  if (problem) throw new UserError(problem);
  if (asked !== undefined || driver.fixedBitrate !== 0) return asked ?? driver.fixedBitrate;
  tell(`${driver.name} does not say its bit rate. Taking 500k; --bitrate gives another.`);
  return LIKELY_BITRATES[0];
}
