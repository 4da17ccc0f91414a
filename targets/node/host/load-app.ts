import { existsSync } from "node:fs";
import { SourceMap, type SourceMapPayload } from "node:module";
import { resolve } from "node:path";
import { compileFunction } from "node:vm";
import type { BuildFailure, Message } from "esbuild";
import { errorText } from "../../../src/base/text.js";
import type { App } from "../../../src/controller/api.js";
import * as firmwareExports from "../../../src/index.js";
import { UserError } from "../user-error.js";

const BUNDLE = "canductor-app.js";
const REGISTRATIONS = ["onCycle", "onNodeChange", "onEmergency", "onSafeState", "onReceive"];

function describe({ location, text }: Message): string {
  return location ? `${location.file}:${location.line}: ${text}` : text;
}

async function bundle(file: string): Promise<{ code: string; map: string }> {
  const { build } = await import("esbuild");
  try {
    const { outputFiles } = await build({
      entryPoints: [resolve(file)],
      outfile: BUNDLE,
      external: ["canductor"],
      bundle: true,
      format: "cjs",
      // The board has none of Node's modules, so the simulator must not offer them.
      platform: "neutral",
      mainFields: ["module", "main"],
      target: "es2022",
      sourcemap: "external",
      write: false,
      logLevel: "silent",
    });
    const output = (ending: string): string =>
      outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? "";
    return { code: output(".js"), map: output(".js.map") };
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>;
    throw errors ? new UserError(errors.map(describe).join("\n")) : error;
  }
}

/** The file and line of the user's code in which `error` arose. */
function origin(error: unknown, map: string): string | undefined {
  const match = error instanceof Error && new RegExp(`${BUNDLE}:(\\d+):(\\d+)`).exec(error.stack ?? "");
  if (!match) return undefined;
  const sourceMap = new SourceMap(JSON.parse(map) as SourceMapPayload);
  const entry = sourceMap.findEntry(Number(match[1]) - 1, Number(match[2]) - 1);
  return "originalSource" in entry ? `${entry.originalSource}:${entry.originalLine + 1}` : undefined;
}

type Callback = (...values: unknown[]) => unknown;

/** The same app, but `report` sees what it and its handlers throw before the firmware does. */
function watched(app: App, report: (error: unknown) => void): App {
  const fail = (error: unknown): never => {
    report(error);
    throw error;
  };
  const guard =
    (handler: Callback): Callback =>
    (...values) => {
      try {
        const result = handler(...values);
        return result instanceof Promise ? result.catch(fail) : result;
      } catch (error) {
        return fail(error);
      }
    };
  const guardHandlers = (source: object): void => {
    const methods = source as Record<string, Callback | undefined>;
    for (const name of REGISTRATIONS) {
      const register = methods[name]?.bind(source);
      if (register && !Object.hasOwn(source, name))
        methods[name] = (handler) => register(guard(handler as Callback));
    }
  };
  return (controller) => {
    for (const source of [controller, ...controller.signals()]) guardHandlers(source);
    return guard(app as Callback)(controller) as ReturnType<App>;
  };
}

/**
 * Bundles and runs the user's module. Each call gives a fresh one, as each power-on of a board does. The firmware
 * knows only the message of an exception, so `onError` is told its file and line, once for each place.
 */
export async function loadApp(file: string, onError?: (message: string) => void): Promise<App> {
  if (!existsSync(file)) throw new UserError(`${file}: no such file`);
  const { code, map } = await bundle(file);
  const module: { exports: { default?: unknown } } = { exports: {} };
  try {
    const run = compileFunction(`"use strict";${code}`, ["module", "exports", "require"], {
      filename: BUNDLE,
    });
    run(module, module.exports, () => firmwareExports);
  } catch (error) {
    throw new UserError(`${origin(error, map) ?? file}: ${errorText(error)}`);
  }
  if (typeof module.exports.default !== "function") {
    throw new UserError(`${file}: there is no app; write "export default function (controller) { ... }"`);
  }
  const app = module.exports.default as App;
  if (!onError) return app;
  const told = new Set<string>();
  return watched(app, (error) => {
    const place = origin(error, map);
    if (place === undefined || told.has(place)) return;
    told.add(place);
    onError(`${place}: ${errorText(error)}`);
  });
}
