// The files that users write or get from vendors.
import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { stringify } from "yaml";
import { compileNetworkText } from "../../targets/node/compiler/compile.js";
import { reportData, reportText } from "../../targets/node/compiler/report.js";
import { networkJsonSchema } from "../../targets/node/compiler/schema.js";
import { timeFrames } from "../../targets/node/compiler/timing/frames.js";
import { readDescription } from "../../targets/node/eds/read.js";
import { descriptionJson, descriptionTable } from "../../targets/node/eds/show.js";
import { decodeText } from "../../targets/node/text-file.js";
import { corpusPath, describeCorpus } from "../corpus.js";
import { J1939_DBC, MULTIPLEXED_DBC } from "../layer2/rig.js";
import { startCompiled } from "../network.js";
import { COUPLER, XDC } from "../targets/node/eds/sample.js";
import {
  anyInput,
  CONTROL,
  EDGES,
  forAll,
  oneOf,
  place,
  resultOrRefusal,
  SLIP,
  some,
  STRANGE,
} from "./damage.js";
import { NETWORK_PATH, NETWORKS, readExample } from "./networks.js";

const EDS_WORDS = [
  "$NODEID",
  "$NODEID+",
  "CompactSubObj=255",
  "CompactPDO=0x3F",
  "ObjectType=8",
  "DataType=9",
]
  .concat(["DataType=0x1B", "DataType=0x11", "ParameterValue=0x80000000", "LowLimit=5", "AccessType=const"])
  .concat(["[1A00sub9]", "[1400Value]", "[1018Name]", "[DeviceComissioning]", "[", "=", "SubNumber=0"]);
const DBC_WORDS = ["BO_", "SG_", "m1", "M", "SIG_VALTYPE_ 384 Voltage : 1;", "BO_ 1 Empty: 0 X", "//", '\\"'];
const YAML_WORDS = ["&a", "*a", "<<: *a", "!!binary", "? ", "- ", "---", "%YAML 1.1", "|", "{", "[", "~"];

const TIMES = ["0", "1us", "100us", "1ms", "1.5ms", "20ms", "255ms", "65535ms", "66s", "1800s", "1801s"];
const VALUES = [
  ...EDGES,
  ...TIMES,
  ...STRANGE,
  0.5,
  1e308,
  2 ** 64,
  "0xFFFFFFFFFFFFFFFF",
  null,
  [],
  {},
  true,
].concat([
  "off",
  "io",
  "io.eds",
  ".",
  "6000:01",
  "0005:00",
  "1017:00",
  "123#",
  "1FFFFFFF#R8",
  "u64",
  "r32",
  "7H",
]);

/** Setting one key inside it can make it whole. */
const isSimple = (schema) => (schema.oneOf ?? [schema]).every((form) => !form.required);

/** Each place in `value` that is, or that by `schema` could be, with the values that suit it. */
function* places(value, schema, path = []) {
  const forms = schema.oneOf ?? schema.anyOf ?? [schema];
  const suited = forms.flatMap((form) => {
    if (form.enum) return form.enum;
    if (form.type === "boolean") return [true, false];
    if (form.maximum !== undefined)
      return [form.minimum, form.maximum, Math.min(form.minimum + 3, form.maximum)];
    return form.pattern?.includes("ms") ? TIMES : [];
  });
  if (path.length > 0) yield { path, suited: suited.length > 0 ? suited : VALUES };
  for (const form of forms) {
    const role = form.properties?.role?.const;
    if (role && role !== (value?.role ?? "master")) continue;
    const free = form.items ?? form.additionalProperties;
    const keys = form.properties ?? (free && typeof value === "object" ? value : undefined) ?? {};
    for (const key of Object.keys(keys)) {
      if (value?.[key] !== undefined || isSimple(form.properties[key]))
        yield* places(value?.[key], form.properties?.[key] ?? free, [...path, key]);
    }
  }
}

/** A network in which some keys have been set, mostly to what the schema allows. */
function changedNetwork() {
  const schema = networkJsonSchema();
  const samples = Object.values(NETWORKS).map((network) => ({ network, all: [...places(network, schema)] }));
  const edit = fc.record({ at: place, choice: place, wild: place.map((n) => n % 4 === 0) });
  return fc.tuple(oneOf(samples), some(edit, 2)).map(([{ network, all }, edits]) => {
    const copy = structuredClone(network);
    for (const { at, choice, wild } of edits) {
      const { path, suited } = all[at % all.length];
      const values = wild ? VALUES : suited;
      const parent = path.slice(0, -1).reduce((part, key) => Object((part[key] ??= {})), copy);
      parent[path.at(-1)] = structuredClone(values[choice % values.length]);
    }
    return JSON.stringify(copy, null, 1);
  });
}

/** What the compiler takes, `check` must be able to show and the board to run. */
async function compilesAndRuns(text, path = NETWORK_PATH) {
  const network = resultOrRefusal(() => compileNetworkText(text, path), /^.+:\d+: \S.+ .+/);
  if (!network) return false;
  for (const shown of [reportText(network), network.warnings.join("\n")]) {
    assert.doesNotMatch(shown, CONTROL);
    assert.doesNotMatch(shown, SLIP);
  }
  JSON.stringify(reportData(network));
  timeFrames(network);
  const sim = await startCompiled(network);
  await sim.run("15ms");
  assert.doesNotMatch(sim.log.join("\n"), /off the bus/);
  sim.close();
  return true;
}

/** `runs(n)` gives the settings for a test of which `npm test` makes n runs. */
export function describeFiles(runs) {
  describe("any file gives a result or a clear error:", () => {
    let folder;
    before(() => (folder = mkdtempSync(join(tmpdir(), "canductor-"))));
    after(() => rmSync(folder, { recursive: true }));
    const beside = (sections) =>
      compilesAndRuns(JSON.stringify({ bitrate: "500k", ...sections }), join(folder, "network.json"));

    async function describesDevice(bytes, modules) {
      const eds = join(folder, "device.eds");
      writeFileSync(eds, bytes);
      const description = resultOrRefusal(() => readDescription(eds, 5), /device\.eds(:\d+)?: .+\. .+/);
      if (!description) return false;
      assert.equal(JSON.parse(descriptionJson(description)).objects.length, description.objects.length);
      assert.doesNotMatch(descriptionTable(description), CONTROL);
      await beside({ canopen: { sync: "10ms", devices: [{ name: "it", nodeId: 5, eds, modules }] } });
      await beside({ canopen: { role: "device", nodeId: 5, eds } });
      return true;
    }
    const anyEds = (samples) =>
      fc.oneof({ arbitrary: anyInput(samples, EDS_WORDS, 40), weight: 4 }, anyInput([""]));

    it("an EDS, also as a master's device and as the board's own", () =>
      forAll(anyEds([readExample("machine/encoder.eds")]), runs(8), describesDevice));

    it("a modular EDS", () => {
      const words = ["Count=0;9", "Count=255", "ObjExtend=1", "[ConnectedModules]\n1=2", "[M1SubExtFFFF]"];
      return forAll(fc.oneof(anyInput([COUPLER], words, 12), anyInput([""])), runs(6), (bytes) =>
        describesDevice(bytes, [1, 2, 3, 2]),
      );
    });

    it("an XDD or XDC", () => {
      const words = ["<a>", "</a>", "&x;", "&#0;", "<![CDATA[", "<!--", "x:", 'uniqueIDRef="percent"'];
      return forAll(anyInput([XDC], words, 2), runs(12), (bytes) => describesDevice(bytes));
    });

    describeCorpus("vendors' files", () => {
      it("an EDS or a DCF", () => {
        const names = [
          "lely-coctl.dcf",
          "canfestival-datatypes.eds",
          "pythoncanopen-sample.eds",
          "sick-mls.eds",
        ];
        const samples = names.map((name) => decodeText(readFileSync(corpusPath("eds", name))));
        return forAll(anyEds(samples), runs(8), describesDevice);
      });
    });

    it("a network file with other values", () =>
      forAll(changedNetwork(), runs(24), (text) => compilesAndRuns(text)));

    it("a network file with damaged text", () => {
      const samples = Object.values(NETWORKS).flatMap((each) => [
        stringify(each),
        JSON.stringify(each, null, 1),
      ]);
      return forAll(anyInput(samples, YAML_WORDS, 2), runs(24), (bytes) =>
        compilesAndRuns(decodeText(bytes)),
      );
    });

    it("a DBC file", () =>
      forAll(anyInput([readExample("layer2/pack.dbc")], DBC_WORDS), runs(30), (bytes) => {
        writeFileSync(join(folder, "pack.dbc"), bytes);
        const objects = { receive: [{ name: "PackStatus" }], transmit: [{ name: "ChargerCommand" }] };
        return beside({ layer2: { dbc: "pack.dbc", ...objects } });
      }));

    it("a DBC file with multiplexers and J1939", () =>
      forAll(
        anyInput([MULTIPLEXED_DBC + J1939_DBC], [...DBC_WORDS, "m2M", "SG_MUL_VAL_ 100 Page Sub 0-9;"], 6),
        runs(16),
        (bytes) => {
          writeFileSync(join(folder, "pack.dbc"), bytes);
          const receive = ["Cells", "EEC1", "EC1"].map((name) => ({ name }));
          const transmit = [{ name: "out", message: "Cells", id: 7, period: "1ms" }, { name: "TSC1" }];
          return beside({ j1939: { address: 1, name: 1 }, layer2: { dbc: "pack.dbc", receive, transmit } });
        },
      ));

    it("a Layer 2 script", () => {
      const samples = [
        readExample("layer2/run.txt"),
        "Send 123#01\nWait 1 ms\nFetch 0x00000001\nStop timer 1",
      ];
      return forAll(anyInput(samples, ["Wait 0", "Send", "Start 1", "//"], 2), runs(30), (bytes) => {
        writeFileSync(join(folder, "run.txt"), bytes);
        const timers = [{ name: "keepAwake", frame: "101#", period: "5ms" }];
        return beside({ layer2: { timers, scripts: { run: { file: "run.txt" } } } });
      });
    });
  });
}
