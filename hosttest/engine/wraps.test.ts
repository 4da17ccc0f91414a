// What goes wrong only after hours or weeks. Each test puts the counter or the time just before its wrap.
import assert from "node:assert/strict";
import { Time } from "../../src/base/timers.js";
import { Core } from "../../src/block/core.js";
import { Input, Rec, Ring, Setup, Status } from "../../src/block/layout.js";
import { DeviceRole } from "../../src/canopen/device/role/role.js";
import { CanopenMaster } from "../../src/canopen/master/master.js";
import { J1939Node } from "../../src/j1939/node.js";
import { BYTES } from "../../targets/node/host/bytes.js";
import { startDevice } from "../canopen/role/rig.js";
import { startNode } from "../j1939/node.js";
import { startNetwork } from "../network.js";

const MINUTE_US = 60e6;

/** Without a pump: the test writes its words. */
function bareCore() {
  const sizes = { inputs: 1, staged: 0, replies: 0, entries: 0, ranges: 0 };
  const plan = { ...sizes, bitrate: 1e6, ringCapacities: [1, 1, 8, 8, 1] };
  const core = new Core(plan, { allocate: (count) => new Int32Array(count) }, BYTES, 0);
  const { words, timers } = core;
  return Object.assign(core, {
    pass(durationUs) {
      for (; durationUs > 0; durationUs -= MINUTE_US) {
        timers.nowUs = (timers.nowUs + Math.min(durationUs, MINUTE_US)) | 0;
        while (timers.run(timers.nowUs));
      }
    },
    sendOldest(place) {
      words[words[Setup.RingAt + Ring.Transmit] + place * Rec.Words + Rec.TimeUs] = timers.nowUs;
      words[Status.Position + Ring.Transmit]++;
    },
  });
}

describe("after a long run", () => {
  it("an input stays valid when its sequence number comes round", () => {
    const core = bareCore();
    const at = core.inputs.wordAt(0);
    for (let round = 1; round <= 16; round++) {
      core.words[at + Input.Sequence] += 2 ** 29;
      core.words[at + Input.TimeUs] = core.timers.nowUs;
      core.pass(200_000);
      assert.equal(core.inputs.ageUs(0), 200_000, `after ${round} times 2^28 frames`);
    }
    core.inputs.invalidate(0);
    core.pass(200_000);
    assert.equal(core.inputs.ageUs(0), -1);
  });

  it("a frame that was sent one turn of the clock ago does not look recent", () => {
    const core = bareCore();
    const sinceUs = () => core.transmit.sinceSentUs(core.transmit.position, core.timers.nowUs);
    core.pass(29 * MINUTE_US);
    core.transmit.send(0x201, 0, 0, 0);
    core.sendOldest(0);
    core.pass(29 * MINUTE_US);
    assert.equal(sinceUs(), 29 * MINUTE_US);
    core.pass(2 ** 32 - 29 * MINUTE_US - 500_000);
    assert.equal(sinceUs(), Time.LongestDelayUs);
    core.pass(500_100);
    assert.equal(sinceUs(), Time.LongestDelayUs);
  });

  it("a transmit ring counts as moving when its position is 0 again, but not before its first frame", () => {
    const core = bareCore();
    const { transmit } = core;
    assert.equal(transmit.movedWithin(1000, 0), false);
    core.words[Status.Position + Ring.Transmit] = transmit.position = -1;
    core.pass(60 * MINUTE_US);
    for (const id of [0x201, 0x202]) transmit.send(id, 0, 0, 0);
    core.sendOldest(0);
    assert.equal(transmit.movedWithin(1000, core.timers.nowUs), true);
  });

  it("J1939 answers a request for its claim while another frame has the last claim's ticket", async () => {
    const sim = await startNode();
    const { host } = sim.controller;
    for (let i = 0; i < 10; i++) sim.j1939.send(0xff00, Uint8Array.of(i), 255, 7);
    host.find(J1939Node).claim.ticket = host.core.transmit.position;
    const frames = await sim.hear("18EAFFFE#00EE00");
    assert.ok(frames.includes("18EEFF80#0500000000000080"), frames.join());
  });

  for (const count of [2 ** 31, 2 ** 32]) {
    it(`emergencies keep their order and their times, after 400 days and ${count} of them`, async () => {
      const sim = await startNetwork("bitrate: 500k\ncanopen: {}", { board: { startUs: count - 1000 } });
      const { host } = sim.controller;
      const { emergencies } = host.find(CanopenMaster);
      emergencies.count = count - 1;
      await sim.run("1500ms");
      sim.send("089#1023030102030405");
      await sim.run("5ms");
      // Whole turns of the clock, which are 400 days and 1,601.8 s.
      host.core.uptime.markedUs += 8047 * 2 ** 32;
      sim.send("08A#1023030102030405");
      await sim.run("5ms");
      const times = emergencies.latest().latest.map(({ nodeId, uptimeS }) => [nodeId, uptimeS]);
      assert.deepEqual(times.slice(-2), [
        [9, 1],
        [10, 400 * 86_400 + 1603],
      ]);
    });
  }

  it("an RPDO that has waited 40 minutes for its SYNC is not new", async () => {
    const sim = await startDevice();
    await sim.write(0x1400, 2, 1);
    await sim.tell("000#0104");
    await sim.tell("204#0100000000000000");
    const role = sim.controller.host.find(DeviceRole);
    const [rpdo] = role.device.pdos.rpdos;
    for (let minutes = 0; minutes < 40; minutes += 5) {
      rpdo.receivedUs = (rpdo.receivedUs - 5 * MINUTE_US) | 0;
      role.objects.limitAges();
    }
    await sim.tell("080#");
    const input = sim.controller.input("Rx byte 0");
    assert.deepEqual([input.read(), input.ageUs], [1, Infinity]);
  });
});
