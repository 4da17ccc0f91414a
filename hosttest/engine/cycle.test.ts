import assert from "node:assert/strict";
import { axesNetwork, axisNames, increments, mixed, ms, targetsAtSync } from "./axes.js";
import { checkWholeCycles, shortestUs, startAxes } from "./cycle-sweep.js";

const named = (axes, object) => axisNames(axes).map((name) => `${name}.${object}`);

/** A signal set that sends the count of cycles to every axis. */
const counting = (axes) => (controller) => {
  const { outputs } = controller.signalSet({ outputs: named(axes, "607A:00") });
  let count = 0;
  controller.onCycle((cycles) => void outputs.fill((count += cycles)));
};

describe("the control cycle", () => {
  for (let axes = 1; axes <= 8; axes++) {
    it(`gives ${axes} axes targets of one cycle, with and without console traffic`, async () => {
      const leastUs = shortestUs(axes);
      for (const syncUs of new Set([leastUs, Math.max(leastUs, 2000), 4000, 8000]))
        await checkWholeCycles(axes, syncUs, 40);
    });
  }

  for (const [axes, syncUs] of [
    [2, 1000],
    [6, 2000],
    [6, 4000],
    [2, 8000],
  ]) {
    it(`starts the handlers of ${axes} axes at ${syncUs} us after their inputs, and keeps the printed delay`, async () => {
      const network = axesNetwork(axes, syncUs);
      const seen = { syncs: 0, inputs: 0, early: 0 };
      const sim = await startAxes(network, (controller) => {
        const { outputs } = controller.signalSet({ outputs: named(axes, "607A:00") });
        controller.onCycle(() => {
          if (seen.syncs > 0 && seen.inputs !== axes) seen.early++;
          outputs.fill(seen.syncs);
        });
      });
      const syncs = targetsAtSync(sim.bench.bus, axes);
      const delays = new Set();
      sim.bench.bus.onFrame(({ id }) => {
        if (id > 0x180 && id < 0x200) seen.inputs++;
        if (id !== 0x80) return;
        seen.inputs = 0;
        if (++seen.syncs > 3) delays.add(seen.syncs - syncs.at(-1)[0]);
      });
      await sim.run(ms(syncUs / 5));
      assert.equal(seen.early, 0);
      assert.deepEqual([...delays], [network.sections.canopen.data.timing.delaySyncs]);
      sim.close();
    });
  }

  it("lets handlerTime decide which SYNC the outputs are for", () => {
    const timing = (handlerTime) => axesNetwork(2, 4000, { handlerTime }).sections.canopen.data.timing;
    assert.deepEqual([timing("1ms").delaySyncs, timing("3.5ms").delaySyncs], [1, 2]);
    assert.ok(timing("3.5ms").roomUs >= 3500);
    assert.match(axesNetwork(2, 4000, { handlerTime: "5ms" }).warnings.join(), /less than handlerTime/);
  });

  it("does not wait for an axis that has gone", async () => {
    const startsUs = [];
    const network = axesNetwork(2, 8000);
    const sim = await startAxes(network, (controller) => {
      controller.onCycle(() => void startsUs.push(controller.uptimeUs % 8000));
    });
    await sim.command("sim unplug 2");
    await sim.run("20ms");
    startsUs.length = 0;
    await sim.run("40ms");
    assert.ok(
      startsUs.length > 0 && startsUs.every((us) => us < network.cycle.offsetUs + 600),
      `${startsUs}`,
    );
    sim.close();
  });

  for (const stallMs of [5, 21, 90]) {
    it(`repeats whole banks through a stall of ${stallMs} ms, and counts and logs it`, async () => {
      const sim = await startAxes(axesNetwork(6, 2000), counting(6));
      const { cycle } = sim.controller;
      assert.deepEqual([cycle.overruns, cycle.repeatedBanks], [0, 0]);
      const syncs = targetsAtSync(sim.bench.bus, 6);
      await sim.run("10ms");
      sim.stall(ms(stallMs));
      await sim.run(ms(stallMs + 20));
      const repeats = syncs.filter((targets, i) => i > 0 && targets[0] === syncs[i - 1][0]).length;
      assert.deepEqual(mixed(syncs), []);
      assert.ok(repeats >= stallMs / 2 - 1, `${repeats}`);
      assert.equal(cycle.repeatedBanks, repeats);
      assert.ok(Math.abs(cycle.overruns - repeats) <= 1, `${cycle.overruns} and ${repeats}`);
      assert.ok(cycle.longestUs >= stallMs * 1000 - 2000);
      assert.equal(sim.log.filter((line) => /cycle overrun/.test(line)).length, 1);
      assert.match(
        await sim.command("status"),
        /cycle: every 2000 us, longest \d+ of \d+ us, [1-9]\d* overruns/,
      );
      sim.close();
    });
  }

  it("counts the SYNCs at which other traffic has split the outputs", async () => {
    const sim = await startAxes(axesNetwork(6, 2000), counting(6));
    const syncs = targetsAtSync(sim.bench.bus, 6);
    for (let frames = 1; frames < 14; frames++) {
      await sim.run("10ms");
      for (let i = 0; i < frames; i++) sim.send("010#0011223344556677");
    }
    await sim.run("10ms");
    assert.ok(mixed(syncs).length > 0);
    assert.ok(sim.controller.cycle.lateBanks >= mixed(syncs).length);
    sim.close();
  });
});

describe("a signal set", () => {
  async function start(handler = () => undefined) {
    let set;
    const sim = await startAxes(axesNetwork(2, 4000), (controller) => {
      set = controller.signalSet({
        inputs: named(2, "6064:00"),
        outputs: ["a1.6040:00", ...named(2, "607A:00")],
      });
      controller.onCycle(() => handler(set));
    });
    return { sim, set };
  }

  it("keeps its inputs for the cycle while read() follows the frames, and marks those of a lost axis", async () => {
    let cycles = 0;
    const { sim, set } = await start(() => cycles++);
    assert.deepEqual([set.anyStale, set.stale], [false, [false, false]]);
    cycles = 0;
    await sim.runUntil(() => cycles > 0);
    sim.send("181#0000FBFFFFFF");
    await sim.run("0.5ms");
    assert.equal(sim.controller.input("a1.6064:00").read(), -5);
    assert.deepEqual(set.inputs, [0, 0]);
    await sim.command("2 preop");
    await sim.run("5ms");
    assert.deepEqual([set.anyStale, set.stale], [true, [false, true]]);
    sim.close();
  });

  it("shows what is written in another way, and sends what is changed outside a handler", async () => {
    const { sim, set } = await start();
    await sim.command("put a1.607A:00 -7");
    set.outputs[2] = 9;
    await sim.run("15ms");
    assert.deepEqual(set.outputs, [0, -7, 9]);
    assert.deepEqual(
      [1, 2].map((id) => sim.device(id).get("607A:00")),
      [-7, 9],
    );
    sim.close();
  });

  it("brings no set-point back after the safe state", async () => {
    const { sim, set } = await start();
    set.outputs[1] = 5;
    await sim.run("15ms");
    sim.controller.enterSafeState("test");
    await sim.run("15ms");
    set.outputs[2] = 6;
    await sim.run("50ms");
    const syncs = targetsAtSync(sim.bench.bus, 2);
    sim.controller.restart();
    await sim.run("1000ms");
    assert.deepEqual([...new Set(syncs.flat())], [0]);
    assert.deepEqual(set.outputs.slice(1), [0, 0]);
    sim.close();
  });

  for (const bad of [NaN, 0.5, 2 ** 31, undefined, "1"]) {
    it(`sends nothing of a cycle that writes ${bad}`, async () => {
      let armed = false;
      const { sim } = await start(({ outputs }) => armed && outputs.splice(1, 2, 77, bad));
      const syncs = targetsAtSync(sim.bench.bus, 2);
      armed = true;
      await sim.run("30ms");
      assert.match(sim.controller.safeReason, /a2.607A:00 takes a whole number/);
      assert.deepEqual([...new Set(syncs.flat())], [0]);
      sim.close();
    });
  }
});

describe("an output queue", () => {
  async function start() {
    let queue;
    const sim = await startAxes(axesNetwork(3, 2000), (controller) => {
      queue = controller.outputQueue(named(3, "607A:00"));
    });
    const push = (first, count) => {
      for (let i = 0; i < count; i++) assert.ok(queue.values.fill(first + i - 0.25) && queue.push());
    };
    return { sim, queue, push, syncs: targetsAtSync(sim.bench.bus, 3) };
  }

  it("sends one entry in each cycle through a stall, beside a controlword that does not wait", async () => {
    const { sim, queue, push, syncs } = await start();
    push(1, 32);
    assert.equal(queue.push(), false);
    sim.controller.output("a1.6040:00").write(6);
    await sim.run("7ms");
    assert.equal(sim.device(1).get("6040:00"), 6);
    sim.stall("40ms");
    await sim.run("73ms");
    assert.deepEqual(mixed(syncs), []);
    assert.deepEqual(increments(syncs.filter(([target]) => target > 0 && target < 32)), [1]);
    assert.deepEqual([syncs.at(-1), queue.taken, queue.level], [[32, 32, 32], 32, 0]);
    // The count is taken as the outputs go, ahead of their SYNC.
    await sim.runUntil(
      (
        (count) => () =>
          syncs.length > count
      )(syncs.length),
    );
    assert.equal(queue.underruns, syncs.filter(([target]) => target === 32).length - 1);
    sim.close();
  });

  it("is cut short, and hands the outputs back where they are", async () => {
    const { sim, queue, push, syncs } = await start();
    push(1, 20);
    queue.clear(3);
    push(10, 2);
    await sim.run("20ms");
    queue.release();
    await sim.run("10ms");
    sim.controller.output("a2.607A:00").write(12);
    push(99, 1);
    queue.release();
    await sim.run("10ms");
    assert.deepEqual([...new Set(syncs.map(([target]) => target))].filter(Boolean), [1, 2, 3, 10, 11]);
    assert.deepEqual(syncs.at(-1), [11, 12, 11]);
    sim.close();
  });

  it("goes on for the others when an axis drops out, and has nothing left after the safe state", async () => {
    const { sim, queue, push, syncs } = await start();
    push(1, 32);
    await sim.run("10ms");
    sim.controller.node(2).nmt("pre-operational");
    await sim.run("20ms");
    sim.controller.enterSafeState("test");
    assert.deepEqual([queue.level, queue.push()], [0, false]);
    await sim.run("50ms");
    const [first, second, third] = [1, 2, 3].map((id) => sim.device(id).get("607A:00"));
    assert.ok(second <= 7 && first === third && first >= 14 && first <= 17, `${first} ${second} ${third}`);
    sim.controller.restart();
    await sim.run("1000ms");
    assert.deepEqual(syncs.at(-1), [0, 0, 0]);
    sim.close();
  });
});
