// What `check` adds to the compiler's report: response times and memory.
import { Id } from "../../../../src/base/id.js";
import { formatDuration } from "../../duration.js";
import { formatId } from "../bus-plan.js";
import { columns } from "../columns.js";
import { Findings } from "../location.js";
import type { Network, SectionReport } from "../network.js";
import { type FrameTiming, isLate, lateWarnings, timeFrames } from "./frames.js";
import { measureMemory, type MemoryUse, memoryWarnings } from "./memory.js";

const MOST_NAMES_LISTED = 8;

export interface Prediction extends SectionReport {
  readonly warnings: readonly string[];
}

function frameData(frame: FrameTiming): object {
  const { traffic, spacingUs, wireUs, responseUs } = frame;
  return {
    name: traffic.name,
    canId: traffic.id & Id.ExtendedMask,
    extended: (traffic.id & Id.Extended) !== 0,
    remote: (traffic.id & Id.Remote) !== 0,
    own: typeof traffic.sender === "number",
    spacingUs,
    wireUs,
    responseUs: responseUs === Infinity ? null : responseUs,
    deadlineUs: traffic.deadline?.us ?? null,
    late: isLate(frame),
  };
}

function frameLines(frames: readonly FrameTiming[], uncounted: readonly string[]): string[] {
  if (frames.length + uncounted.length === 0) return [];
  const ms = (us: number): string => (us === Infinity ? "no bound" : (us / 1000).toFixed(3)).padStart(8);
  const rows = frames.map((frame) => {
    const { id, name, deadline } = frame.traffic;
    const limit = deadline ? ms(deadline.us) : "-".padStart(8);
    const note = isLate(frame) ? " (late)" : "";
    return [formatId(id), formatDuration(frame.spacingUs), ms(frame.responseUs), limit, name + note];
  });
  const rest = uncounted.length - MOST_NAMES_LISTED;
  const names = uncounted.slice(0, MOST_NAMES_LISTED).join(", ") + (rest > 0 ? ` and ${rest} more` : "");
  return [
    "Response times in ms, at worst",
    ...(rows.length > 0 ? columns([["ID", "Every", "Response", "Deadline", "Frame"], ...rows]) : []),
    ...(names ? columns([["Not counted:", `the events of ${names}, whose rate has no limit`]]) : []),
    "",
  ];
}

function memoryLines(uses: readonly MemoryUse[]): string[] {
  const rows = uses.map(({ what, bytes, limitBytes, estimated }) => [
    `${bytes}`.padStart(6),
    `of ${`${limitBytes}`.padStart(6)}`,
    what + (estimated ? " (estimated)" : ""),
  ]);
  return ["The board's memory in bytes, without your code", ...columns(rows)];
}

export async function predict(network: Network): Promise<Prediction> {
  const frames = timeFrames(network);
  const uncounted = network.traffic.filter((each) => each.unlimited).map((each) => each.name);
  const uses = await measureMemory(network);
  const memory = uses.map(({ key, bytes, limitBytes, estimated }) => [key, { bytes, limitBytes, estimated }]);
  return {
    data: { timing: { frames: frames.map(frameData), uncounted }, memory: Object.fromEntries(memory) },
    lines: () => [...frameLines(frames, uncounted), ...memoryLines(uses)],
    warnings: new Findings(network.path).format([...lateWarnings(frames), ...memoryWarnings(uses)]),
  };
}
