// What the console shows of the safe state: its causes, and the outputs that may not have reached it.
import { freezeGenerators } from "../../base/frozen.js";
import type { Controller } from "../../controller/api.js";
import type { Reply, Request } from "../command.js";
import { durationText, json, jsonPieces, row, secondsText, wantsJson } from "../views.js";

/** For a safe state that is over, so that an automatic restart hides nothing. */
export function lastCauseLine(controller: Controller): string[] {
  const ended = controller.safeStateHistory().filter(({ endedUs }) => endedUs !== undefined);
  const first = ended.find(({ endedUs }) => endedUs === ended[ended.length - 1].endedUs);
  if (!first) return [];
  return [`last safe state: ${durationText(controller.uptimeUs - first.uptimeUs)} ago: ${first.reason}`];
}

export function* safeStateLines(controller: Controller): Generator<string> {
  for (const id of controller.unconfirmedOutputs()) yield `not confirmed safe: ${id}`;
  yield* lastCauseLine(controller);
}
freezeGenerators(safeStateLines);

/** Adds two members to the pieces of an object. There may be too many outputs for one piece. */
export function* safeStatePieces(controller: Controller, members: Iterable<string>): Generator<string> {
  for (const piece of members) if (piece !== "}") yield piece;
  yield `,"lastSafeState":${json(controller.safeStateHistory().slice(-1)[0] ?? null)},"unconfirmedOutputs":[`;
  let separator = "";
  for (const id of controller.unconfirmedOutputs()) {
    yield separator + json(id);
    separator = ",";
  }
  yield "]}";
}
freezeGenerators(safeStatePieces);

function* listCauses(controller: Controller): Generator<string> {
  const widths = [-12, -11, -10];
  const history = controller.safeStateHistory();
  if (history.length > 0) yield row(widths, "Time (s)", "Age", "Lasted (s)", "Cause");
  for (const { reason, uptimeUs, endedUs } of history) {
    const lasted = endedUs === undefined ? "lasts" : secondsText(endedUs - uptimeUs, 3);
    yield row(widths, secondsText(uptimeUs, 3), durationText(controller.uptimeUs - uptimeUs), lasted, reason);
  }
}
freezeGenerators(listCauses);

export function showHistory({ controller, words }: Request): Reply {
  if (!wantsJson(words)) return { lines: listCauses(controller) };
  return { pieces: jsonPieces(controller.safeStateHistory(), (cause) => cause) };
}
