import { frozen } from "../../base/frozen.js";
import { addressedNode, type Command, CommandError, Refusal, type Request } from "../command.js";
import { parseInteger } from "../numbers.js";

/** There is one network, and it answers to any number that CiA 309-3 allows. */
export function checkNet(net: number): void {
  if (net < 0 || net > 0xffff)
    throw new CommandError(Refusal.UnsupportedNet, "the net must be from 0 to 65535");
}

export const SETTINGS_COMMANDS: readonly Command[] = frozen([
  {
    names: ["set network"],
    usage: "set network NET",
    summary: "Accepted for scripts: any number means this network",
    run({ words }: Request): undefined {
      checkNet(Number(parseInteger(words.last("the net"), "the net")));
    },
  },
  {
    names: ["set node"],
    usage: "set node NODE",
    summary: "The node for lines that name none",
    run({ settings, words }: Request): undefined {
      settings.nodeId = addressedNode(Number(parseInteger(words.last("the node"), "the node")), 1);
    },
  },
  {
    names: ["set sdo_timeout"],
    usage: "set sdo_timeout MS",
    summary: "How long read and write wait for each response",
    run({ settings, words }: Request): undefined {
      const timeoutMs = words.integer("the time-out", 0, 0xffff);
      words.end();
      settings.sdoTimeoutMs = timeoutMs || undefined;
    },
  },
  {
    names: ["set sdo_block"],
    usage: "set sdo_block 0|1",
    summary: "Whether text and bytes go by block transfer",
    run({ settings, words }: Request): undefined {
      const block = words.integer("the setting", 0, 1);
      words.end();
      settings.sdoBlock = block === 1;
    },
  },
  {
    names: ["set time"],
    usage: "set time 2030-01-31T12:00:00Z",
    summary: "Sets the time of day, and sends a TIME frame",
    run({ controller, words }: Request): undefined {
      const text = words.last("the time").toUpperCase();
      const timeMs = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{3})?Z$/.test(text) ? Date.parse(text) : NaN;
      // Engines differ on a day that the month does not have.
      if (isNaN(timeMs) || new Date(timeMs).toISOString().slice(0, 19) !== text.slice(0, 19))
        throw new RangeError("write the time as in 2030-01-31T12:00:00Z");
      controller.manager.setTime(timeMs);
    },
  },
]);
