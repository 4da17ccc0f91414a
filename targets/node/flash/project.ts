// A Moddable project that holds the firmware, one configuration and the user's app.
import { randomInt } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { bundleAppFile } from "../host/app-bundle.js";
import { loadApp } from "../host/load-app.js";
import { PACKAGE_ROOT } from "../package-root.js";
import { nameFunctions } from "./name-functions.js";

/** mcconfig names its output after the project's folder. */
export const PROJECT_NAME = "firmware";
const FIRMWARE_FOLDERS = ["src", "drivers", "targets/esp32"];

/**
 * The SDK's compiler takes any call of `native` or `Native` for the name of a C function. Naming the two as globals
 * makes the bundler rename whatever the app has called so.
 */
function appEntry(file: string): string {
  return `export { default } from ${JSON.stringify(resolve(file))}; void [typeof native, typeof Native];`;
}

/** As one module. It is not preloaded, so its variables are in RAM and may change. */
export async function bundleApp(file: string): Promise<string> {
  // This explains a missing file, a syntax error or a missing export as the simulator does.
  await loadApp(file);
  return nameFunctions(await bundleAppFile(file, "esm", appEntry(file)));
}

function write(path: string, content: string | Uint8Array): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

/** With each module as this package has compiled it, because mcconfig would start tsc anew for every file. */
function copyFirmware(to: string): void {
  const paths = FIRMWARE_FOLDERS.flatMap((folder) =>
    readdirSync(join(PACKAGE_ROOT, folder), { recursive: true, encoding: "utf8" }).map((name) =>
      join(folder, name),
    ),
  );
  for (const path of ["manifest.json", ...paths]) {
    if (!statSync(join(PACKAGE_ROOT, path)).isFile()) continue;
    if (path.endsWith(".ts") && !path.endsWith(".d.ts")) {
      const compiled = path.replace(/ts$/, "js");
      const code = readFileSync(join(PACKAGE_ROOT, "dist", compiled), "utf8");
      // xsc would look for the map.
      write(join(to, compiled), code.replace(/^\/\/# sourceMappingURL=.*$/m, ""));
    } else {
      write(join(to, path), readFileSync(join(PACKAGE_ROOT, path)));
    }
  }
}

function mainModule(hasApp: boolean): string {
  // A new stamp makes the board prefer this configuration to those that it has stored.
  const options = `network: new Resource("network.bin"), stamp: ${randomInt(1, 2 ** 31)}`;
  // An app that throws while it loads is reported like one that throws when it is called.
  const body = hasApp
    ? `const environment = provideConsole();
  import("app").then(
    (module) => module.default,
    (error) => () => { throw error; },
  ).then((app) => start({ ${options}, app, environment }));`
    : `start({ ${options} });`;
  return `import Resource from "Resource";
import { provideConsole, start } from "canductor/board";

export default function () {
  ${body}
}
`;
}

/** Writes the project into `folder`, and returns its manifest. */
export function writeSdkProject(folder: string, config: Uint8Array, appCode?: string): string {
  const project = join(folder, PROJECT_NAME);
  copyFirmware(join(project, "canductor"));
  write(join(project, "network.bin"), config);
  write(join(project, "main.js"), mainModule(appCode !== undefined));
  if (appCode !== undefined) write(join(project, "app.js"), appCode);
  const manifest = {
    include: ["./canductor/manifest.json"],
    creation: { main: "main" },
    modules: { "*": appCode === undefined ? ["./main"] : ["./main", "./app"] },
    data: { "*": ["./network"] },
  };
  write(join(project, "manifest.json"), `${JSON.stringify(manifest, undefined, 2)}\n`);
  return join(project, "manifest.json");
}
