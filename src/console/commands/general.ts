import { freezeGenerators, frozen } from "../../base/frozen.js";
import type { Command, Reply, Request } from "../command.js";
import { row } from "../views.js";
import { showHistory } from "./safe-state.js";

/** A longer usage has a line to itself. */
const USAGE_COLUMNS = 31;

function* listHelp(commands: readonly Command[]): Generator<string> {
  for (const { usage, summary } of commands) {
    const fits = usage.length <= USAGE_COLUMNS;
    if (!fits) yield usage;
    yield row([USAGE_COLUMNS], fits ? usage : "", summary);
  }
}
freezeGenerators(listHelp);

export const GENERAL_COMMANDS: readonly Command[] = frozen([
  {
    names: ["restart"],
    usage: "restart",
    summary: "Ends the safe state and boots the network again",
    run({ controller, words }: Request): undefined {
      words.end();
      controller.restart();
    },
  },
  {
    names: ["history"],
    usage: "history [json]",
    summary: "Lists the latest causes of the safe state",
    run: showHistory,
  },
  {
    names: ["help"],
    usage: "help [COMMAND]",
    summary: "Lists the commands",
    run({ commands, words }: Request): Reply {
      const topic = words.peek();
      const named = (name: string): boolean => name === topic || name.startsWith(`${topic} `);
      const chosen = topic === "" ? [] : commands.filter(({ names }) => names.some(named));
      return { lines: listHelp(chosen.length > 0 ? chosen : commands) };
    },
  },
]);
