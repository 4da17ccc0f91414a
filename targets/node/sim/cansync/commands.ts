// The `sim` lines that name a device, for the simulated side of CANsync.
import { CommandError, Refusal, type Reply } from "../../../../src/console/command.js";
import { parseInteger } from "../../../../src/console/numbers.js";
import type { Words } from "../../../../src/console/words.js";
import type { CansyncNode } from "./node.js";
import { SimulatedSlave } from "./slave.js";

const NAMES = ["get", "set", "plug", "unplug"] as const;
type Name = (typeof NAMES)[number];

export function isNodeCommand(name: string): name is Name {
  return NAMES.includes(name as Name);
}

/** `word` is its name in lower case, or a slave's number. */
export function findCansyncNode(nodes: readonly CansyncNode[], word: string): CansyncNode {
  const node = nodes.find(
    (each) =>
      each.name.toLowerCase() === word || (each instanceof SimulatedSlave && String(each.number) === word),
  );
  if (!node) {
    const known = nodes.map((each) => each.name).join(", ");
    throw new CommandError(
      Refusal.UnsupportedNode,
      `there is no simulated device ${word}; there are ${known}`,
    );
  }
  return node;
}

export function runCansyncCommand(nodes: readonly CansyncNode[], name: Name, words: Words): Reply {
  const node = findCansyncNode(nodes, words.next("the device").toLowerCase());
  if (name === "get") return String(node.get(words.last("the signal")));
  if (name === "set") {
    node.set(words.next("the signal"), Number(parseInteger(words.last("the value"), "the value")));
  } else {
    words.end();
    node[name]();
  }
  return undefined;
}
