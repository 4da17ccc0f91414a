import { existsSync } from "node:fs";
import { SourceMap, type SourceMapPayload } from "node:module";
import { dirname, resolve } from "node:path";
import type { BuildFailure, Message } from "esbuild";
import { UserError } from "../user-error.js";

/** The user's module and all that it imports, but for "canductor". */
export interface AppBundle {
  readonly code: string;
  /** The user's file and line for a place in `code`. Lines count from 1, and columns from 0. */
  placeAt(line: number, column?: number): string | undefined;
}

export const NO_APP = 'there is no app; write "export default function (controller) { ... }"';

function describe({ location, text }: Message): string {
  return location ? `${location.file}:${location.line}: ${text}` : text;
}

/** `entry` is a module to begin with in place of the file, which it imports. */
export async function bundleAppFile(file: string, format: "cjs" | "esm", entry?: string): Promise<AppBundle> {
  if (!existsSync(file)) throw new UserError(`${file}: no such file`);
  const { build } = await import("esbuild");
  const { outputFiles } = await build({
    ...(entry
      ? { stdin: { contents: entry, resolveDir: dirname(resolve(file)) } }
      : { entryPoints: [resolve(file)] }),
    outfile: "canductor-app.js",
    external: ["canductor"],
    bundle: true,
    format,
    // The board has none of Node's modules, so the simulator must not offer them.
    platform: "neutral",
    mainFields: ["module", "main"],
    target: "es2022",
    sourcemap: "external",
    write: false,
    logLevel: "silent",
  }).catch((error: Partial<BuildFailure>) => {
    throw error.errors ? new UserError(error.errors.map(describe).join("\n")) : error;
  });
  const output = (ending: string): string =>
    outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? "";
  const code = output(".js");
  let map: SourceMap | undefined;
  return {
    code,
    placeAt(line, column = code.split("\n")[line - 1]?.search(/\S/) ?? 0) {
      map ??= new SourceMap(JSON.parse(output(".js.map")) as SourceMapPayload);
      const entry = map.findEntry(line - 1, column);
      return "originalSource" in entry ? `${entry.originalSource}:${entry.originalLine + 1}` : undefined;
    },
  };
}
