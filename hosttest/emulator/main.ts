// `npm run image`: checks the linked ESP32 image on the emulator. Each file in checks/ exports CHECKS.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { Command } from "commander";
import { errorText } from "../../src/base/text.js";
import { printable } from "../../targets/node/printable.js";
import { UserError } from "../../targets/node/user-error.js";
import type { EmulatedBoard } from "./board.js";
import { type Check, startBoard } from "./check.js";
import { build, flashArguments, isBuilt } from "./images.js";
import { Report } from "./report.js";

const command = new Command("npm run image --")
  .argument("[folder]", "holds a build folder for each image", ".cache/images")
  .option("--build", "build the images anew, with `canductor flash --build-only`")
  .option("--only <text>", "run only the checks whose titles contain this")
  .option("--profile", "after each check, show where the engine's core spends its time")
  .exitOverride((error) => process.exit(error.exitCode && 2))
  .parse();
const options = command.opts<{ build?: boolean; only?: string; profile?: boolean }>();
const folder = resolve(command.processedArgs[0]);

async function chooseChecks(): Promise<Check[]> {
  const files = readdirSync(new URL("checks", import.meta.url));
  const modules = await Promise.all(files.map((file) => import(`./checks/${file}`)));
  const checks = modules
    .flatMap(({ CHECKS }): Check[] => CHECKS)
    .filter(({ title }) => title.includes(options.only ?? ""));
  if (checks.length === 0) throw new UserError(`no check has "${options.only}" in its title`);
  return checks;
}

function prepareImages(checks: readonly Check[]): void {
  const images = [...new Map(checks.map(({ image }) => [image.name, image])).values()];
  for (const image of options.build ? images : []) {
    console.error(`Building ${image.name}`);
    build(image, folder);
  }
  const missing = images.filter((image) => !isBuilt(image, folder));
  if (missing.length > 0) {
    const lines = missing.map(
      (image) => `  ${join(folder, image.name)}: canductor ${flashArguments(image).join(" ")}`,
    );
    throw new UserError(
      `These images are missing. With the Moddable SDK and ESP-IDF installed (docs/board.md), --build makes them.\n${lines.join("\n")}`,
    );
  }
  if (spawnSync("xtensa-esp32-elf-gcc", ["--version"]).error) {
    throw new UserError('The stand-in for the ROM needs xtensa-esp32-elf-gcc; run ". $IDF_PATH/export.sh"');
  }
}

async function passes(check: Check, report: Report): Promise<boolean> {
  let board: EmulatedBoard | undefined;
  try {
    board = await startBoard(check, folder);
    const remark = await check.run(board);
    console.log(`ok      ${check.title}${remark ? `: ${remark}` : ""}`);
    await report.add(check.title, board);
    for (const [name, share] of options.profile ? board.meter.profile(500).slice(0, 20) : []) {
      console.log(`${(100 * share).toFixed(1).padStart(13)} % ${name}`);
    }
    return true;
  } catch (error) {
    const printed = board?.console.text.trim().split(/\r?\n/).slice(-8).map(printable) ?? [];
    console.log(
      [`FAILED  ${check.title}: ${errorText(error)}`, ...printed, ...(board?.esp32.exceptions ?? [])].join(
        "\n        | ",
      ),
    );
    return false;
  } finally {
    board?.client.close();
  }
}

try {
  const checks = await chooseChecks();
  prepareImages(checks);
  const report = new Report();
  let passed = 0;
  for (const check of checks) if (await passes(check, report)) passed++;
  console.log(`\n${report.text()}\n\n${passed} passed, ${checks.length - passed} failed`);
  process.exitCode = passed === checks.length ? 0 : 1;
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
