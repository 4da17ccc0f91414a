import type { RecordedFrame } from "../block/recorder.js";
import type { Controller } from "../controller/api.js";

/** Under a millisecond of a board's engine. */
const FRAMES_PER_STEP = 2;

/**
 * Visits the recorded frames from number `from` to the one that is now the newest, a few in each step, until
 * `visit` returns false. Frames that are overwritten meanwhile are left out. Resolves with the next number.
 */
export async function walkRecorder(
  controller: Pick<Controller, "recorder" | "sleep">,
  from: number,
  visit: (frame: RecordedFrame, number: number) => unknown,
): Promise<number> {
  const { recorder } = controller;
  const end = recorder.end;
  let number = from;
  for (let left = FRAMES_PER_STEP; number < end;) {
    const frame = recorder.read(number++);
    if (!frame) number = Math.max(number, recorder.first);
    else if (visit(frame, number - 1) === false) break;
    if (--left > 0) continue;
    left = FRAMES_PER_STEP;
    await controller.sleep(0.1);
  }
  return number;
}
