// Node has no flock, so a file beside the locked one names the process that holds it.
import { readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { uptime } from "node:os";
import { UserError } from "../user-error.js";

/** The locks of this process. Its id alone proves nothing: a container gives each run the same one. */
const held = new Set<string>();

/** The time of day is adjusted now and then, which moves the computed start. */
const START_TOLERANCE_S = 10;

const computerStartedS = (): number => Math.round(Date.now() / 1000 - uptime());
const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

/** The process that holds the lock, unless that has died or the computer has restarted since. */
function holderOf(lock: string): number | undefined {
  if (held.has(lock)) return process.pid;
  try {
    const [pid, startedS] = readFileSync(lock, "utf8").split(" ").map(Number);
    const sameStart = Math.abs(startedS - computerStartedS()) < START_TOLERANCE_S;
    if (!(pid > 0 && sameStart) || pid === process.pid) return undefined;
    // Throws also where the id has passed to another user's process.
    process.kill(pid, 0);
    return pid;
  } catch {
    return undefined;
  }
}

/** Claims an existing file, and returns what releases it. In a folder that cannot be written, nothing is claimed. */
export function lockFile(path: string): () => void {
  const lock = `${realpathSync(path)}.lock`;
  const holder = holderOf(lock);
  if (holder !== undefined) {
    const remedy = `end it, or choose another file. If that is not Canductor, delete ${lock}`;
    throw new UserError(`${path}: process ${holder} is using this file; ${remedy}`);
  }
  try {
    writeFileSync(lock, `${process.pid} ${computerStartedS()}\n`);
  } catch (error) {
    if (codeOf(error) === "EACCES" || codeOf(error) === "EROFS") return () => undefined;
    throw error;
  }
  held.add(lock);
  return () => {
    held.delete(lock);
    rmSync(lock, { force: true });
  };
}
