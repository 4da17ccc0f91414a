import { freezeGenerators, frozen } from "../../base/frozen.js";
import type { Fault, FlightRecorder, RecordedFrame } from "../../block/recorder.js";
import type { Controller } from "../../controller/api.js";
import { walkRecorder } from "../recorder-walk.js";
import { type Command, CommandError, Refusal, type Reply, type Request } from "../command.js";
import { frameLine, frameText, takeFilter } from "../frame-filter.js";
import { startTrace } from "../live-trace.js";
import { durationText, json, wantsJson } from "../views.js";

const enum Frames {
  Listed = 20,
  Read = 32,
}

function isCanopen(controller: Controller): boolean {
  return controller.nodes()[Symbol.iterator]().next().done !== true;
}

export function recorderData({ frozen, first, end, capacity, faults, cause }: FlightRecorder): object {
  return {
    frozen,
    first,
    end,
    capacity,
    faults,
    cause: cause && { reason: cause.reason, uptimeUs: cause.uptimeUs },
  };
}

export function recorderText({ recorder, uptimeUs }: Controller): string {
  const { cause, faults } = recorder;
  const frames = `${recorder.end - recorder.first} frames`;
  if (!cause) return `${frames}, freezes on ${faults.join(", ") || "command only"}`;
  const state = recorder.frozen ? `frozen ${durationText(uptimeUs - cause.uptimeUs)} ago` : "about to freeze";
  return `${frames}, ${state}: ${cause.reason}`;
}

async function list({ controller, words }: Request): Promise<Reply> {
  const filter = takeFilter(words);
  const canopen = isCanopen(controller);
  const latest: RecordedFrame[] = [];
  await walkRecorder(controller, 0, (frame) => {
    if (filter(frame) && latest.push(frame) > Frames.Listed) latest.shift();
  });
  return { lines: listFrames(latest, canopen) };
}

function* listFrames(frames: readonly RecordedFrame[], canopen: boolean): Generator<string> {
  for (const frame of frames) yield frameLine(frame, canopen);
}
freezeGenerators(listFrames);

/** The first line has the numbers of an unbroken run of frames: its first, and the one after its last. */
async function read({ controller, words }: Request): Promise<Reply> {
  const from = words.integer("the first frame", 0, Number.MAX_SAFE_INTEGER);
  const filter = takeFilter(words);
  const frames: RecordedFrame[] = [];
  let first: number | undefined;
  let end = Math.min(Math.max(from, controller.recorder.first), controller.recorder.end);
  await walkRecorder(controller, from, (frame, number) => {
    if (first !== undefined && number !== end) return false;
    first ??= number;
    end = number + 1;
    return !filter(frame) || frames.push(frame) < Frames.Read;
  });
  return { lines: numberedFrames(`${first ?? end} ${end}`, frames) };
}

function* numberedFrames(numbers: string, frames: readonly RecordedFrame[]): Generator<string> {
  yield numbers;
  for (const frame of frames) yield frameText(frame);
}
freezeGenerators(numberedFrames);

function trace({ controller, settings, words }: Request): undefined {
  const off = words.left === 1 && words.peek() === "off";
  const filter = off ? undefined : takeFilter(words);
  if (filter && controller.recorder.frozen) {
    throw new CommandError(Refusal.State, "the recorder is frozen; save it, then use 'recorder arm'");
  }
  settings.stopTrace?.();
  settings.stopTrace = filter && startTrace(controller, filter, isCanopen(controller));
}

export const RECORDER_COMMANDS: readonly Command[] = frozen([
  {
    names: ["trace"],
    usage: "trace [FILTER...]|off",
    summary:
      "Prints frames as they come. Filters: 0x185, 0x180-0x1FF, node N, rx, tx, nmt, sync, emcy, time, pdo, sdo, heartbeat, lss, not ...",
    run: trace,
  },
  {
    names: ["recorder list"],
    usage: "recorder list [FILTER...]",
    summary: `The last ${Frames.Listed} such frames that it holds`,
    run: list,
  },
  {
    names: ["recorder freeze"],
    usage: "recorder freeze [REASON]",
    summary: "Keeps the frames that it has now",
    run({ controller, words }: Request): undefined {
      controller.recorder.freeze(words.left > 0 ? words.phrase("the reason") : "on command");
    },
  },
  {
    names: ["recorder arm"],
    usage: "recorder arm [FAULT...|none]",
    summary: "Records until the next of these: node-lost, emergency, bus-off, halt",
    run({ controller, words }: Request): undefined {
      const text = words.left > 0 ? words.phrase("the faults").toLowerCase() : undefined;
      controller.recorder.arm(text === "none" ? [] : (text?.split(" ") as Fault[] | undefined));
    },
  },
  {
    names: ["recorder read"],
    usage: "recorder read FIRST [FILTER...]",
    summary: "Frames by number, for `canductor recorder`",
    run: read,
  },
  {
    names: ["recorder"],
    usage: "recorder [json]",
    summary: "The state of the flight recorder",
    run: ({ controller, words }) =>
      wantsJson(words) ? json(recorderData(controller.recorder)) : { lines: [recorderText(controller)] },
  },
]);
