import { type Command, Option } from "commander";
import type { SimOptions } from "./sim-run.js";
import { wholeNumber } from "./whole-number.js";

export function addSimCommand(program: Command): void {
  const port = wholeNumber("A port", 0xffff);
  program
    .command("sim")
    .description("run the firmware and its devices on the simulator")
    .argument("<network>", "a network file")
    .option("--app <file>", "your own TypeScript or JavaScript, to run in the firmware")
    .option("--script <file>", "run these console lines in virtual time, then exit")
    .option("--flash <file>", "keep the board's flash in this file; the end of the run is a power cut")
    .option("--trace <file>", "write every frame, as candump -l does")
    .addOption(
      new Option("--engine <engine>", "what runs the firmware").choices(["node", "xs"]).default("node"),
    )
    .option("--fixed-charges", "time XS as Node is timed, without the app, so that both give the same run")
    .option("--seed <n>", "the seed for all that is random (default: 1)", wholeNumber("A seed", 0xffffffff))
    .option("--no-devices", "simulate none of the devices in the network file")
    .addOption(
      new Option("--no-board", "simulate only the devices, for another master on --bus").conflicts([
        "app",
        "plc",
        "flash",
        "devices",
      ]),
    )
    .option("--bus <port>", "serve the bus as SLCAN over TCP; 0 picks a free port", port)
    .option("--console <port>", "serve the console over TCP; 0 picks a free port", port)
    .option("--plc <port>", "serve the PLC's RS-485 line over TCP; 0 picks a free port", port)
    .action(async (network: string, options: SimOptions) => {
      const { runSim } = await import("./sim-run.js");
      await runSim(network, options);
    });
}
