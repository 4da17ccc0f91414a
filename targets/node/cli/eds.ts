import { type Command, InvalidArgumentError } from "commander";
import type { DeviceDescription } from "../eds/description.js";
import { printable } from "../printable.js";
import { tellWarnings } from "../tell.js";
import { UserError } from "../user-error.js";

interface EdsOptions {
  readonly nodeId?: number;
  readonly modules?: string[];
  readonly json?: boolean;
}

function parseNodeId(text: string): number {
  const nodeId = /^(\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : 0;
  if (nodeId < 1 || nodeId > 127) throw new InvalidArgumentError("A node-ID is a number from 1 to 127.");
  return nodeId;
}

export function addEdsCommand(program: Command): void {
  program
    .command("eds")
    .description("show a device description, with warnings")
    .argument("<file>", "an EDS, DCF, XDD or XDC file")
    .option("--node-id <n>", "what $NODEID stands for (default: a DCF's own NodeID, else 0)", parseNodeId)
    .option("--modules <list>", "a modular device's modules by number or name, as in 1,1,4", (list) =>
      list.split(","),
    )
    .option("--json", "print JSON instead of a table")
    .action(async (file: string, options: EdsOptions) => {
      const { readDescription } = await import("../eds/read.js");
      const { descriptionJson, descriptionTable } = await import("../eds/show.js");
      let description: DeviceDescription;
      try {
        description = readDescription(file, options.nodeId, options.modules);
      } catch (error) {
        throw error instanceof RangeError ? new UserError(printable(`${file}: ${error.message}`)) : error;
      }
      if (options.json) {
        process.stdout.write(`${descriptionJson(description)}\n`);
        return;
      }
      process.stdout.write(`${descriptionTable(description)}\n`);
      tellWarnings(description.warnings);
    });
}
