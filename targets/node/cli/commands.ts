import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { PACKAGE_ROOT } from "../package-root.js";
import { addBackupCommands } from "./backup.js";
import { addBuildCommand } from "./build.js";
import { addCheckCommand } from "./check.js";
import { addConsoleCommand } from "./console.js";
import { addDecodeCommand } from "./decode.js";
import { addEdsCommand } from "./eds.js";
import { addExportEdsCommand } from "./export-eds.js";
import { addFlashCommand } from "./flash.js";
import { addGsdCommand } from "./gsd.js";
import { addInitCommand } from "./init.js";
import { addLoadCommand } from "./load.js";
import { addProgramCommand } from "./program.js";
import { addRecorderCommand } from "./recorder.js";
import { addRunCommand } from "./run.js";
import { addScanCommand } from "./scan.js";
import { addSimCommand } from "./sim.js";
import { addTypesCommand } from "./types.js";
import { addUiCommand } from "./ui.js";

export function createProgram(): Command {
  const { version, description } = JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8")) as {
    version: string;
    description: string;
  };
  // Commands inherit these settings when they are made with `program.command()`.
  const program = new Command("canductor")
    .description(description)
    .version(version)
    .showHelpAfterError("Add --help to see the usage.")
    .exitOverride();
  addInitCommand(program);
  addSimCommand(program);
  addRunCommand(program);
  addCheckCommand(program);
  addBuildCommand(program);
  addTypesCommand(program);
  addEdsCommand(program);
  addExportEdsCommand(program);
  addGsdCommand(program);
  addDecodeCommand(program);
  addFlashCommand(program);
  addLoadCommand(program);
  addBackupCommands(program);
  addProgramCommand(program);
  addConsoleCommand(program);
  addScanCommand(program);
  addRecorderCommand(program);
  addUiCommand(program);
  return program;
}
