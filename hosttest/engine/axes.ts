// Drives in a synchronous cycle, and what the wire shows of them.
import { compileNetworkText } from "../../targets/node/compiler/compile.js";
import { EXAMPLE_NETWORK } from "../network.js";

export const axisNames = (axes) => Array.from({ length: axes }, (_, i) => `a${i + 1}`);

/** `files` are the EDS files of the axes, in turn. */
export function axesNetwork(axes, syncUs, { files = ["drive.eds"], device = {}, ...canopen } = {}) {
  const devices = axisNames(axes).map((name, i) => ({
    name,
    nodeId: i + 1,
    eds: files[i % files.length],
    tpdo: { 1: { type: 1, map: ["6041:00", "6064:00"] } },
    rpdo: { 1: { type: 1, map: ["6040:00", "607A:00"] } },
    ...device,
  }));
  const text = JSON.stringify({ bitrate: "1M", canopen: { sync: `${syncUs}us`, ...canopen, devices } });
  return compileNetworkText(text, EXAMPLE_NETWORK);
}

/** Returns an array that gets, at each SYNC, the targets that the axes hold then. */
export function targetsAtSync(bus, axes) {
  const held = new Array(axes).fill(undefined);
  const syncs = [];
  bus.onFrame(({ id, data0, data1 }) => {
    if (id > 0x200 && id <= 0x200 + axes) held[id - 0x201] = (data0 >>> 16) | (data1 << 16);
    if (id === 0x80 && !held.includes(undefined)) syncs.push([...held]);
  });
  return syncs;
}

export const mixed = (syncs) => syncs.filter((targets) => targets.some((target) => target !== targets[0]));

/** The differences between the first axis's targets, each once. */
export const increments = (syncs) => [
  ...new Set(syncs.slice(1).map((targets, i) => targets[0] - syncs[i][0])),
];

export const ms = (durationMs) => `${Math.round(durationMs * 1000)}us`;
