import { frozen } from "../base/frozen.js";
import type { NmtAction } from "./api.js";
import { NmtCommand } from "./wire/codes.js";

const COMMANDS: readonly (readonly [NmtAction, NmtCommand])[] = frozen([
  ["start", NmtCommand.Start],
  ["stop", NmtCommand.Stop],
  ["pre-operational", NmtCommand.EnterPreOperational],
  ["reset node", NmtCommand.ResetNode],
  ["reset communication", NmtCommand.ResetCommunication],
]);

/** Throws a RangeError for an action that does not exist. */
export function nmtCommand(action: NmtAction): NmtCommand {
  const command = COMMANDS.find((entry) => entry[0] === action)?.[1];
  if (command === undefined) throw new RangeError(`unknown NMT command ${action}`);
  return command;
}
