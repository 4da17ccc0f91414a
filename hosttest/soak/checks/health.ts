// No exception escapes, no interrupt loops, and a stalled engine silences the board.
import { Await } from "../../../drivers/pump/pump-schedule.js";
import { Tell } from "../app/probe.js";
import { after, frameText, MS, type World } from "../world.js";

const WINDOW_NS = 20 * MS;
/** In one window: for the schedule and the checks, and for each frame, edge or step. A loop makes about 1,000. */
const enum Passes {
  Spare = 500,
  PerCause = 12,
}

/** While a synchronous input is late the pump looks for it, with a pass to do so and one to plan the next look. */
const POLL_PASSES = (2 * WINDOW_NS) / (1000 * Await.PollUs);

/** Only a CANopen master `polls`. Granted to all, those passes would hide a loop. */
export function watchHealth(world: World, deadManNs: number, polls: boolean) {
  const { board, bus } = world;
  let reason = "";
  world.on(Tell.Exception, (code) =>
    code ? (reason += String.fromCharCode(code)) : world.fail("exception", reason),
  );

  world.on(Tell.History, (kept) => kept || world.fail("safe", "a safe state has left no record"));

  let edges = 0;
  let before = 0;
  world.bench.syncWire.onFallingEdge(() => edges++);
  world.every(WINDOW_NS, () => {
    const { passes, steps } = board.statistics;
    const uncaused = passes - Passes.PerCause * (bus.frames + bus.errorFrames + edges + steps);
    if (uncaused - before > (Passes.Spare + (polls ? POLL_PASSES : 0)) * world.pace)
      world.fail("interrupts", "the pump makes pass after pass without a cause");
    before = uncaused;
  });

  let stepNs = 0;
  after(board.engine, "step", () => (stepNs = world.nowNs));
  world.onSent.push((frame, startNs) => {
    if (startNs > stepNs + deadManNs + MS)
      world.fail(
        "outputs",
        `${frameText(frame)} goes out ${(startNs - stepNs) / MS} ms after the engine's last step`,
      );
  });
}
