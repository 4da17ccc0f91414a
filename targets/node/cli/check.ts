import { type Command, Option } from "commander";
import { printableJson } from "../printable.js";
import { tellWarnings } from "../tell.js";
import { openNetwork } from "./open-network.js";

export function addCheckCommand(program: Command): void {
  program
    .command("check")
    .description("validate a network file; print its signals, process image, bus load and timing")
    .argument("<network>", "the network file, YAML or JSON")
    .option("--json", "print the same as JSON")
    .addOption(new Option("--csv", "print only the PLC's map, as CSV for a tag table").conflicts("json"))
    .action(async (path: string, options: { json?: boolean; csv?: boolean }) => {
      const { reportData, reportText } = await import("../compiler/report.js");
      const network = await openNetwork(path);
      if (options.csv) {
        process.stdout.write((await import("../compiler/plc/report.js")).tagTableCsv(network));
        return;
      }
      const prediction = await (await import("../compiler/timing/prediction.js")).predict(network);
      tellWarnings(prediction.warnings);
      const warnings = [...network.warnings, ...prediction.warnings];
      process.stdout.write(
        options.json
          ? `${printableJson({ ...reportData(network), ...prediction.data, warnings })}\n`
          : `${reportText(network)}\n${prediction.lines().join("\n")}\n`,
      );
    });
}
