import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { PACKAGE_ROOT } from "../../targets/node/package-root.js";

/** Types and dynamic imports count too. */
function importsOf(file) {
  const found = readFileSync(file, "utf8").matchAll(/\b(?:from |import[ (])"(\.[^"]+)\.js"/g);
  return [...found].map(([, path]) => join(dirname(file), `${path}.ts`));
}

function findCycles(graph) {
  const cycles = [];
  const done = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file]);
    else if (!done.has(file)) {
      for (const next of graph.get(file) ?? []) visit(next, [...path, file]);
      done.add(file);
    }
  };
  for (const file of graph.keys()) visit(file, []);
  return cycles.map((cycle) => cycle.map((file) => relative(PACKAGE_ROOT, file)).join(" > "));
}

describe("imports", () => {
  const files = ["src", "drivers", "targets"]
    .map((name) => join(PACKAGE_ROOT, name))
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
    .filter((file) => file.endsWith(".ts"));
  const graph = new Map(files.map((file) => [file, importsOf(file)]));

  it("have no cycles", () => {
    assert.deepEqual(findCycles(graph), []);
  });

  it("would show a cycle that a type closes", () => {
    const [ports, protocol] = ["ports/ports", "protocol"].map((name) => join(PACKAGE_ROOT, `src/${name}.ts`));
    const cycles = findCycles(new Map([...graph, [ports, [protocol]]]));
    assert.match(cycles.join("\n"), /protocol\.ts > \S+ports\.ts/);
  });
});
