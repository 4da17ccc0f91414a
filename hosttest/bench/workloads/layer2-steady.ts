// What Layer 2 allocates for raw frames both ways, filters, objects with DBC signals, and a timer whose data changes.
import assert from "node:assert/strict";
import { parseFrame } from "../../../src/base/frame.js";
import { Id } from "../../../src/base/id.js";
import { compileNetworkText } from "../../../targets/node/compiler/compile.js";
import { sendFrame } from "../../../targets/node/sim/bus/frames.js";
import { BUSY_FRAMES, BUSY_LAYER2, EXAMPLE } from "../../layer2/rig.js";
import { budgeted } from "../figures.js";
import { Rig } from "../rig.js";

const CYCLES = 100_000;
/** The app uses so much of Layer 2 that a cycle takes more than 3 ms. */
const CYCLE_MS = 5;

export async function run() {
  const text = JSON.stringify({ bitrate: "1M", cycle: `${CYCLE_MS}ms`, layer2: BUSY_LAYER2 });
  const rig = await Rig.start(compileNetworkText(text, EXAMPLE), "layer2-busy");
  const frames = BUSY_FRAMES.map(parseFrame);
  const counts = new Map();
  const cycles = async (count) => {
    for (let i = 0; i < count; i++) {
      for (const frame of frames) sendFrame(rig.station, frame);
      await rig.run(CYCLE_MS);
    }
  };
  await cycles(100);
  rig.bus.onFrame(({ id }) => counts.set(id & Id.ExtendedMask, (counts.get(id & Id.ExtendedMask) ?? 0) + 1));
  const bytes = await rig.allocatedBy(() => cycles(CYCLES));
  // What passes the filters comes back, and the timer has 10 ms.
  const perCycle = [0x124, 0x18fffe02, 0x18fffd02, 0x300].map((id) =>
    ((counts.get(id) ?? 0) / CYCLES).toFixed(4),
  );
  assert.deepEqual(perCycle, ["1.0000", "1.0000", "0.0000", "0.5000"]);
  assert.ok(counts.get(0x1806e5f4) >= CYCLES, `${counts.get(0x1806e5f4)} commands`);
  await rig.finish();
  return [budgeted("allocatedBytes", bytes)];
}
