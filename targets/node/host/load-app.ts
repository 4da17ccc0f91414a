import { compileFunction } from "node:vm";
import { errorText } from "../../../src/base/text.js";
import type { App, Controller } from "../../../src/controller/api.js";
import { AppEnvironment } from "../../../src/controller/app-environment.js";
import * as firmwareExports from "../../../src/index.js";
import { UserError } from "../user-error.js";
import { bundleAppFile, NO_APP } from "./app-bundle.js";

export type LoadedApp = App & {
  /** What Node calls its code, which no other app in this process has. */
  readonly url: string;
  placeAt(line: number, column: number): string | undefined;
};

let loads = 0;

/**
 * Bundles and runs the user's module. Each further call of the app runs the module afresh, as each power-on of a
 * board does. `onError` is told of the exceptions that the firmware reports, once for each place.
 */
export async function loadApp(file: string, onError?: (message: string) => void): Promise<LoadedApp> {
  const { code, placeAt } = await bundleAppFile(file, "cjs");
  const url = `canductor-app-${++loads}.js`;
  const origin = (error: unknown): string | undefined => {
    const match = error instanceof Error && new RegExp(`${url}:(\\d+):(\\d+)`).exec(String(error.stack));
    return match ? placeAt(Number(match[1]), Number(match[2]) - 1) : undefined;
  };
  const told = new Set<string>();
  const placeOf = (error: unknown): string | undefined => {
    const place = origin(error);
    if (place === undefined || told.has(place)) return place;
    told.add(place);
    onError?.(`${place}: ${errorText(error)}`);
    return place;
  };
  const evaluate = (): App => {
    const environment = new AppEnvironment();
    const module: { exports: { default?: unknown } } = { exports: {} };
    const run = compileFunction(`"use strict";{${code}}`, ["module", "exports", "require", "console"], {
      filename: url,
    });
    run(module, module.exports, () => firmwareExports, environment.console);
    const app = module.exports.default;
    if (typeof app !== "function") throw new Error(NO_APP);
    return environment.equip(app as App, placeOf);
  };

  let first: App | undefined;
  try {
    first = evaluate();
  } catch (error) {
    throw new UserError(`${origin(error) ?? file}: ${errorText(error)}`);
  }
  const app = (controller: Controller): ReturnType<App> => {
    const fresh = first ?? evaluate();
    first = undefined;
    return fresh(controller);
  };
  return Object.assign(app, { url, placeAt });
}
