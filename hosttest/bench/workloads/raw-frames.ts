// 10 s of a 1 Mbit/s bus with no gap, all of it raw 8-byte frames that a handler reads.
import assert from "node:assert/strict";
import { compileNetworkText } from "../../../targets/node/compiler/compile.js";
import { budgeted } from "../figures.js";
import { Rig } from "../rig.js";
import { isStep, total } from "../visits.js";

const NETWORK = "bitrate: 1M\nlayer2: {}";
/** Bits that need no stuffing, so that as many frames come as can. */
const [ID, PATTERN] = [0x2aa, 0x55555555];

/** See apps/raw-counter.ts. */
async function askForCount(rig: Rig) {
  let count;
  await rig.run(50);
  rig.bus.onFrame(({ id, data0 }) => id === 0x7fe && (count = data0));
  rig.station.send(0x7ff, 0, 0, 0);
  await rig.run(50);
  return count;
}

async function flood(rig: Rig, durationMs: number) {
  const { station, bus } = rig;
  let sent = 0;
  await rig.run(20);
  const busyNs = bus.busyNs;
  station.onSent = () => station.send(ID, 8, (PATTERN & ~0xffff) | (sent++ & 0xffff), PATTERN);
  station.onSent();
  await rig.run(durationMs);
  station.onSent = undefined;
  assert.ok(bus.busyNs - busyNs > 0.999e6 * durationMs);
  return sent;
}

export async function run(options) {
  const network = compileNetworkText(NETWORK, "network.yaml");
  const long = await Rig.start(network, "raw-counter");
  const sent = await flood(long, 10_000);
  const lost = sent - (await askForCount(long));
  await long.finish();

  const short = await Rig.record(network, "raw-counter", options);
  let frames;
  const steps = (await short.visitsOf(async () => (frames = await flood(short, 500)))).filter(isStep);
  await short.finish();
  short.showProfile({ "raw frames": steps });
  return [
    budgeted("lostFrames", lost),
    { key: "rawFramesPerSecond", what: "full bus: raw frames", value: sent / 10 },
    { key: "rawFrameInstructions", what: "full bus: all steps, per raw frame", value: total(steps) / frames },
  ];
}
