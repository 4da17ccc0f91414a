import { frozen } from "../base/frozen.js";
import type { CommandHandler, Controller } from "../controller/api.js";
import { appCommand } from "./app-commands.js";
import { type Command, CommandError, type Outcome, Refusal, type Request, type Settings } from "./command.js";
import { CANSYNC_COMMANDS } from "./commands/cansync.js";
import { GENERAL_COMMANDS } from "./commands/general.js";
import { J1939_COMMANDS } from "./commands/j1939.js";
import { LAYER2_COMMANDS } from "./commands/layer2.js";
import { LSS_COMMANDS } from "./commands/lss.js";
import { MAINTENANCE_COMMANDS } from "./commands/maintenance.js";
import { MAPPING_COMMANDS } from "./commands/mapping.js";
import { NMT_COMMANDS } from "./commands/nmt.js";
import { NODE_COMMANDS } from "./commands/nodes.js";
import { RECORDER_COMMANDS } from "./commands/recorder.js";
import { SDO_COMMANDS } from "./commands/sdo.js";
import { checkNet, SETTINGS_COMMANDS } from "./commands/settings.js";
import { SIGNAL_COMMANDS } from "./commands/signals.js";
import { STATUS_COMMANDS } from "./commands/status.js";
import { VARIABLE_COMMANDS } from "./commands/variables.js";
import type { Maintenance } from "./maintenance.js";
import { isInteger, parseInteger } from "./numbers.js";
import type { Words } from "./words.js";

/** In the order of `help`. */
export const COMMANDS: readonly Command[] = frozen([
  ...STATUS_COMMANDS,
  ...GENERAL_COMMANDS,
  ...NODE_COMMANDS,
  ...MAPPING_COMMANDS,
  ...SIGNAL_COMMANDS,
  ...VARIABLE_COMMANDS,
  ...RECORDER_COMMANDS,
  ...SDO_COMMANDS,
  ...NMT_COMMANDS,
  ...SETTINGS_COMMANDS,
  ...MAINTENANCE_COMMANDS,
  ...LSS_COMMANDS,
  ...LAYER2_COMMANDS,
  ...CANSYNC_COMMANDS,
  ...J1939_COMMANDS,
]);

/** Each spelling, in alphabetical order. The keys of an object would not do: XS keeps each key that is asked for. */
const SPELLINGS = frozen(
  COMMANDS.flatMap((command, place) => command.names.map((name) => ({ name, command, place }))).sort(
    (a, b) => (a.name < b.name ? -1 : 1),
  ),
);

/** The first spelling that does not come before `name`. */
function placeOf(name: string): number {
  let low = 0;
  for (let high = SPELLINGS.length; low < high;) {
    const middle = (low + high) >> 1;
    if (SPELLINGS[middle].name < name) low = middle + 1;
    else high = middle;
  }
  return low;
}

function findCommand(name: string): Command | undefined {
  const spelling = SPELLINGS[placeOf(name)] as (typeof SPELLINGS)[number] | undefined;
  return spelling?.name === name ? spelling.command : undefined;
}

/** Of the commands of two words that begin with this one, in the order of `help`. */
function usagesAfter(first: string): string[] {
  return SPELLINGS.slice(placeOf(`${first} `), placeOf(`${first}!`))
    .filter(({ name, command }) => name === command.names[0])
    .sort((a, b) => a.place - b.place)
    .map(({ command }) => command.usage);
}

function takeCommand(words: Words, added: readonly Command[]): Command {
  const first = words.next("the command").toLowerCase();
  if (first[0] === "[") throw new RangeError("a sequence number is a number in brackets, as in [1]");
  const both = `${first} ${words.peek()}`;
  const longer = findCommand(both);
  if (longer) words.next("the command");
  const command = longer ?? findCommand(first) ?? added.find(({ names }) => names[0] === first);
  if (command) return command;
  const near = usagesAfter(first);
  if (near.length > 0 && (words.left === 0 || first === "reset"))
    throw new RangeError(`use ${near.join(", or ")}`);
  throw new CommandError(
    Refusal.Unsupported,
    `unknown command '${near.length > 0 ? both : first}': try help`,
  );
}

function takeNumber(words: Words): number | undefined {
  return isInteger(words.peek()) ? Number(parseInteger(words.next("a number"), "a number")) : undefined;
}

/** Runs `[[net] node] command arguments`. */
export class Interpreter {
  private readonly settings: Settings = { nodeId: undefined, sdoTimeoutMs: undefined };
  /** The app's. */
  private added: readonly Command[] = [];

  constructor(
    public controller: Controller | undefined,
    private readonly board: Maintenance,
  ) {}

  /** Returns a function that removes the command. */
  add(name: string, handler: CommandHandler, summary: string): () => void {
    const command = appCommand(name, handler, summary, COMMANDS.concat(this.added));
    this.added = [...this.added, command];
    return () => void (this.added = this.added.filter((other) => other !== command));
  }

  /** Takes the line up to the command's arguments. Returns what runs it. */
  prepare(words: Words, droppedLogLines: number): () => Outcome {
    const { board, settings, added } = this;
    const first = takeNumber(words);
    const second = first === undefined ? undefined : takeNumber(words);
    if (first !== undefined && second !== undefined) checkNet(first);
    const nodeId = second ?? first ?? settings.nodeId;
    const command = takeCommand(words, added);
    const current = (): Controller | undefined => this.controller;
    const request: Request = {
      get controller(): Controller {
        const controller = current();
        if (controller) return controller;
        throw new CommandError(Refusal.State, `off the bus: ${board.offReason}`);
      },
      board,
      settings,
      nodeId,
      words,
      get commands(): readonly Command[] {
        return COMMANDS.concat(added);
      },
      droppedLogLines,
    };
    return () => command.run(request);
  }
}
