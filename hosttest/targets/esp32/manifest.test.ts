import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { boardLimits } from "../../../targets/node/flash/limits.js";
import { PACKAGE_ROOT } from "../../../targets/node/package-root.js";

const read = (path) => readFileSync(join(PACKAGE_ROOT, path), "utf8");
const filesIn = (folder) =>
  readdirSync(join(PACKAGE_ROOT, folder), { recursive: true }).map(
    (name) => `${folder}/${name.replaceAll("\\", "/")}`,
  );
const { modules } = JSON.parse(read("manifest.json"));
const sources = ["src", "drivers", "targets/esp32"]
  .flatMap(filesIn)
  .filter((path) => /(?<!\.d)\.(ts|c)$/.test(path));

/** Relative imports work on XS only where the module's name mirrors its path. */
function missingLines(listed) {
  return [...new Set(sources.map((path) => posix.dirname(path)))]
    .filter((folder) => listed[`canductor/${folder}/*`] !== `./${folder}/*`)
    .map((folder) => `"canductor/${folder}/*": "./${folder}/*",`);
}

describe("manifest.json", () => {
  it("misses no module", () => {
    const lines = missingLines(modules);
    assert.ok(lines.length === 0, `add to "modules" in manifest.json:\n${lines.join("\n")}`);
  });

  it("would be told which line it lacks", () => {
    const without = { ...modules, "canductor/src/canopen/master/*": undefined };
    assert.ok(missingLines(without).includes('"canductor/src/canopen/master/*": "./src/canopen/master/*",'));
  });

  it("names nothing that has gone", () => {
    const paths = Object.values(modules).flat();
    for (const path of paths) {
      const exists = ["", ".js"].some((ending) =>
        existsSync(join(PACKAGE_ROOT, path.replace("*", "") + ending)),
      );
      assert.ok(exists, `remove ${path} from manifest.json`);
    }
  });

  it("has a C function for each native call, and no other", () => {
    const names = (path) =>
      read(`targets/esp32/${path}`)
        .match(/xs_canductor_\w+/g)
        .sort();
    assert.deepEqual(names("natives.ts"), names("board-natives.c"));
  });

  it("gives the limits that docs/limits.md states", () => {
    const stated = [...read("docs/limits.md").matchAll(/^\| .*? \| (\d+) KB +\|/gm)].map(
      (match) => match[1] * 1024,
    );
    assert.deepEqual(stated, Object.values(boardLimits()));
  });
});
