import { copyFileSync, existsSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, parse } from "node:path";
import { findSerialPort } from "../client/port.js";
import { errorText } from "../../../src/base/text.js";
import { compileNetwork } from "../compiler/compile.js";
import { tellWarnings } from "../tell.js";
import { UserError } from "../user-error.js";
import { bundleApp, writeSdkProject } from "./project.js";
import { buildImages, checkTools, ELF_FILE, writeImages } from "./sdk.js";

export interface FlashOptions {
  readonly app?: string;
  readonly port?: string;
  readonly buildOnly?: boolean;
}

async function choosePort(named: string | undefined): Promise<string> {
  if (named === undefined) return findSerialPort();
  if (/^tcp:/i.test(named)) {
    throw new UserError(`${named}: a simulator needs no flashing; give it the network with "canductor load"`);
  }
  if (/^COM\d+$/i.test(named) || existsSync(named)) return named;
  throw new UserError(`there is no port "${named}"; plug the board in, and check the port's name`);
}

/** A new one each time, because the SDK does not notice every change. */
function createBuildFolder(): string {
  const parent = realpathSync(tmpdir());
  // The SDK's makefiles quote no paths.
  if (/[^\p{L}\p{N}_.~+:/\\-]/u.test(parent)) {
    throw new UserError(
      `the SDK cannot build in ${parent}; set TMPDIR (on Windows, TEMP) to a plain path without spaces`,
    );
  }
  return mkdtempSync(join(parent, "canductor-"));
}

/** Beside the network file, since only this build's ELF file explains the addresses that its panics print. */
function keepElf(images: string, network: string): string {
  const { dir, name } = parse(network);
  const path = join(dir, `${name}.elf`);
  try {
    copyFileSync(join(images, ELF_FILE), path);
    return `Keep ${path}: it explains the backtrace of a crash.`;
  } catch (error) {
    return `Could not keep ${path} (${errorText(error)}).`;
  }
}

/** Finds all that the user can mend before the build, which takes minutes. */
export async function flash(path: string, options: FlashOptions): Promise<void> {
  const network = compileNetwork(path);
  tellWarnings(network.warnings);
  const appCode = options.app === undefined ? undefined : await bundleApp(options.app);
  checkTools();
  const port = options.buildOnly ? undefined : await choosePort(options.port);

  const folder = createBuildFolder();
  const images = await buildImages(writeSdkProject(folder, network.config, appCode), folder);
  if (port === undefined) {
    process.stdout.write(`${images}\n`);
    return;
  }
  try {
    await writeImages(images, port);
    process.stderr.write(`${keepElf(images, path)}\n`);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  process.stderr.write('Flashed. Run "canductor console" and type "selftest".\n');
}
