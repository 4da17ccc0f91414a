// On a PC's adapter, by the wall clock, beside python-canopen. This process is the adapter: SLCAN over TCP.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { unpackWords } from "../../../src/base/frame.js";
import { formatSlcanFrame } from "../../../src/base/slcan.js";
import { PACKAGE_ROOT } from "../../../targets/node/package-root.js";
import { startNode, startPython } from "../../interop/processes.js";
import { FakeAdapter, FIRMWARES, networkFile, startDevices, until } from "../../targets/node/adapter/rig.js";
import { budgeted } from "../figures.js";

const DEVICES = 4;
/** An 8-byte frame without stuff bits has 111. */
const FULL_BUS_PER_S = 9009;
const FRAMES = 3 * FULL_BUS_PER_S;
const SYNCS = 500;
const SYNC_MS = 10;

const STREAM = Array.from({ length: FRAMES }, (_, i) => {
  const frame = {
    id: 0x181 + (i % DEVICES),
    extended: false,
    remote: false,
    data: unpackWords(i + 1, -i, 8),
  };
  return `${formatSlcanFrame(frame)}\r`;
});

const device = (nodeId: number) =>
  `{ name: d${nodeId}, nodeId: ${nodeId}, eds: EDS/drive.eds, heartbeat: off, rpdo: {},
     tpdo: { 1: { type: 255, map: ["6064:00", "606C:00"] } } }`;

const STACKS = {
  ours: (adapter, path) => startNode("hosttest/bench/adapter/ours.js", [path, adapter.name]),
  python: (adapter, _, devices) =>
    startPython("python_canopen_speed.py", [
      adapter.name.replace("slcan:tcp", "socket"),
      "examples/machine/drive.eds",
      `${devices}`,
    ]),
};

async function ask(stack, line) {
  stack.writeLine(line);
  const [count, sum, seconds] = (await stack.readLine()).split(" ").map(Number);
  return { count, sum, seconds };
}

/** Once the count has stood still for a second, or all have come. */
async function result(stack) {
  for (let before = -1; ; await setTimeout(1000)) {
    const now = await ask(stack, "count");
    if (now.count === FRAMES) assert.equal(now.sum, (FRAMES * (FRAMES + 1)) / 2);
    if (now.count === FRAMES || now.count === before) return now;
    before = now.count;
  }
}

async function pace(adapter) {
  for (let sent = 0, startMs = performance.now(); sent < FRAMES; await setTimeout(1)) {
    const due = Math.floor(((performance.now() - startMs) * FULL_BUS_PER_S) / 1000);
    adapter.write(STREAM.slice(sent, due).join(""));
    sent = due;
  }
}

/** The whole stream at once, and for ours then the same at the pace of a full bus. */
async function receive(name) {
  const devices = Array.from({ length: DEVICES }, (_, i) => device(i + 1));
  const path = networkFile(
    `{ bitrate: 1M, deadMan: 10s, canopen: { heartbeat: off, devices: [${devices}] } }`,
  );
  const { bench, adapter, stop } = await startDevices(path);
  adapter.busBitrate = 1e6;
  const stack = STACKS[name](adapter, path, DEVICES);
  try {
    assert.equal(await stack.readLine(), "ready");
    await setTimeout(200);
    // The devices were only there to be booted.
    bench.close();
    await ask(stack, "reset");
    adapter.write(STREAM.join(""));
    const { count, seconds } = await result(stack);
    assert.equal(count, FRAMES);
    if (name !== "ours") return { rate: count / seconds };
    await ask(stack, "reset");
    await pace(adapter);
    return { rate: count / seconds, lost: FRAMES - (await result(stack)).count };
  } finally {
    await stack.stop();
    stop();
  }
}

/** By how much the times between SYNCs differ from the period where they arrive, in µs. */
async function jitter(name) {
  const adapter = await FakeAdapter.start(FIRMWARES.lawicel);
  adapter.busBitrate = 1e6;
  const timesMs = [];
  const path = networkFile(`{ bitrate: 1M, deadMan: 10s, canopen: { sync: ${SYNC_MS}ms, heartbeat: off } }`);
  const stack = STACKS[name](adapter, path, 0);
  try {
    assert.equal(await stack.readLine(), "ready");
    adapter.onFrame = ({ id }) => id === 0x80 && timesMs.push(performance.now());
    await setTimeout(SYNCS * SYNC_MS);
    await until(() => timesMs.length > SYNCS);
  } finally {
    await stack.stop();
    adapter.close();
  }
  const errorsUs = Array.from(
    { length: SYNCS },
    (_, i) => 1000 * Math.abs(timesMs[i + 1] - timesMs[i] - SYNC_MS),
  );
  errorsUs.sort((a, b) => a - b);
  return { median: errorsUs[SYNCS / 2], most: errorsUs[0.99 * SYNCS] };
}

export async function run() {
  execFileSync(process.execPath, [join(PACKAGE_ROOT, "scripts/set-up-interop.js")], { cwd: PACKAGE_ROOT });
  const [ours, python] = [await receive("ours"), await receive("python")];
  const [ourSync, pythonSync] = [await jitter("ours"), await jitter("python")];
  const timed = (key, what, value) => ({ key, what, value, timed: true });
  return [
    budgeted("adapterSpeedRatio", ours.rate / python.rate),
    budgeted("adapterLostFrames", ours.lost),
    budgeted("syncJitterUs", ourSync.most),
    budgeted("pythonSyncJitterUs", pythonSync.most),
    timed("adapterPdosPerSecond", "from the adapter's socket to a handler", ours.rate),
    timed("pythonPdosPerSecond", "the same for python-canopen", python.rate),
    timed("syncMedianJitterUs", "half of the SYNC periods are within this", ourSync.median),
    timed("pythonSyncMedianJitterUs", "the same for python-canopen", pythonSync.median),
  ];
}
