import type { Command } from "commander";
import { openConsole, PORT_HELP } from "../client/port.js";
import { tell } from "../tell.js";
import {
  bitrateOption,
  canOption,
  checkBitrateOption,
  type ConsoleOptions,
  openFirmware,
} from "./adapter-options.js";
import { forever, runUntilStopped } from "./safe-ending.js";
import { wholeNumber } from "./whole-number.js";

const DEFAULT_PORT = 8309;

interface Options extends ConsoleOptions {
  readonly listen: number;
}

function announce(url: string): void {
  process.stdout.write(`${url}\n`);
  process.stderr.write("Open that address in a browser. Ctrl-C ends it.\n");
}

async function run(path: string | undefined, options: Options, command: Command): Promise<void> {
  const { port, can, bitrate, listen } = options;
  checkBitrateOption(options, command);
  if (bitrate !== undefined && path !== undefined)
    command.error("error: the network file gives the bit rate; leave --bitrate out");
  const { compileNetwork } = await import("../compiler/compile.js");
  const { startUi } = await import("../ui/ui.js");
  if (can === undefined) {
    const network = path === undefined ? undefined : compileNetwork(path);
    return announce((await startUi({ open: () => openConsole(port), listen, network })).url);
  }
  const firmware = await openFirmware(can, bitrate, path);
  await runUntilStopped(firmware, async (closers) => {
    const client = firmware.openClient().on("line", tell);
    const network = path === undefined ? undefined : firmware.network;
    // The page's port first: where that is taken, nothing has been reset or started yet.
    const page = await startUi({ open: () => Promise.resolve(client), listen, network });
    closers.push(page.close);
    await firmware.powerOn();
    announce(page.url);
    await forever();
  });
}

export function addUiCommand(program: Command): void {
  program
    .command("ui")
    .description("serve a local page that shows a network, live")
    .argument(
      "[network]",
      "the network file, for the object dictionaries and the names in the trace; with --can it is run",
    )
    .option("--port <port>", PORT_HELP)
    .addOption(canOption())
    .addOption(bitrateOption())
    .option(
      "--listen <port>",
      "the page's port on 127.0.0.1; 0 picks a free one",
      wholeNumber("A port", 0xffff),
      DEFAULT_PORT,
    )
    .action(run);
}
