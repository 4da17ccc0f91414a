// The longest step of `get` and `put` among as many Layer 2 signals, or objects of the board's own, as a board can load.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { compileNetworkText } from "../../../targets/node/compiler/compile.js";
import { longestStepFigures, submitLines } from "../longest-step.js";
import { ReplayOption } from "../recorder.js";
import { Rig } from "../rig.js";

const range = (length: number) => Array.from({ length }, (_, n) => n);

/** 512 objects. Each has a signal with a name of its own, and 17 with names that all share. */
function layer2() {
  const objects = range(512).map((n) => ({
    name: `m${n}`,
    id: 0x100 + n,
    signals: Object.fromEntries(
      [...range(17).map((bit) => `shared${bit}`), `own${n}`].map((name) => [name, { type: "u1" }]),
    ),
  }));
  return { layer2: { receive: objects.slice(0, 448), transmit: objects.slice(448) } };
}

/** 34 arrays of 250 bytes. The last of each has a name of its own. */
function deviceEds() {
  const variable = (section: string, name: string, type: number, access: string, value: number, pdo = 0) =>
    `[${section}]\nParameterName=${name}\nDataType=${type}\nAccessType=${access}\nDefaultValue=${value}\nPDOMapping=${pdo}`;
  const array = (index: string, count: number) =>
    `[${index}]\nParameterName=Array\nObjectType=8\nSubNumber=${count + 1}\n${variable(`${index}sub0`, "Count", 5, "ro", count)}`;
  const arrays = range(34).flatMap((n) => {
    const index = (0x2000 + n).toString(16);
    const name = (sub: number) => (sub === 250 ? `own${n}` : "shared");
    const entry = (sub: number) => variable(`${index}sub${sub.toString(16)}`, name(sub), 5, "rw", 0, 1);
    return [array(index, 250), ...range(250).map((sub) => entry(sub + 1))];
  });
  return [
    variable("1000", "Device type", 7, "ro", 0),
    variable("1001", "Error register", 5, "ro", 0),
    variable("1017", "Heartbeat", 6, "rw", 0),
    array("1018", 1),
    variable("1018sub1", "Vendor", 7, "ro", 0),
    ...arrays,
  ].join("\n");
}

const NETWORKS = {
  layer2NameStep: {
    what: "9,216 Layer 2 signals",
    most: 1_650_000,
    keys: layer2(),
    lines: {
      "[1] get own447": /^\[1\] 0 #stale$/,
      "[2] get m447.shared16": /^\[2\] 0 #stale$/,
      "[3] put m511.shared16 1": /^\[3\] OK$/,
      "[4] get m511.nothing1": /no signal is named/,
      "[5] get shared16": /could be m0.shared16 or /,
    },
  },
  deviceNameStep: {
    what: "8,500 objects of the device role",
    most: 1_250_000,
    keys: { canopen: { role: "device", nodeId: 4, eds: "device.eds" } },
    lines: {
      "[1] get own33": /^\[1\] 0 #stale$/,
      "[2] get 2021:F9": /^\[2\] 0 #stale$/,
      "[3] put own33 1": /^\[3\] OK$/,
      "[4] get nothing": /no signal is named/,
      "[5] get shared": /could be 2000:01 or /,
    },
  },
};

function compile(keys) {
  const folder = mkdtempSync(join(tmpdir(), "canductor-"));
  try {
    writeFileSync(join(folder, "device.eds"), deviceEds());
    return compileNetworkText(JSON.stringify({ bitrate: "1M", ...keys }), join(folder, "network.yaml"));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export async function run(options) {
  const figures = [];
  for (const [key, { what, keys, lines, ...group }] of Object.entries(NETWORKS)) {
    const rig = await Rig.record(compile(keys), undefined, options);
    await rig.run(100);
    const visits = await submitLines(rig, lines);
    await rig.finish(ReplayOption.Sweep);
    figures.push(...longestStepFigures(rig, [{ key, what: `get and put with ${what}`, visits, ...group }]));
  }
  return figures;
}
