// The cost of a heartbeat, with 126 devices and with 12: all that the pump and the engine do because of it.
import assert from "node:assert/strict";
import { budgeted } from "../figures.js";
import { benchNetwork, isHeartbeat } from "../network.js";
import { Rig } from "../rig.js";
import { isPump, isStep, total } from "../visits.js";

const RUN_MS = 3000;

async function measure(devices, options) {
  const rig = await Rig.record(benchNetwork({ devices }), undefined, options);
  await rig.boot();
  await rig.run(500);
  let heard = 0;
  rig.bus.onFrame(({ id }) => isHeartbeat(id) && id !== 0x77f && heard++);
  const visits = await rig.visitsOf(() => rig.run(RUN_MS));
  const count = heard;
  // The time-outs must really be running.
  const ask = async () => {
    let state;
    await rig.bench.console.submit("state 1", (reply) => (state = reply));
    return state;
  };
  assert.equal(await ask(), "operational");
  rig.bench.devices[0].unplug();
  await rig.run(260);
  assert.match(await ask(), /^missing/);
  rig.bench.devices[0].plug();
  await rig.boot();
  await rig.finish();
  if (devices === 126) rig.showProfile({ heartbeats: visits.filter(isStep) });
  return { count, instructions: total(visits.filter((visit) => isStep(visit) || isPump(visit))) };
}

/** What a network costs over one with a single device, whose SYNC, cycle and own heartbeat are the same. */
export async function run(options) {
  const base = await measure(1, options);
  const each = async (devices) => {
    const { count, instructions } = await measure(devices, options);
    assert.ok(Math.abs(count - (devices * RUN_MS) / 100) <= devices);
    return (instructions - base.instructions) / (count - base.count);
  };
  const [large, small] = [await each(126), await each(12)];
  return [
    budgeted("heartbeatInstructions", large),
    {
      key: "heartbeatDifferencePercent",
      what: "by how much a heartbeat differs between 126 devices and 12",
      value: 100 * Math.abs(large / small - 1),
      most: 10,
      // With 12 devices, fewer reviews share the 22,000 instructions of a step that runs timers.
      heldAt: 36,
    },
  ];
}
