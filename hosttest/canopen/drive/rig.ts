import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Drive } from "../../../src/index.js";
import { allOperational } from "../../machine.js";
import { EXAMPLE_NETWORK, startNetwork } from "../../network.js";
import { tempFolder } from "../../temp-folder.js";

export const cyclic = (...map) => ({ type: 1, map });

/** The example drive's file, with further objects as `index:sub type access default`, and without those in `lacks`. */
export function driveFile({ more = [], lacks = [], modes = 0x3ed, change = (text) => text }) {
  const example = readFileSync(join(dirname(EXAMPLE_NETWORK), "drive.eds"), "utf8");
  const sections = example
    .replace("0x000003ED", String(modes))
    .split(/^(?=\[)/m)
    .filter((section) => !lacks.some((index) => section.startsWith(`[${index}`)));
  const parents = new Set(more.filter((line) => line[4] === ":").map((line) => line.slice(0, 4)));
  for (const index of parents) sections.push(`[${index}]\nParameterName=${index}\nObjectType=9\n`);
  for (const [key, type, access, value] of more.map((line) => line.split(" "))) {
    const keys = `DataType=${type}\nAccessType=${access}\nDefaultValue=${value}\nPDOMapping=1`;
    sections.push(`[${key.replace(":", "sub")}]\nParameterName=${key}\n${keys}\n`);
  }
  const path = join(tempFolder(), "drive.eds");
  writeFileSync(path, change(sections.join("")));
  return path;
}

/** One drive, as the network file has it, and its helper. */
export async function startDrive(device = {}, { quirks, sync = "10ms", ...options } = {}) {
  const tpdo = { 1: cyclic("6041:00", "6064:00") };
  const rpdo = { 1: cyclic("6040:00", "607A:00") };
  const devices = [{ name: "axis", nodeId: 5, eds: "drive.eds", tpdo, rpdo, ...device }];
  const text = JSON.stringify({ bitrate: "500k", canopen: { sync, devices } });
  const sim = await startNetwork(text, { deviceOptions: { axis: { quirks } } });
  await allOperational(sim);
  const drive = new Drive(sim.controller, "axis", options);
  return { sim, drive, axis: sim.device("axis") };
}

/** Drives named a, b and so on, at 2 ms. `each` is laid over every one. */
export function axesNetwork(count, each = {}, canopen = {}) {
  const devices = Array.from({ length: count }, (_, i) => ({
    name: "abcdef"[i],
    nodeId: i + 1,
    eds: "drive.eds",
    tpdo: { 1: cyclic("6041:00", "6064:00") },
    rpdo: { 1: cyclic("6040:00", "607A:00") },
    ...each,
  }));
  return JSON.stringify({ bitrate: "1M", canopen: { sync: "2ms", devices, ...canopen } });
}

/** Returns an array that gets, after each SYNC, the targets that the drives hold. */
export function recordTargets(sim, names, object = "607A:00") {
  const devices = [...names].map((name) => sim.device(name));
  const points = [];
  sim.onFrame(({ id }) => id === 0x80 && points.push(devices.map((device) => device.get(object))));
  return points;
}

/** From each value to the next, `times` over. */
export function differences(values, times = 1) {
  const steps = values.slice(1).map((value, i) => value - values[i]);
  return times === 1 ? steps : differences(steps, times - 1);
}

export const largest = (values) => Math.max(...values.map(Math.abs));
