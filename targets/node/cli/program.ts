import { readFileSync } from "node:fs";
import { type Command, InvalidArgumentError } from "commander";
import { NodeId } from "../../../src/canopen/wire/codes.js";
import { PORT_HELP } from "../client/port.js";
import { ProgramDownload } from "../client/program-download.js";
import { ProgressBar } from "../client/progress-bar.js";
import { UserError } from "../user-error.js";
import { bitrateOption, canOption, type ConsoleOptions, withConsole } from "./adapter-options.js";
import { durationOptionMs } from "./duration-option.js";

interface Options extends ConsoleOptions {
  readonly number: number;
  readonly block: boolean;
  readonly timeout: number;
}

function upTo(highest: number): (text: string) => number {
  return (text) => {
    const value = Number(text);
    if (Number.isInteger(value) && value >= 1 && value <= highest) return value;
    throw new InvalidArgumentError(`It must be from 1 to ${highest}.`);
  };
}

function parseTimeoutMs(text: string): number {
  const ms = Math.ceil(durationOptionMs(text));
  if (ms >= 1 && ms <= 0xffff) return ms;
  throw new InvalidArgumentError("It must be from 1ms to 65s.");
}

async function run(nodeId: number, path: string, options: Options, command: Command): Promise<void> {
  const { number, block, timeout } = options;
  const image = readFileSync(path);
  if (image.length === 0)
    throw new UserError(`${path} is empty; name the file that the device's maker supplies`);
  await withConsole(options, command, async (client) => {
    const bar = new ProgressBar("Writing");
    try {
      await client.commandWhenUp("network");
      await new ProgramDownload(client, { nodeId, number, block, timeoutMs: timeout }).run(image, bar.update);
    } finally {
      bar.close();
    }
  });
  process.stderr.write(`Wrote ${image.length} bytes. Node ${nodeId} has restarted with them.\n`);
}

export function addProgramCommand(program: Command): void {
  program
    .command("program")
    .description("download a program to a CANopen device (1F50h, 1F51h), through a board or an adapter")
    .argument("<node>", "the device's node number", upTo(NodeId.Highest))
    .argument("<file>", "the program, which is sent as it is")
    .option("--port <port>", PORT_HELP)
    .addOption(canOption())
    .addOption(bitrateOption())
    .option("--number <n>", "which of the device's programs", upTo(254), 1)
    .option(
      "--timeout <time>",
      "how long the device may take to erase or answer, such as 30s",
      parseTimeoutMs,
      30_000,
    )
    .option("--no-block", "use segmented transfer only")
    .action(run);
}
