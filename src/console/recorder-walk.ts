import type { RecordedFrame } from "../block/recorder.js";
import type { Controller } from "../controller/api.js";

/**
 * Visits the recorded frames from number `from` to the one that is now the newest, one in each step, until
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
  while (number < end) {
    const frame = recorder.read(number++);
    if (!frame) number = Math.max(number, recorder.first);
    else if (visit(frame, number - 1) === false) break;
    await controller.sleep(0.1);
  }
  return number;
}
