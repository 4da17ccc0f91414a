import assert from "node:assert/strict";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import ts from "typescript";
import { compileNetworkText } from "../../../../targets/node/compiler/compile.js";
import { PACKAGE_ROOT } from "../../../../targets/node/package-root.js";
import { declareSignals, signalNames } from "../../../../targets/node/signal-types.js";
import { runCli } from "../../../cli.js";
import { EXAMPLE_NETWORK } from "../../../network.js";
import { tempFolder } from "../../../temp-folder.js";

const NETWORK = `bitrate: 500k
canopen:
  devices:
    - {name: axis, nodeId: 5, eds: ${JSON.stringify(join(EXAMPLE_NETWORK, "../drive.eds"))}, tpdo: {1: {map: ["6064:00"]}},
       rpdo: {1: {map: ["607A:00"]}}, signals: {"607A:00": {name: target}}}
layer2:
  receive: [{name: a, id: 1, signals: {level: {type: u8}}}, {name: b, id: 2, signals: {level: {type: u8}}}]
`;

const RIGHT = [
  'c.input("axis.6064:00").stale',
  'c.input("a.level").read()',
  'c.output("target").write(1)',
  'c.output("axis.target").write(1)',
  "c.output(String(1) as OutputName).write(1)",
  'new Drive(c, "axis")',
];
const WRONG_NAMES = [
  'c.input("a.levle")',
  'c.input("level")',
  'c.output("axis.6064:00")',
  'c.input("target")',
];
const WRITES_INPUT = 'c.signal("axis.6064:00").write(1)';
const WRITES_OUTPUT = 'c.signal("target").write(1)';
const LINES = [...RIGHT, ...WRONG_NAMES, WRITES_INPUT, WRITES_OUTPUT];

describe("canductor types", () => {
  let cwd;
  before(() => {
    cwd = tempFolder();
    mkdirSync(join(cwd, "node_modules"));
    symlinkSync(PACKAGE_ROOT, join(cwd, "node_modules/canductor"), "junction");
    writeFileSync(join(cwd, "net.yaml"), NETWORK);
    const head =
      'import { type Controller, Drive, type OutputName } from "canductor"; declare const c: Controller;';
    writeFileSync(join(cwd, "app.mts"), [head, ...LINES].join("\n"));
  });

  /** The lines of the app that the compiler refuses, and any error in the other files. */
  function refused(...files) {
    const paths = ["app.mts", ...files].map((file) => join(cwd, file));
    const options = { strict: true, module: ts.ModuleKind.NodeNext, lib: ["lib.es2023.d.ts"], types: [] };
    const program = ts.createProgram(paths, options);
    return paths
      .map((path) => program.getSourceFile(path))
      .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
      .map(({ file, start }) =>
        basename(file.fileName) === "app.mts"
          ? LINES[file.getLineAndCharacterOfPosition(start).line - 1]
          : file.fileName,
      );
  }

  it("makes a misspelt or ambiguous name and a write to an input errors", () => {
    assert.equal(runCli(["types", "net.yaml", "-o", "signals.d.ts"], { cwd }).status, 0);
    assert.deepEqual(refused("signals.d.ts"), [...WRONG_NAMES, WRITES_INPUT]);
  });

  it("leaves any string a name without the file", () => {
    // `signal` may then be of either direction.
    assert.deepEqual(refused(), [WRITES_INPUT, WRITES_OUTPUT]);
  });

  it("keeps any name a string, and copes with none", () => {
    const name = 'a"; }\\\n\u2028\u001b */ µ';
    const text = declareSignals({ inputs: [name], outputs: [], variables: [] });
    assert.match(text, /^[ -~\n]*$/);
    assert.equal(JSON.parse(/\| (.*);\n +outputs: never;/.exec(text)[1]), name);
  });

  it("declares the signals of the device role and of CANsync", async () => {
    const namesOf = (text) => signalNames(compileNetworkText(`bitrate: 500k\n${text}`, EXAMPLE_NETWORK));
    const device = await namesOf("canopen: {role: device, nodeId: 4}");
    assert.ok([device.inputs, device.outputs].every((names) => names.some((name) => /^A...:01$/.test(name))));
    const slave = await namesOf(
      "cansync: {role: slave, number: 6, reference: {frame1: [0L, 0H]}, actual: {frame1: [2L]}}",
    );
    assert.deepEqual([slave.inputs.toSorted(), slave.outputs], [["control", "ref0"], ["act2"]]);
  });
});
