import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { RawFrame } from "../../src/layer2/raw-frame.js";
import { PACKAGE_ROOT } from "../../targets/node/package-root.js";
import { recordFrames, startNetwork } from "../network.js";
import { tempFolder } from "../temp-folder.js";

export const EXAMPLE = join(PACKAGE_ROOT, "examples/layer2/network.yaml");

/** The path of a new DBC file with this text. */
export function saveDbc(text) {
  const path = join(tempFolder(), "a.dbc");
  writeFileSync(path, text);
  return path;
}

/** A section for bench/apps/layer2-busy.ts, and what another node sends to it in each cycle. */
export const BUSY_LAYER2 = {
  dbc: "pack.dbc",
  receive: [{ name: "PackStatus" }],
  transmit: [{ name: "ChargerCommand", onChange: true }],
  timers: [{ name: "tick", frame: "300#", period: "10ms" }],
  filters: [{ id: 0x123 }, { mask: 0xff00, code: 0xfe00, high: true }],
};
export const BUSY_FRAMES = ["123#01", "18FFFE01#0203", "18FFFD01#", "180#409C0FA13C640000"];

/** A board with this `layer2` section. Frames on the bus are recorded. */
export async function startLayer2(layer2, top = {}, options = {}) {
  const sim = await startNetwork(JSON.stringify({ bitrate: "500k", layer2, ...top }), options);
  const frames = recordFrames(sim);
  return Object.assign(sim, {
    frames,
    /** The frames on the bus since the last call. */
    take: () => frames.splice(0).map((frame) => frame.text),
    /** Empties the receive queue. */
    drain() {
      const [frame, texts] = [new RawFrame(), []];
      while (sim.controller.layer2.receive(frame)) texts.push(String(frame));
      return texts;
    },
    /** Another node sends these, and time passes until they have arrived. */
    async feed(...texts) {
      for (const text of texts) sim.send(text);
      await sim.runUntil(() => sim.bench.sender.queued === 0);
      await sim.run("2ms");
    },
  });
}

/** Page selects Volts (0), Heat (1), Sub (2) and Wide (1, 4, 5). Sub selects Inner (1) and Mode (2). */
export const MULTIPLEXED_DBC = `BO_ 100 Cells: 4 X
 SG_ Page M : 0|8@1+ (1,0) [0|0] "" X
 SG_ Count : 8|8@1+ (1,0) [0|0] "" X
 SG_ Volts m0 : 16|16@1+ (0.001,0) [0|0] "" X
 SG_ Heat m1 : 16|8@1- (1,0) [0|0] "" X
 SG_ Wide m1 : 24|8@1+ (1,0) [0|0] "" X
 SG_ Sub m2M : 23|8@0+ (1,0) [0|0] "" X
 SG_ Inner m1 : 24|8@1+ (1,0) [0|0] "" X
 SG_ Mode m2 : 24|8@1- (1,0) [0|0] "" X
VAL_ 100 Mode 1 "Drive" 0 "Park" -1 "Reverse";
SG_MUL_VAL_ 100 Volts Page 0-0;
SG_MUL_VAL_ 100 Heat Page 1-1;
SG_MUL_VAL_ 100 Wide Page 1-1, 4-5;
SG_MUL_VAL_ 100 Sub Page 2-2;
SG_MUL_VAL_ 100 Inner Sub 1-1;
SG_MUL_VAL_ 100 Mode Sub 2-2;
`;

/** With the stand-in address FEh, as J1939 databases have it. */
export const J1939_DBC = `BO_ 2364540158 EEC1: 8 X
 SG_ Mode : 0|4@1+ (1,0) [0|15] "" X
 SG_ Torque : 16|8@1+ (1,-125) [-125|125] "%" X
 SG_ Speed : 24|16@1+ (0.125,0) [0|8031.875] "rpm" X
BO_ 2348875518 TSC1: 8 X
 SG_ Wanted : 8|16@1+ (0.125,0) [0|8031.875] "rpm" X
BO_ 2566834942 DM1: 8 X
 SG_ RedStop : 4|2@1+ (1,0) [0|3] "" X
BO_ 2566841342 EC1: 12 X
 SG_ Idle : 0|16@1+ (1,0) [0|0] "" X
 SG_ Across : 56|16@1+ (1,0) [0|0] "" X
 SG_ Last : 88|8@1- (1,0) [0|0] "" X
`;
