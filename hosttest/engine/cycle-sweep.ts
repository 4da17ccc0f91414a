import assert from "node:assert/strict";
import { startCompiled } from "../network.js";
import { axesNetwork, axisNames, increments, mixed, ms, targetsAtSync } from "./axes.js";

/** The shortest period, in steps of 50 µs, at which `check` sees no danger of outputs missing their SYNC. */
export function shortestUs(axes) {
  for (let syncUs = 250 * axes; ; syncUs += 50) {
    try {
      if (!axesNetwork(axes, syncUs).warnings.some((text) => /SYNC/.test(text))) return syncUs;
    } catch (error) {
      assert.match(error.message, /cannot hold its frames/);
    }
  }
}

export async function startAxes(network, app, options = {}) {
  const sim = await startCompiled(network, { app, ...options });
  const running = () => sim.bench.devices.every((device) => device.state === "operational");
  assert.ok(await sim.bench.runner.run(5e9, running), "the network did not boot");
  await sim.run("30ms");
  return sim;
}

const counting = (axes) => (controller) => {
  const targets = axisNames(axes).map((name) => controller.output(`${name}.607A:00`));
  let count = 0;
  controller.onCycle((cycles) => {
    count += cycles;
    for (const target of targets) target.write(count);
  });
};

/** One handler writes the same number to every axis. At each SYNC they must all hold the same. */
export async function checkWholeCycles(axes, syncUs, cycles) {
  const sim = await startAxes(axesNetwork(axes, syncUs), counting(axes));
  const syncs = targetsAtSync(sim.bench.bus, axes);
  const what = `${axes} axes at ${syncUs} us`;
  const repeatedBefore = sim.controller.cycle.repeatedBanks;
  await sim.run(ms((cycles * syncUs) / 1000));
  assert.ok(syncs.length >= cycles - 2, what);
  // The charges on Node are those of a slower engine, which below 2 ms may miss a cycle. That must then be counted.
  if (syncUs >= 2000 || sim.controller.cycle.repeatedBanks === repeatedBefore)
    assert.deepEqual(increments(syncs), [1], what);
  for (let line = 0; syncs.length < 2 * cycles; line++)
    assert.doesNotMatch(await sim.command(`${1 + (line % axes)} read 0x1018 ${1 + (line % 2)} u32`), /ERROR/);
  assert.deepEqual(mixed(syncs), [], what);
  assert.equal(sim.controller.cycle.lateBanks, 0, what);
  sim.close();
}
