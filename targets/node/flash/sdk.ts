// The user's Moddable SDK and ESP-IDF.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { UserError } from "../user-error.js";
import { PROJECT_NAME } from "./project.js";

const MODDABLE_VERSION = "8.2";
/** What that SDK expects. */
const IDF_VERSION = "6.0";
export const ELF_FILE = "xs_esp32.elf";
const PLATFORM = "esp32/nodemcu";
const FLASH_BAUD = 460_800;
const WINDOWS = process.platform === "win32";

function isOnPath(name: string): boolean {
  const endings = WINDOWS ? ["", ".exe", ".bat"] : [""];
  const folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  return folders.some((folder) => endings.some((ending) => existsSync(join(folder, name + ending))));
}

/** The major and minor version that `pattern` finds in a file under the folder that a variable names. */
function versionAt(variable: string, path: string, pattern: RegExp): string | undefined {
  const folder = process.env[variable];
  if (!folder || !existsSync(join(folder, path))) return undefined;
  return pattern
    .exec(readFileSync(join(folder, path), "utf8"))
    ?.slice(1)
    .join(".");
}

const absence = (variable: string): string =>
  process.env[variable]
    ? `is not in ${process.env[variable]}, where ${variable} points`
    : `is missing (${variable} is not set)`;

function moddableProblem(): string | undefined {
  const version = versionAt("MODDABLE", "tools/VERSION", /(\d+)\.(\d+)/);
  if (!version) {
    return `the Moddable SDK ${absence("MODDABLE")}; install it with "npx xs-dev setup", and open a new terminal`;
  }
  if (version.localeCompare(MODDABLE_VERSION, "en", { numeric: true }) < 0) {
    return `the Moddable SDK is ${version}; update it to ${MODDABLE_VERSION} with "npx xs-dev update"`;
  }
  if (isOnPath("mcconfig")) return undefined;
  return "mcconfig is not on the PATH; build the Moddable SDK's tools, and add their folder under build/bin to it";
}

function makeProblem(): string | undefined {
  if (isOnPath(WINDOWS ? "nmake" : "make")) return undefined;
  return WINDOWS
    ? 'nmake is not on the PATH; work in the "x86 Native Tools Command Prompt" of Visual Studio'
    : "make is not on the PATH; install it";
}

function expectedIdf(): string {
  const pattern = /"EXPECTED_ESP_IDF"\s*:\s*"v?(\d+)\.(\d+)/;
  // An SDK that has to be updated would name an ESP-IDF that has to be too.
  if (moddableProblem()) return IDF_VERSION;
  return versionAt("MODDABLE", "build/devices/esp32/manifest.json", pattern) ?? IDF_VERSION;
}

function idfProblem(): string | undefined {
  const version = versionAt("IDF_PATH", "tools/cmake/version.cmake", /MAJOR (\d+).*?MINOR (\d+)/s);
  const expected = expectedIdf();
  const install = `install ${expected} with "npx xs-dev setup --device esp32"`;
  if (!version) return `ESP-IDF ${absence("IDF_PATH")}; ${install}, and open a new terminal`;
  if (version !== expected) return `ESP-IDF is ${version}; ${install}`;
  const missing = ["idf.py", "xtensa-esp32-elf-gcc", "python"].find((tool) => !isOnPath(tool));
  const script = WINDOWS ? "%IDF_PATH%\\export.bat" : ". $IDF_PATH/export.sh";
  return missing && `ESP-IDF's ${missing} is not on the PATH; run "${script}" in this terminal`;
}

/** Throws a UserError with a line for each thing that the user has to install. */
export function checkTools(): void {
  const problems = [moddableProblem(), makeProblem(), idfProblem()].filter(
    (problem) => problem !== undefined,
  );
  if (problems.length > 0) throw new UserError(problems.join("\n"));
}

/** All that the tool prints goes to standard error. */
async function succeeds(command: string, args: readonly string[], cwd: string): Promise<boolean> {
  // On Windows mcconfig is a batch file, which only a shell can run.
  const shell = WINDOWS && command === "mcconfig";
  const [status] = await once(spawn(command, args, { cwd, shell, stdio: ["ignore", 2, 2] }), "close");
  return status === 0;
}

/** Returns the folder in which ESP-IDF has left the images, and `flash_args` with their addresses. */
export async function buildImages(manifest: string, output: string): Promise<string> {
  // mcconfig's other targets end processes by name, and look for a board by themselves.
  const args = ["-m", "-p", PLATFORM, "-t", "build", "-o", output, manifest];
  const built = await succeeds("mcconfig", args, dirname(manifest));
  const images = join(output, "tmp", PLATFORM, "release", PROJECT_NAME, "xsProj-esp32", "build");
  // The SDK's makefile ignores the status of ESP-IDF's build.
  if (built && ["xs_esp32.bin", "flash_args"].every((name) => existsSync(join(images, name)))) return images;
  throw new UserError(`the build has failed; the cause is above, and its files are in ${output}`);
}

export async function writeImages(images: string, port: string): Promise<void> {
  const args = [
    "-m",
    "esptool",
    "--chip",
    "esp32",
    "-b",
    `${FLASH_BAUD}`,
    "-p",
    port,
    "write-flash",
    "@flash_args",
  ];
  if (await succeeds("python", args, images)) return;
  throw new UserError(
    `${port}: flashing has failed; close other programs that use the port, check that you may write to it, ` +
      "and hold the board's BOOT button while esptool connects",
  );
}
