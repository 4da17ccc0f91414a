import type { LiveFirmware } from "../host/live-firmware.js";
import { tell } from "../tell.js";
import { type Closers, stopSignal } from "./serving.js";

/** So many outputs are named. */
const NAMED = 8;

/**
 * Runs `work` until it is done or the process is told to stop, and makes the network safe however it ends. Elsewhere a
 * closed terminal or an exception ends the process at once, which here would leave the outputs on.
 */
export async function runUntilStopped(
  firmware: LiveFirmware,
  work: (closers: Closers) => Promise<unknown>,
): Promise<void> {
  const closers: Closers = [];
  const broken = new Promise((resolve, reject) => {
    process.stdout.removeAllListeners("error").on("error", resolve);
    process.removeAllListeners("uncaughtException").on("uncaughtException", reject);
  });
  try {
    await Promise.race([stopSignal(closers), broken, work(closers)]);
  } finally {
    const unconfirmed = await firmware.close();
    for (const close of closers.reverse()) close();
    if (unconfirmed.length > 0) {
      const more = unconfirmed.length > NAMED ? ` and ${unconfirmed.length - NAMED} more` : "";
      const names = unconfirmed.slice(0, NAMED).join(", ");
      tell(`these outputs may not be safe, since their devices did not confirm it: ${names}${more}`);
      process.exitCode = 1;
    }
  }
}

export const forever = (): Promise<never> => new Promise(() => undefined);
