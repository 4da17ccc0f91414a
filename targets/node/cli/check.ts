import { type Command, Option } from "commander";
import { printableJson } from "../printable.js";
import { tellWarnings } from "../tell.js";
import { durationOptionMs } from "./duration-option.js";
import { openNetwork } from "./open-network.js";

interface CheckOptions {
  readonly json?: boolean;
  readonly csv?: boolean;
  readonly app?: string;
  /** In milliseconds. */
  readonly for?: number;
}

export function addCheckCommand(program: Command): void {
  program
    .command("check")
    .description("validate a network file; print its signals, process image, bus load and timing")
    .argument("<network>", "the network file, YAML or JSON")
    .option("--json", "print the same as JSON")
    .option("--app <file>", "also run your code on XS with simulated devices, and print its longest cycle")
    .option("--for <duration>", "for how long after the devices have started (default: 5s)", durationOptionMs)
    .addOption(
      new Option("--csv", "print only the PLC's map, as CSV for a tag table").conflicts(["json", "app"]),
    )
    .action(async (path: string, options: CheckOptions, command: Command) => {
      if (options.for !== undefined && options.app === undefined) command.error("error: --for needs --app");
      const { reportData, reportText } = await import("../compiler/report.js");
      const network = await openNetwork(path);
      if (options.csv) {
        process.stdout.write((await import("../compiler/plc/report.js")).tagTableCsv(network));
        return;
      }
      const parts = [await (await import("../compiler/timing/prediction.js")).predict(network)];
      if (options.app !== undefined) {
        parts.push(await (await import("../sim/app-trial.js")).tryApp(network, options.app, options.for));
      }
      const found = parts.flatMap((part) => part.warnings);
      tellWarnings(found);
      const data = parts.reduce((all, part) => ({ ...all, ...part.data }), reportData(network));
      process.stdout.write(
        options.json
          ? `${printableJson({ ...data, warnings: [...network.warnings, ...found] })}\n`
          : `${reportText(network)}\n${parts.map((part) => part.lines().join("\n")).join("\n\n")}\n`,
      );
    });
}
