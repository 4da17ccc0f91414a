import { clearLine, createInterface, cursorTo } from "node:readline";
import type { Command } from "commander";
import { PROMPT } from "../../../src/console/screen.js";
import { splitSequence } from "../../../src/console/words.js";
import { type ConsoleClient, ReplyError } from "../client/client.js";
import { PORT_HELP } from "../client/port.js";
import { printable } from "../printable.js";
import { UserError } from "../user-error.js";
import { bitrateOption, canOption, type ConsoleOptions, withConsole } from "./adapter-options.js";

/** Changes nothing, and its reply shows that the line before has been answered. */
const END_MARK = "set network 1";
/** A search for nodes, or a long transfer, may take minutes. */
const LONGEST_COMMAND_MS = 600_000;

const print = (line: string): void => void process.stdout.write(`${printable(line)}\n`);

/** Lines are edited here, with history, so the board sees whole lines and echoes nothing. */
function converse(client: ConsoleClient): Promise<void> {
  process.stderr.write(`Connected to ${printable(client.name)}. Type "help", and Ctrl-D to leave.\n`);
  const editor = createInterface({ input: process.stdin, output: process.stdout, prompt: PROMPT });
  let open = true;
  client.on("line", (line) => {
    clearLine(process.stdout, 0);
    cursorTo(process.stdout, 0);
    print(line);
    if (open) editor.prompt(true);
  });
  editor.on("line", (line) => {
    client.send(line);
    editor.prompt();
  });
  editor.prompt();
  client.once("close", () => editor.close());
  return new Promise((resolve) =>
    editor.once("close", () => {
      open = false;
      process.stdout.write("\n");
      resolve();
    }),
  );
}

/** A UART has no flow control, so each line waits until the one before has been answered. */
async function runLines(client: ConsoleClient): Promise<void> {
  const ignoreRefusal = (error: unknown): string => {
    if (error instanceof ReplyError) return error.reply;
    throw error;
  };
  client.on("line", print);
  // A board hears nothing while it starts.
  const awaitBoard = (timeoutMs?: number): Promise<string> =>
    client.commandWhenUp(END_MARK, timeoutMs).catch(ignoreRefusal);
  await awaitBoard();
  for await (const line of createInterface({ input: process.stdin, crlfDelay: Infinity })) {
    const { prefix, rest } = splitSequence(line);
    if (prefix !== "")
      print(prefix + (await client.command(rest.trim(), LONGEST_COMMAND_MS).catch(ignoreRefusal)));
    else client.send(line);
    if (prefix === "" || /^\s*(reboot|selftest|load\s+end)\b/i.test(rest))
      await awaitBoard(LONGEST_COMMAND_MS);
  }
}

export function addConsoleCommand(program: Command): void {
  program
    .command("console")
    .description(
      "talk to a bus through a board's console or an adapter, from the terminal or from piped lines",
    )
    .option("--port <port>", PORT_HELP)
    .addOption(canOption())
    .addOption(bitrateOption())
    .action((options: ConsoleOptions, command: Command) =>
      withConsole(options, command, async (client) => {
        const gone = new Promise<never>((_, reject) =>
          client.once("close", () => reject(new UserError(`${client.name}: the connection has closed`))),
        );
        try {
          await Promise.race([
            gone,
            process.stdin.isTTY && process.stdout.isTTY ? converse(client) : runLines(client),
          ]);
        } finally {
          process.stdin.destroy();
        }
      }),
    );
}
