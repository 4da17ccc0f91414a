import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { packWord } from "../../../../src/base/frame.js";
import { compileNetworkText } from "../../../../targets/node/compiler/compile.js";
import { reportText } from "../../../../targets/node/compiler/report.js";
import { Bus } from "../../../../targets/node/sim/bus/bus.js";
import { Station } from "../../../../targets/node/sim/bus/station.js";
import { Clock } from "../../../../targets/node/sim/clock.js";
import { SimulatedDevice } from "../../../../targets/node/sim/devices/simulated-device.js";
import { Random } from "../../../../targets/node/sim/random.js";
import { corpusPath, describeCorpus } from "../../../corpus.js";

/** Plays the boot steps to a device that follows its description, and lists those that it refuses. */
function refusedSteps(network) {
  const clock = new Clock();
  const bus = new Bus(clock, network.bitrate, new Random(1));
  new SimulatedDevice({ clock, bus, random: new Random(1), ...network.devices[0] });
  let answer;
  const station = new Station(bus, (frame) => {
    if (frame.id === 0x585) answer = frame.data0 & 0xff;
  });
  const accepts = (...bytes) => {
    answer = 0x80;
    const frame = Uint8Array.from(bytes);
    station.send(0x605, 8, packWord(frame, 0), packWord(frame, 4));
    clock.runUntil(clock.nowNs + 2e6);
    return answer !== 0x80;
  };
  clock.runUntil(10e6);
  return network.sections.canopen.data.devices[0].boot.filter((step) => {
    const [index, sub] = step.object.split(":").map((part) => parseInt(part, 16));
    const data = Buffer.from(step.data, "hex");
    if (data.length <= 4) return !accepts(0x23 | ((4 - data.length) << 2), index, index >> 8, sub, ...data);
    let accepted = accepts(0x21, index, index >> 8, sub, data.length, data.length >> 8);
    for (let at = 0; accepted && at < data.length; at += 7) {
      const part = data.subarray(at, at + 7);
      accepted = accepts((((at / 7) & 1) << 4) | ((7 - part.length) << 1) | (at + 7 >= data.length), ...part);
    }
    return !accepted;
  });
}

describeCorpus("compiling vendors' files", () => {
  for (const master of ["", "sync: 20ms,"]) {
    it(`gives each only writes that it accepts, ${master ? "with" : "without"} SYNC`, () => {
      const files = readdirSync(corpusPath("eds")).filter((file) => /\.(eds|dcf)$/.test(file));
      assert.equal(files.length, 35);
      const refused = files.flatMap((file) => {
        const text = `bitrate: 500k\ncanopen: {${master} devices: [{name: device, nodeId: 5, eds: ${file}}]}`;
        const network = compileNetworkText(text, corpusPath("eds", "network.yaml"));
        for (const line of reportText(network).split("\n")) assert.ok(line.length <= 80, line);
        return refusedSteps(network).map((step) => `${file} ${step.object}=${step.data}`);
      });
      assert.deepEqual(refused, []);
    }).timeout(60_000);
  }
});
