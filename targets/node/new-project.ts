// The project that `canductor init` writes: examples/starter, with what it takes to check and test it.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { errorText } from "../../src/base/text.js";
import { compileNetwork } from "./compiler/compile.js";
import { PACKAGE_ROOT } from "./package-root.js";
import { declareSignals, signalNames } from "./signal-types.js";
import { readTextFile } from "./text-file.js";
import { UserError } from "./user-error.js";

type Section = Record<string, string>;

interface Manifest {
  readonly scripts?: Section;
  readonly dependencies?: Section;
  readonly devDependencies?: Section;
}

const SCRIPTS: Section = {
  start: "canductor sim network.yaml --app app.ts",
  types: "canductor types network.yaml -o signals.d.ts",
  test: 'npm run types && tsc && tsc -p tsconfig.test.json && mocha --node-option import=tsx --timeout 180000 "*.test.ts"',
  flash: "canductor flash network.yaml --app app.ts",
};

const COMPILER_OPTIONS = {
  target: "es2023",
  module: "preserve",
  // The board has neither a browser's globals nor Node's, so an app that uses one must not compile.
  lib: ["es2023"],
  types: [],
  strict: true,
  skipLibCheck: true,
  noEmit: true,
};

const BOARD_GLOBALS = `// What the board has beyond the language itself. In place of timers, use controller.sleep and controller.onCycle.
interface Console {
${["log", "info", "warn", "error", "debug"].map((name) => `  ${name}(...values: unknown[]): void;`).join("\n")}
}

declare var console: Console;
`;

const json = (value: unknown): string => `${JSON.stringify(value, undefined, 2)}\n`;
const ownFile = (path: string): string => readFileSync(join(PACKAGE_ROOT, path), "utf8");

function readManifest(path: string): Manifest {
  const text = readTextFile(path);
  try {
    const manifest: unknown = JSON.parse(text);
    if (manifest instanceof Object && !Array.isArray(manifest)) return manifest;
    throw new Error("it is not an object");
  } catch (error) {
    throw new UserError(`${path}: ${errorText(error)}; mend or remove it`);
  }
}

/** What the user has set stays, but for the test script that `npm init` writes. */
function completeManifest(manifest: Manifest): Manifest {
  const tools = (JSON.parse(ownFile("package.json")) as Required<Manifest>).devDependencies;
  const installed = { ...manifest.dependencies, ...manifest.devDependencies };
  const wanted = Object.entries({
    canductor: `file:${PACKAGE_ROOT}`,
    "@types/mocha": "^10.0.10",
    ...Object.fromEntries(["@types/node", "mocha", "tsx", "typescript"].map((name) => [name, tools[name]])),
  });
  const scripts = Object.entries(manifest.scripts ?? {}).filter(
    ([, line]) => !/no test specified/.test(line),
  );
  return {
    ...manifest,
    scripts: { ...SCRIPTS, ...Object.fromEntries(scripts) },
    devDependencies: {
      ...manifest.devDependencies,
      ...Object.fromEntries(wanted.filter(([name]) => !(name in installed))),
    },
  };
}

/** Overwrites nothing. Returns the names of the files. */
export async function writeProject(folder: string): Promise<string[]> {
  const starter = (name: string): string => ownFile(`examples/starter/${name}`);
  const network = compileNetwork(join(PACKAGE_ROOT, "examples/starter/network.yaml"));
  const files: Section = {
    "network.yaml":
      "# yaml-language-server: $schema=node_modules/canductor/network.schema.json\n" +
      starter("network.yaml").replace("../machine/", ""),
    "io.eds": ownFile("examples/machine/io.eds"),
    "app.ts": starter("app.ts"),
    "app.test.ts": starter("app.test.ts"),
    "signals.d.ts": declareSignals(await signalNames(network)),
    "board.d.ts": BOARD_GLOBALS,
    "tsconfig.json": json({ compilerOptions: COMPILER_OPTIONS, exclude: ["node_modules", "**/*.test.ts"] }),
    "tsconfig.test.json": json({
      extends: "./tsconfig.json",
      compilerOptions: { types: ["node", "mocha"] },
      exclude: ["node_modules"],
    }),
  };
  const taken = Object.keys(files).filter((name) => existsSync(join(folder, name)));
  if (taken.length > 0) {
    throw new UserError(`${folder} already has ${taken.join(", ")}; name another folder`);
  }

  const manifestPath = join(folder, "package.json");
  const name = basename(resolve(folder))
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-");
  const fresh = { name, private: true, type: "module", scripts: {} };
  files["package.json"] = json(
    completeManifest(existsSync(manifestPath) ? readManifest(manifestPath) : fresh),
  );
  if (!existsSync(join(folder, ".gitignore"))) files[".gitignore"] = "node_modules\n*.elf\n";
  mkdirSync(folder, { recursive: true });
  for (const [file, text] of Object.entries(files)) writeFileSync(join(folder, file), text);
  return Object.keys(files);
}
