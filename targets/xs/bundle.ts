import { join } from "node:path";
import { build } from "esbuild";
import { type AppBundle, bundleAppFile } from "../node/host/app-bundle.js";
import { PACKAGE_ROOT } from "../node/package-root.js";

let firmware: Promise<string> | undefined;

/** From the TypeScript sources, so that const enums are inlined. */
async function bundleSources(): Promise<string> {
  const { outputFiles } = await build({
    stdin: {
      contents: `import { main } from "./main.ts"; main();`,
      resolveDir: join(PACKAGE_ROOT, "targets/xs"),
    },
    bundle: true,
    format: "iife",
    platform: "neutral",
    target: "es2022",
    write: false,
    logLevel: "silent",
  });
  return outputFiles[0].text;
}

/** What `hostOpen` takes: the firmware's script, and after a zero byte the app's, whose lines keep their numbers. */
export async function joinScripts(app: AppBundle | undefined): Promise<Uint8Array> {
  const second = app
    ? `\0defineApp(function (module, exports, require) {${app.code}});\n//# sourceURL=app\n`
    : "";
  return Buffer.from((await (firmware ??= bundleSources())) + second);
}

export async function bundleFirmware(appFile?: string): Promise<Uint8Array> {
  return joinScripts(appFile === undefined ? undefined : await bundleAppFile(appFile, "cjs"));
}
