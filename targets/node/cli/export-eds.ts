import { writeFileSync } from "node:fs";
import type { Command } from "commander";
import type { DeviceReport } from "../compiler/canopen-device/device.js";
import { UserError } from "../user-error.js";

async function edsOf(path: string | undefined): Promise<string> {
  const { builtInEds } = await import("../compiler/canopen-device/built-in-eds.js");
  if (path === undefined) return builtInEds();
  const { compileNetwork } = await import("../compiler/compile.js");
  const { sections, exportEds } = compileNetwork(path);
  const device = sections.canopen?.data as Partial<DeviceReport> | undefined;
  if (device?.role !== "device")
    throw new UserError(`${path}: the board is not a CANopen device here; add role: device under canopen`);
  if (!exportEds)
    throw new UserError(
      `${path}: the board does not use the built-in dictionary; give the master ${device.eds}`,
    );
  return exportEds();
}

export function addExportEdsCommand(program: Command): void {
  program
    .command("export-eds")
    .description("write the EDS of the device role's built-in dictionary")
    .argument("[network]", "a network file, for its identity, heartbeat and variables")
    .option("-o, --output <file>", "where to write it (default: standard output)")
    .action(async (path: string | undefined, { output }: { output?: string }) => {
      if (output !== undefined && /\.(ya?ml|json)$/i.test(output))
        throw new UserError(`${output}: that is the name of a network file; give -o one that ends in .eds`);
      const text = await edsOf(path);
      if (output === undefined) process.stdout.write(text);
      else writeFileSync(output, text);
    });
}
