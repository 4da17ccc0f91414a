import type { Command } from "commander";
import { PORT_HELP } from "../client/port.js";
import { wholeNumber } from "./whole-number.js";

const DEFAULT_PORT = 8309;

export function addUiCommand(program: Command): void {
  program
    .command("ui")
    .description("serve a local page that shows a board's network, live")
    .argument("[network]", "the board's network file, for the object dictionaries and the names in the trace")
    .option("--port <port>", PORT_HELP)
    .option(
      "--listen <port>",
      "the page's port on 127.0.0.1; 0 picks a free one",
      wholeNumber("A port", 0xffff),
      DEFAULT_PORT,
    )
    .action(async (path: string | undefined, { port, listen }: { port?: string; listen: number }) => {
      const { compileNetwork } = await import("../compiler/compile.js");
      const { startUi } = await import("../ui/ui.js");
      const { url } = await startUi({
        port,
        listen,
        network: path === undefined ? undefined : compileNetwork(path),
      });
      process.stdout.write(`${url}\n`);
      process.stderr.write("Open that address in a browser. Ctrl-C ends it.\n");
    });
}
