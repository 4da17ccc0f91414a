import { freezeGenerators, frozen } from "../../base/frozen.js";
import type { Health } from "../../controller/api.js";
import type { BusStatus } from "../../engine/bus-api.js";
import type { Command, Reply, Request } from "../command.js";
import { durationText, json, memberPieces, spaced, wantsJson } from "../views.js";
import { recorderData, recorderText } from "./recorder.js";
import { safeStateLines, safeStatePieces } from "./safe-state.js";

function syncText({ syncLateUs, syncPeriodUs }: Health): string | undefined {
  const late = `requested at most ${syncLateUs} us late`;
  if (!syncPeriodUs) return syncLateUs > 0 ? late : undefined;
  const { shortest, longest } = syncPeriodUs;
  return `${shortest} to ${longest} us apart, jitter ${longest - shortest} us, ${late}`;
}

function* networkLines(request: Request, health: Health, bus: BusStatus): Generator<string> {
  const { controller, droppedLogLines, board } = request;
  const { safeReason, uptimeUs } = controller;
  const { loadPercent, freeBytes, queues } = health;
  const { lost } = bus;
  yield `bus: ${bus.state}, ${bus.bitrate} bit/s${bus.problem === undefined ? "" : `: ${bus.problem}`}`;
  if (bus.adapter !== undefined) yield `adapter: ${bus.adapter}`;
  for (const cause of health.causes) yield `likely: ${cause}`;
  yield `network: ${safeReason === undefined ? "running" : `safe state: ${safeReason}`}`;
  yield* safeStateLines(controller);
  yield `load: ${loadPercent === undefined ? "" : `about ${loadPercent} %, `}${health.framesPerSecond} frames/s`;
  yield `frames: ${bus.received} received, ${bus.sent} sent`;
  yield `errors: ${bus.transmitErrors} transmit, ${bus.receiveErrors} receive, ${bus.busOffs} bus-off`;
  const losses = Object.entries(lost);
  const listed = (some: typeof losses): string =>
    spaced(some.map((loss) => `${loss[1]} ${loss[0]}`).join(", "));
  yield `lost in: ${listed(losses.slice(0, 3))}`;
  yield `lost out: ${listed(losses.slice(3))}`;
  const peaks = Object.entries(queues).map(([name, { peak, capacity }]) => `${name} ${peak}/${capacity}`);
  yield `peaks: ${spaced(peaks.join(", "))}`;
  const sync = syncText(health);
  if (sync !== undefined) yield `sync: ${sync}`;
  const { periodUs, longestUs, roomUs, overruns, repeatedBanks, lateBanks } = controller.cycle;
  if (longestUs + overruns + lateBanks > 0) {
    yield `cycle: every ${periodUs} us, longest ${longestUs} of ${roomUs} us, ${overruns} overruns`;
    yield `banks: ${repeatedBanks} repeated, ${lateBanks} late`;
  }
  yield `recorder: ${recorderText(controller)}`;
  const free = (bytes: number | undefined): string => (bytes === undefined ? "unknown" : `${bytes} bytes`);
  yield `free memory: engine ${free(freeBytes.engine)}, system ${free(freeBytes.system)}`;
  yield `console: ${droppedLogLines} log lines dropped`;
  yield `board: up ${durationText(uptimeUs)}, started after ${board.startCause}`;
}
freezeGenerators(networkLines);

async function status(request: Request): Promise<Reply> {
  const asJson = wantsJson(request.words);
  const { offReason, startCause } = request.board;
  if (offReason !== undefined) {
    if (asJson) return json({ offReason, startCause });
    return { lines: [`network: off the bus: ${offReason}`, `board: started after ${startCause}`] };
  }
  const { controller, droppedLogLines } = request;
  const health = await controller.health();
  await controller.sleep(0.1);
  const bus = controller.status();
  if (!asJson) return { lines: networkLines(request, health, bus) };
  const { safeReason, uptimeUs, recorder } = controller;
  const { periodUs, roomUs, longestUs, overruns, repeatedBanks, lateBanks } = controller.cycle;
  const cycle = { periodUs, roomUs, longestUs, overruns, repeatedBanks, lateBanks };
  const rest = { safeReason, uptimeUs, startCause, droppedLogLines, recorder: recorderData(recorder), cycle };
  return { pieces: safeStatePieces(controller, memberPieces(bus, health, rest)) };
}

export const STATUS_COMMANDS: readonly Command[] = frozen([
  {
    names: ["status"],
    usage: "status [json]",
    summary: "The bus, its counters, and likely causes",
    run: status,
  },
]);
