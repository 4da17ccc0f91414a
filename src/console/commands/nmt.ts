import { frozen } from "../../base/frozen.js";
import type { CanopenManager, NetworkStateName, NmtAction } from "../../canopen/api.js";
import { addressedNode, type Command, CommandError, Refusal, type Reply, type Request } from "../command.js";

function nmtCommand(does: NmtAction, names: readonly string[], usage: string, summary: string): Command {
  // A closure can keep only constants in flash.
  const action = does;
  return {
    names,
    usage: `NODE ${usage}`,
    summary,
    run({ controller, nodeId, words }: Request): undefined {
      words.end();
      const id = addressedNode(nodeId, 0);
      (id === 0 ? controller : controller.node(id)).nmt(action);
    },
  };
}

function networkText({ state, alone, nodeIdInUse }: CanopenManager): string {
  if (nodeIdInUse) return `${state} #another node has the master's number`;
  return alone ? `${state} #alone on the bus` : state;
}

export const NMT_COMMANDS: readonly Command[] = frozen([
  nmtCommand("start", ["start"], "start", "NMT start. Node 0 means all, here and below"),
  nmtCommand("stop", ["stop"], "stop", "NMT stop"),
  nmtCommand("pre-operational", ["preop", "preoperational"], "preop[erational]", "NMT enter pre-operational"),
  nmtCommand("reset node", ["reset node"], "reset node", "NMT reset node"),
  nmtCommand(
    "reset communication",
    ["reset comm", "reset communication"],
    "reset comm[unication]",
    "NMT reset communication",
  ),
  {
    names: ["detach"],
    usage: "NODE detach",
    summary: "Leaves the device alone until it is reset",
    run({ controller, nodeId, words }: Request): undefined {
      words.end();
      controller.node(addressedNode(nodeId, 1)).detach();
    },
  },
  {
    names: ["network"],
    usage: "network [STATE]",
    summary: "Shows or sets it: off, preop, operational, stopped",
    run({ controller, words }: Request): Reply {
      if (words.left === 0) return networkText(controller.manager);
      const name = words.last("the state").toLowerCase();
      controller.manager.setState(
        /^preop(erational)?$/.test(name) ? "pre-operational" : (name as NetworkStateName),
      );
      return undefined;
    },
  },
  {
    names: ["resend"],
    usage: "resend",
    summary: "Sends all outputs again",
    run({ controller, words }: Request): undefined {
      words.end();
      controller.manager.resendOutputs();
    },
  },
  {
    names: ["sync"],
    usage: "sync",
    summary: "Sends the synchronous outputs and one SYNC",
    run({ controller, words }: Request): undefined {
      words.end();
      if (!controller.manager.sendSync())
        throw new CommandError(
          Refusal.State,
          "the network is off, SYNC has a counter or is followed, or the last is still waiting",
        );
    },
  },
  {
    names: ["time"],
    usage: "time",
    summary: "The time of day, in UTC",
    run({ controller, words }: Request): string {
      words.end();
      const timeMs = controller.manager.timeMs;
      if (timeMs === undefined)
        throw new CommandError(Refusal.State, "the time is not known; use 'set time'");
      return new Date(timeMs).toISOString();
    },
  },
]);
