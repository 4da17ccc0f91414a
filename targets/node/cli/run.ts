import type { Command } from "commander";
import { canOption } from "./adapter-options.js";
import type { RunOptions } from "./run-network.js";
import { wholeNumber } from "./whole-number.js";

export function addRunCommand(program: Command): void {
  const port = wholeNumber("A port", 0xffff);
  program
    .command("run")
    .description("run the firmware on this computer, on a real bus")
    .argument("<network>", "a network file")
    .addOption(canOption().makeOptionMandatory())
    .option("--app <file>", "your own TypeScript or JavaScript, to run in the firmware")
    .option("--trace <file>", "write every frame, as candump -l does")
    .option("--flash <file>", "keep retained variables and stored parameters in this file")
    .option("--console <port>", "serve the console over TCP; 0 picks a free port", port)
    .option("--plc <port>", "serve the PLC's RS-485 line over TCP; 0 picks a free port", port)
    .action(async (network: string, options: RunOptions) => {
      const { runNetwork } = await import("./run-network.js");
      await runNetwork(network, options);
    });
}
