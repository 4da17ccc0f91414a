// What J1939 allocates for single frames, refused requests, and transfers both ways by RTS/CTS and by BAM.
import assert from "node:assert/strict";
import { parseFrame } from "../../../src/base/frame.js";
import { compileNetworkText } from "../../../targets/node/compiler/compile.js";
import { sendFrame } from "../../../targets/node/sim/bus/frames.js";
import { budgeted } from "../figures.js";
import { Rig } from "../rig.js";

const NETWORK = "bitrate: 500k\nj1939: {address: 0x80, name: 1}";
/** Each turn has 100 single frames, so 100,000 in all. */
const TURNS = 1000;
const PACKETS = ["0101020304050607", "0208090A0B0C0D0E"];

export async function run() {
  const rig = await Rig.start(compileNetworkText(NETWORK, "network.yaml"), "j1939-echo");
  const send = (...texts) => texts.forEach((text) => sendFrame(rig.station, parseFrame(text)));
  const counts = new Map();
  rig.bus.onFrame(({ id, data0 }) => {
    const kind = (id & 0x1fffffff).toString(16).toUpperCase();
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
    if (kind === "1CEC2180" && (data0 & 0xff) === 16) send("1CEC8021#110201FFFF00EF00");
    if (kind === "1CEC2180" && (data0 & 0xff) === 17) send(...PACKETS.map((packet) => `1CEB8021#${packet}`));
    if (kind === "1CEB2180" && (data0 & 0xff) === 2) send("1CEC8021#130E0002FF00EF00");
  });
  await rig.run(300);
  const bytes = await rig.allocatedBy(async () => {
    for (let turn = 0; turn < TURNS; turn++) {
      send("1CEC8021#100E0002FF00EF00", "18EA8021#DAFE00");
      send("1CECFF21#200E0002FFCAFE00", ...PACKETS.map((packet) => `1CEBFF21#${packet}`));
      for (let i = 0; i < 100; i++) send("18FEF121#01");
      await rig.run(150);
    }
  });
  const answers = ["18FEF180", "18E8FF80", "1CEB2180", "1CEBFF80"].map((kind) => counts.get(kind) / TURNS);
  assert.deepEqual(answers, [100, 1, 2, 2]);
  await rig.finish();
  return [budgeted("allocatedBytes", bytes)];
}
