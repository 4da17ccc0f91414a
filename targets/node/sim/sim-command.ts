// What the `sim` lines share.
import { errorText } from "../../../src/base/text.js";
import { CommandError, Refusal, type Reply } from "../../../src/console/command.js";
import { isInteger } from "../../../src/console/numbers.js";
import type { Words } from "../../../src/console/words.js";
import type { Network } from "../compiler/network.js";
import { parseDurationUs } from "../duration.js";
import type { Board } from "./board/board.js";
import type { Station } from "./bus/station.js";
import type { SyncWire } from "./bus/sync-wire.js";
import type { CansyncNode } from "./cansync/node.js";
import type { SimulatedDevice } from "./devices/simulated-device.js";
import type { Cable, Faults } from "./faults.js";
import type { Runner } from "./runner.js";

/** The `Bench`, as the commands see it. */
export interface BenchParts {
  readonly network: Network;
  readonly runner: Runner;
  readonly board: Board;
  readonly syncWire: SyncWire;
  readonly sender: Station;
  readonly faults: Faults;
  readonly cansyncNodes: readonly CansyncNode[];
  device(nameOrId: string | number): SimulatedDevice;
  cable(node: string | number): Cable;
}

export interface SimCommand {
  readonly usage: string;
  readonly summary: string;
  run(bench: BenchParts, words: Words): Reply | Promise<Reply>;
}

export function takeDevice(bench: BenchParts, word: string): SimulatedDevice {
  try {
    return bench.device(isInteger(word) ? Number(word) : word);
  } catch (error) {
    throw new CommandError(Refusal.UnsupportedNode, errorText(error));
  }
}

export const takeDurationNs = (words: Words): number => parseDurationUs(words.phrase("the time")) * 1000;
