import assert from "node:assert/strict";
import { join } from "node:path";
import ts from "typescript";
import { PACKAGE_ROOT } from "../../../../targets/node/package-root.js";
import { declareSignals } from "../../../../targets/node/signal-types.js";

describe("the declarations of canductor types", () => {
  it("can share a program with the firmware's sources, as in a Moddable project", () => {
    const folder = join(PACKAGE_ROOT, "src");
    const { config } = ts.readConfigFile(join(folder, "tsconfig.json"), ts.sys.readFile);
    const parsed = ts.parseJsonConfigFileContent(config, ts.sys, folder);
    const options = { ...parsed.options, paths: { canductor: [join(folder, "index.ts")] } };
    const app = join(folder, "app.ts");
    const texts = {
      "signals.d.ts": declareSignals({ inputs: ["a"], outputs: ["b"], variables: [] }),
      "app.ts": 'import type { App } from "canductor"; export const app: App = (c) => void c.input("b");',
    };
    const host = ts.createCompilerHost(options);
    host.readFile = (path) => texts[path.slice(folder.length + 1)] ?? ts.sys.readFile(path);
    const program = ts.createProgram([...parsed.fileNames, join(folder, "signals.d.ts"), app], options, host);
    const refused = program.getSemanticDiagnostics().map(({ file }) => join(file.fileName));
    assert.deepEqual(refused, [app]);
  });
});
