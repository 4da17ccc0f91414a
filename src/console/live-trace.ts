import type { Controller } from "../controller/api.js";
import { walkRecorder } from "./recorder-walk.js";
import { type FrameFilter, frameLine } from "./frame-filter.js";

/** A line in each period fills about half of the UART, which leaves room for replies and for the log. */
const PERIOD_MS = 10;

/** Logs the frames that the recorder takes from now on. Returns the function that ends it. */
export function startTrace(controller: Controller, filter: FrameFilter, canopen: boolean): () => void {
  const { recorder } = controller;
  let running = true;
  let paused = false;
  let next = recorder.end;
  const log = (text: string): void => void (running && controller.log(text));

  const showNext = async (): Promise<void> => {
    let expected = next;
    next = await walkRecorder(controller, next, (frame, number) => {
      if (number !== expected) return false;
      expected++;
      if (!filter(frame)) return running;
      log(frameLine(frame, canopen));
      return false;
    });
    if (next === expected) return;
    // On from the newest, so that what is shown comes in unbroken runs.
    next = recorder.end;
    log(`trace: ${next - expected} frames skipped; a filter lets the console keep up`);
  };
  const follow = async (): Promise<void> => {
    while (running) {
      await controller.sleep(PERIOD_MS);
      await showNext();
      if (paused !== (paused = recorder.frozen && next === recorder.end) && paused)
        log("trace: paused while the recorder is frozen; 'recorder arm' goes on");
    }
  };
  void follow();
  return () => void (running = false);
}
