// An I/O module whose output is on. These tests judge inside the device, and not by the frames that we send.
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { compileNetworkText } from "../../targets/node/compiler/compile.js";
import { allOperational } from "../machine.js";
import { EXAMPLE_NETWORK, startCompiled } from "../network.js";
import { tempFolder } from "../temp-folder.js";

export const OUTPUT = "io.6200:01";

const compiled = new Map();

export function ioNetwork({ io = {}, type = 255, others = [], canopen = {}, ...top } = {}) {
  const device = {
    name: "io",
    nodeId: 6,
    eds: "io.eds",
    rpdo: { 1: { type, map: ["6200:01", "6200:02"] } },
    signals: { "6200:01": { safe: 0 } },
    ...io,
  };
  const text = JSON.stringify({
    bitrate: "500k",
    safeState: { restart: "manual" },
    ...top,
    canopen: { sync: "10ms", devices: [device, ...others], ...canopen },
  });
  if (!compiled.has(text)) compiled.set(text, compileNetworkText(text, EXAMPLE_NETWORK));
  return compiled.get(text);
}

/** The lines that a person sees. */
export async function view(sim, line) {
  const lines = [];
  await sim.bench.console.submit(line, (text) => lines.push(text));
  return lines;
}

export async function outputOn(changes = {}, options = {}) {
  const sim = await startCompiled(ioNetwork(changes), options);
  await allOperational(sim);
  await sim.command(`put ${OUTPUT} 255`);
  await sim.runUntil(() => sim.device(6).get("6200:01") === 255, "50ms");
  // Both sides have heard a heartbeat by then, and watch for the next.
  await sim.run("110ms");
  return Object.assign(sim, {
    atDevice: () => sim.device(6).get("6200:01"),
    unconfirmed: () => [...sim.controller.unconfirmedOutputs()],
  });
}

/** The path of an example's EDS with further objects: `[index, DataType, default, count of sub-indices]`. */
export function edsWith(name, objects) {
  const entry = (section, type, value, access = "rw") =>
    `[${section}]\nParameterName=Object ${section}\nObjectType=0x7\nDataType=${type}\nAccessType=${access}\nDefaultValue=${value}\nPDOMapping=0\n`;
  const sections = objects.flatMap(([index, type, value, count]) => [
    `[${index}]\nParameterName=Array ${index}\nObjectType=0x8\nSubNumber=${count + 1}\n`,
    entry(`${index}sub0`, 5, count, "ro"),
    ...Array.from({ length: count }, (_, i) => entry(`${index}sub${i + 1}`, type, value)),
  ]);
  const text = readFileSync(join(dirname(EXAMPLE_NETWORK), name), "utf8").replace(
    /(\[OptionalObjects\]\s+SupportedObjects=)(\d+)/,
    (_, head, known) =>
      [
        head + (Number(known) + objects.length),
        ...objects.map(([index], i) => `${Number(known) + i + 1}=0x${index}`),
      ].join("\n"),
  );
  const path = join(tempFolder(), name);
  writeFileSync(path, [text, ...sections].join("\n"));
  return path;
}
