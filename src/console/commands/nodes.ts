import { freezeGenerators, frozen } from "../../base/frozen.js";
import { errorText, hex } from "../../base/text.js";
import type { CanopenNode } from "../../canopen/api.js";
import type { Controller } from "../../controller/api.js";
import { formatHex } from "../byte-text.js";
import { addressedNode, type Command, CommandError, Refusal, type Reply, type Request } from "../command.js";
import { isInteger, parseInteger } from "../numbers.js";
import { durationText, jsonPieces, row, wantsJson } from "../views.js";
import { cansyncState } from "./cansync.js";
import { lastCauseLine } from "./safe-state.js";

export function findNode({ controller, nodeId, words }: Request): CanopenNode {
  if (words.left === 0) return controller.node(addressedNode(nodeId, 1));
  const word = words.phrase("the node");
  if (isInteger(word)) return controller.node(addressedNode(Number(parseInteger(word, "the node")), 1));
  try {
    return controller.node(word);
  } catch (error) {
    throw new CommandError(Refusal.UnsupportedNode, errorText(error));
  }
}

function stateText({ state, reason }: CanopenNode): string {
  // Scripts know six states, and a node that has never been heard from is not there.
  if (state === "unknown") return "missing #not in the network file, and not heard from";
  return reason === undefined ? state : `${state} #${reason}`;
}

function* listNodes(controller: Controller): Generator<string> {
  const widths = [-4, 14, 15];
  let count = 0;
  for (const { id, name, state, reason } of controller.peers()) {
    if (count++ === 0) yield row(widths, "Node", "Name", "State", "Reason");
    yield row(widths, id, name, state, reason ?? "");
  }
}
freezeGenerators(listNodes);

function* listEmergencies(controller: Controller): Generator<string> {
  const widths = [-11, -4, 6, 4, 14];
  const { latest, dropped } = controller.emergencies();
  if (dropped > 0) yield `${dropped} earlier ones are no longer kept`;
  if (latest.length > 0) yield row(widths, "Age", "Node", "Code", "Reg.", "Data", "Meaning");
  for (const { nodeId, code, text, register, data, uptimeS } of latest) {
    const age = durationText(Math.max(0, controller.uptimeUs - uptimeS * 1e6));
    yield row(widths, age, nodeId, `0x${hex(code, 4)}`, `0x${hex(register, 2)}`, formatHex(data), text);
  }
  yield* lastCauseLine(controller);
}
freezeGenerators(listEmergencies);

export const NODE_COMMANDS: readonly Command[] = frozen([
  {
    names: ["state"],
    usage: "state NODE",
    summary: "A node's state, by number or name, and any reason",
    run: (request) => cansyncState(request) ?? stateText(findNode(request)),
  },
  {
    names: ["nodes"],
    usage: "nodes [json]",
    summary: "Lists the devices with their states",
    run({ controller, words }: Request): Reply {
      if (!wantsJson(words)) return { lines: listNodes(controller) };
      return {
        pieces: jsonPieces(controller.peers(), ({ id, name, state, reason }) => ({
          id,
          name,
          state,
          reason,
        })),
      };
    },
  },
  {
    names: ["emcy"],
    usage: "emcy [json]",
    summary: "Lists the latest emergencies, oldest first",
    run({ controller, words }: Request): Reply {
      if (!wantsJson(words)) return { lines: listEmergencies(controller) };
      const { latest } = controller.emergencies();
      return {
        pieces: jsonPieces(latest, (emergency) => ({ ...emergency, data: formatHex(emergency.data) })),
      };
    },
  },
]);
