import assert from "node:assert/strict";
import { join } from "node:path";
import { ESLint } from "eslint";
import { freezeGenerators, frozen } from "../../../src/base/frozen.js";
import { PACKAGE_ROOT } from "../../../targets/node/package-root.js";

const RULE = "canductor/no-module-state";

describe("the lint rule against module-level state", () => {
  const [plain, fixing] = [false, true].map(
    (fix) => new ESLint({ cwd: PACKAGE_ROOT, fix, ruleFilter: ({ ruleId }) => ruleId === RULE }),
  );
  const lint = async (eslint, code, path = "src/canopen/sample.ts") =>
    (await eslint.lintText(code, { filePath: join(PACKAGE_ROOT, path) }))[0];
  const findings = async (code, path) =>
    (await lint(plain, code, path)).messages.map(({ messageId, message }) => messageId ?? message);

  for (const [code, expected] of [
    ["let count = 0;", "variable"],
    ["export var count = 0;", "variable"],
    ["class A { static count = 0; }", "variable"],
    ["class A { static { A.name; } }", "variable"],
    ["const scratch = new Uint8Array(8);", "object"],
    ["const scratch = Uint8Array.of(1);", "object"],
    ["const cache = frozen({ byName: new Map() });", "object"],
    ["class A { static readonly view = new DataView(buffer); }", "object"],
    ["const word = /\\w+/;", "object"],
    ["const list: number[] = [];", "table"],
    ["const names = ['a'] as const;", "table"],
    ["const squares = list.map((n) => n * n);", "table"],
    ["export default { count: 0 };", "table"],
    ["export class A { *all() {} }", "generator"],
    ["function* all() {}", "generator"],
    ["enum Mode { A }", "enum"],
    ["class E extends Error { constructor() { super(); this.name = 'E'; } }", "errorName"],
  ]) {
    it(`refuses ${code}`, async () => assert.ok((await findings(code)).includes(expected)));
  }

  it("covers the drivers and the ESP32, but not the PC", async () => {
    assert.deepEqual(await findings("let n;", "drivers/mcp2515/sample.ts"), ["variable"]);
    assert.deepEqual(await findings("let n;", "targets/esp32/sample.ts"), ["variable"]);
    assert.deepEqual(await findings("let n;", "targets/node/sample.ts"), []);
  });

  it("allows constants, frozen tables and the state of instances", async () => {
    const code = `const enum Mode { A }
      const LIMIT = 2 * 8, NAMES = frozen([["a"], { make: () => new Map() }]);
      class A { private bytes = new Uint8Array(8); private list = []; static readonly size = 8; }
      function f() { let list = []; return new Set(list); }`;
    assert.deepEqual(await findings(code), []);
  });

  it("mends tables, with one import", async () => {
    const { output } = await lint(fixing, "const A = [1];\nconst B = {};\n");
    assert.equal(
      output,
      'import { frozen } from "../base/frozen.js";\n\nconst A = frozen([1]);\nconst B = frozen({});\n',
    );
  });

  it("freezes the prototypes of generators, which go on working", () => {
    class List {
      *[Symbol.iterator]() {
        yield 1;
      }
    }
    function* two() {
      yield 2;
    }
    [List, two].forEach(freezeGenerators);
    assert.ok(Object.isFrozen(List.prototype[Symbol.iterator].prototype) && Object.isFrozen(two.prototype));
    assert.deepEqual([...new List(), ...two()], [1, 2]);
  });

  it("makes a write to any part of a frozen table throw", () => {
    const table = frozen([{ list: [1] }]);
    assert.throws(() => table[0].list.push(2), TypeError);
  });
});
