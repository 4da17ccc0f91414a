// The images that the checks need, each in a folder of its name.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ELF_FILE } from "../../targets/node/flash/sdk.js";
import { PACKAGE_ROOT } from "../../targets/node/package-root.js";
import { UserError } from "../../targets/node/user-error.js";

export interface Image {
  readonly name: string;
  /** From the project's root. */
  readonly network: string;
  readonly app?: string;
}

const KEPT = [
  "flash_args",
  "xs_esp32.bin",
  ELF_FILE,
  "bootloader/bootloader.bin",
  "partition_table/partition-table.bin",
];

export const EXAMPLES: readonly Image[] = readdirSync(join(PACKAGE_ROOT, "examples")).map((name) => ({
  name,
  network: `examples/${name}/network.yaml`,
  app: existsSync(join(PACKAGE_ROOT, "examples", name, "app.ts")) ? `examples/${name}/app.ts` : undefined,
}));

/** It has no app, so any network can be loaded onto it. */
export const PLAIN: Image = { name: "machine", network: "examples/machine/network.yaml" };
export const FAULTS: Image = {
  name: "faults",
  network: "examples/starter/network.yaml",
  app: "hosttest/emulator/apps/faults.ts",
};
export const SIX_AXES: Image = {
  name: "six-axes",
  network: "hosttest/emulator/apps/six-axes.yaml",
  app: "hosttest/bench/apps/six-axes.ts",
};

export function isBuilt(image: Image, folder: string): boolean {
  return KEPT.every((file) => existsSync(join(folder, image.name, file)));
}

export function flashArguments({ network, app }: Image): string[] {
  return ["flash", network, ...(app ? ["--app", app] : []), "--build-only"];
}

export function build(image: Image, folder: string): void {
  const scratch = mkdtempSync(join(tmpdir(), "canductor-image-"));
  try {
    const built = execFileSync(process.execPath, ["targets/node/canductor.js", ...flashArguments(image)], {
      cwd: PACKAGE_ROOT,
      env: { ...process.env, TMPDIR: scratch, TEMP: scratch },
      encoding: "utf8",
      stdio: "pipe",
      maxBuffer: 1e8,
    });
    for (const file of KEPT) cpSync(join(built.trim(), file), join(folder, image.name, file));
  } catch (error) {
    const output = (error as { stderr?: string }).stderr;
    throw output ? new UserError(output.trimEnd().split("\n").slice(-30).join("\n")) : error;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
