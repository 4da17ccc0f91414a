import { execFile } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename, join } from "node:path";
import { promisify } from "node:util";
import { errorText } from "../../src/base/text.js";
import { PACKAGE_ROOT } from "../node/package-root.js";
import { UserError } from "../node/user-error.js";
import { cached } from "./cache.js";
import { xsSources } from "./xs-sources.js";

export interface Toolchain {
  /** The compiler and any arguments of its own. */
  readonly command: readonly string[];
  /** For XS and for our sources alike. */
  readonly flags: readonly string[];
  /** A header in this folder that goes in front of every source. */
  readonly prelude?: string;
  /** One that goes in front of XS's interpreter as well. */
  readonly interpreterPrelude?: string;
  /** What to say where the compiler does not run. */
  readonly missing: string;
}

/** What embeds the host core. */
export interface Program {
  readonly fileName: string;
  readonly sources: readonly string[];
  /** Follow the sources on the command line. */
  readonly flags: readonly string[];
}

const HOST_FOLDER = join(PACKAGE_ROOT, "targets/xs");
const PUMP_FOLDER = join(PACKAGE_ROOT, "drivers/pump");
const CHIP_FOLDER = join(PACKAGE_ROOT, "drivers/mcp2515");
const NATIVE_FOLDER = join(PACKAGE_ROOT, "drivers/native");
const PLATFORM_HEADER = "xs-platform.h";
const HOST_SOURCES = [
  join(HOST_FOLDER, "host.c"),
  join(HOST_FOLDER, "natives.c"),
  join(HOST_FOLDER, "script.c"),
  join(CHIP_FOLDER, "pump.c"),
  join(NATIVE_FOLDER, "bytes.c"),
  join(NATIVE_FOLDER, "events.c"),
  join(NATIVE_FOLDER, "values.c"),
];
const UNUSED_XS_SOURCES = ["xsSnapshot.c", "xsLockdown.c", "xsmc.c"];

const filesIn = (folder: string, extension: string): string[] =>
  readdirSync(folder)
    .filter((name) => name.endsWith(extension))
    .sort()
    .map((name) => join(folder, name));

async function compiler({ command }: Toolchain, args: readonly string[]): Promise<string> {
  try {
    return (await promisify(execFile)(command[0], [...command.slice(1), ...args])).stdout;
  } catch (error) {
    const output = (error as { stderr?: string }).stderr || errorText(error);
    throw new UserError(`${command[0]} could not build the XS engine:\n${output.trimEnd()}`);
  }
}

function buildXs(toolchain: Toolchain, version: string, xs: string, flags: string[]): Promise<string> {
  const inputs = [
    version,
    basename(xs),
    ...toolchain.flags,
    ...[PLATFORM_HEADER, toolchain.prelude ?? [], toolchain.interpreterPrelude ?? []]
      .flat()
      .map((name) => readFileSync(join(HOST_FOLDER, name))),
  ];
  return cached("xs-objects", inputs, async (folder) => {
    process.stderr.write(`Building the XS engine with ${toolchain.command[0]}. This happens once.\n`);
    const queue = filesIn(join(xs, "sources"), ".c").filter(
      (file) => !UNUSED_XS_SOURCES.includes(basename(file)),
    );
    const work = async (): Promise<void> => {
      for (let file; (file = queue.pop());) {
        const prelude = basename(file) === "xsRun.c" && toolchain.interpreterPrelude;
        await compiler(toolchain, [
          ...flags,
          ...(prelude ? ["-include", join(HOST_FOLDER, prelude)] : []),
          "-DBUILDING_XS",
          "-w",
          "-c",
          file,
          "-o",
          join(folder, `${basename(file)}.o`),
        ]);
      }
    };
    // Every compiler has ended before a failure removes the folder.
    const results = await Promise.allSettled(Array.from({ length: availableParallelism() }, work));
    for (const result of results) if (result.status === "rejected") throw result.reason;
  });
}

/** Links `program` with XS, the host core and the C pump, unless the cache has it. Returns its path. */
export async function buildProgram(toolchain: Toolchain, program: Program): Promise<string> {
  const banner = await compiler(toolchain, ["--version"]).catch(() => {
    throw new UserError(toolchain.missing);
  });
  const version = [...toolchain.command, banner, process.platform, process.arch].join(" ");
  const xs = await xsSources();
  const flags = [
    ...toolchain.flags,
    ...(toolchain.prelude ? ["-include", join(HOST_FOLDER, toolchain.prelude)] : []),
    ...["-fno-strict-aliasing", "-DINCLUDE_XSPLATFORM", `-DXSPLATFORM="${PLATFORM_HEADER}"`],
    ...["includes", "platforms", "sources"].flatMap((name) => ["-isystem", join(xs, name)]),
    ...["-I", HOST_FOLDER, "-I", PUMP_FOLDER, "-I", CHIP_FOLDER, "-I", NATIVE_FOLDER],
  ];
  const objects = await buildXs(toolchain, version, xs, flags);

  const sources = [...HOST_SOURCES, ...program.sources];
  const files = [
    ...sources,
    ...[HOST_FOLDER, PUMP_FOLDER, CHIP_FOLDER, NATIVE_FOLDER].flatMap((folder) => filesIn(folder, ".h")),
  ];
  const inputs = [basename(objects), ...program.flags, ...files.map((file) => readFileSync(file))];
  const folder = await cached("xs-host", inputs, async (draft) => {
    const output = ["-o", join(draft, program.fileName)];
    await compiler(toolchain, [
      ...flags,
      ...sources,
      ...filesIn(objects, ".o"),
      ...program.flags,
      "-lm",
      ...output,
    ]);
  });
  return join(folder, program.fileName);
}
