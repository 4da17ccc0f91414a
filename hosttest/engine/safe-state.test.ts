import assert from "node:assert/strict";
import { allOperational, runningMachine, startMachine } from "../machine.js";

const SAFE = {
  axis: { signals: { "6040:00": { safe: 2 } } },
  io: { signals: { "6200:01": { safe: 0x80 } } },
};

async function busyMachine(changes = {}) {
  const sim = await runningMachine({ ...SAFE, ...changes });
  for (const line of ["put axis.6040:00 6", "put axis.607A:00 17", "put io.6200:01 1"])
    await sim.command(line);
  await sim.run("30ms");
  sim.take();
  return sim;
}

describe("the safe state", () => {
  const causes = [
    ["a dead-man trip", /dead-man/, (sim) => sim.stall("120ms")],
    ["an exception", /user's code: boom/, (sim) => once(sim, () => assert.fail("boom"))],
    ["a rejection", /user's code: boom/, (sim) => once(sim, async () => assert.fail("boom"))],
    ["a bus-off", /bus-off/, (sim) => sim.bench.bus.corrupt(40, (frame) => frame.id === 0x205)],
    ["a reset of the chip", /controller has reset/, (sim) => sim.bench.board.chip.reset()],
  ];
  function once(sim, handler) {
    const leave = sim.controller.onCycle(() => {
      leave();
      return handler();
    });
  }

  for (const [name, reason, cause] of causes) {
    it(`follows ${name}: safe values, SYNC, pre-operational, and a restart without the old set-points`, async () => {
      const sim = await busyMachine();
      cause(sim);
      await sim.runUntil(() => sim.controller.safeReason !== undefined, "200ms");
      assert.match(sim.controller.safeReason, reason);
      sim.take();
      // Where a fault of ours has kept SYNC away, the drive leaves operational by itself.
      await sim.runUntil(() => sim.frames.some((frame) => frame.id === 0x80), "100ms");
      const listening = /exception|rejection/.test(name) || sim.device(5).state === "operational";
      await sim.runUntil(() => sim.frames.some((frame) => frame.id === 0), "100ms");
      const frames = sim.take(0, 0x80, 0x205, 0x206).join(" ");
      assert.match(frames, /^(080# )?205#020011000000 (080# )?206#8000 080# 000#8000$/);
      if (listening) assert.equal(sim.device(5).get("6040:00"), 2);
      assert.match(await sim.command("put io.6200:01 1"), /^ERROR:102/);

      await sim.run("200ms");
      await allOperational(sim, "500ms");
      await sim.run("30ms");
      assert.deepEqual(new Set(sim.take(0x205, 0x206)), new Set(["205#020000000000", "206#8000"]));
    });
  }

  it("falls silent 100 ms after the engine has, and not before", async () => {
    const sim = await busyMachine();
    const fromNs = sim.bench.clock.nowNs;
    sim.stall("1s");
    await sim.run("999ms");
    const lastMs = (sim.frames.findLast((frame) => [0x80, 0x205].includes(frame.id)).startNs - fromNs) / 1e6;
    assert.ok(lastMs > 80 && lastMs <= 100, String(lastMs));
    assert.equal(sim.device(5).state, "pre-operational", "the device has noticed");
  });

  it("throws away what the failing handler wrote and what was queued", async () => {
    const sim = await busyMachine();
    once(sim, () => {
      sim.controller.output("axis.607A:00").write(0x55);
      sim.controller.send("123#01");
      throw new Error("half done");
    });
    await sim.run("1s");
    assert.deepEqual(
      sim.take(0x123, 0x205).filter((text) => /^123|55/.test(text)),
      [],
    );
    assert.equal(sim.controller.status().lost.cancelled, 1);
  });

  it("follows the loss of a mandatory device, and runs again once that is back", async () => {
    const sim = await busyMachine({ axis: { mandatory: true } });
    sim.device(5).unplug();
    await sim.run("3s");
    assert.deepEqual(sim.states(), ["missing", "pre-operational"]);
    assert.equal(sim.device(6).get("6200:01"), 0x80);
    sim.device(5).plug();
    await allOperational(sim, "200ms");
  });

  it("stops the devices and waits for the command where the file says so", async () => {
    const sim = await busyMachine({ safeState: { restart: "manual", devices: "stopped" } });
    const reasons = [];
    sim.controller.onSafeState((reason) => reasons.push(reason !== undefined));
    sim.stall("120ms");
    await sim.run("5s");
    assert.deepEqual([sim.states(), sim.device(6).state], [["stopped", "stopped"], "stopped"]);
    assert.match(await sim.command("0 start"), /^ERROR:102/);
    assert.equal(await sim.command("restart"), "OK");
    await allOperational(sim, "200ms");
    assert.deepEqual(reasons, [true, false]);
  });

  it("starts no device after an app has failed to set itself up", async () => {
    const sim = await startMachine({}, { app: (controller) => controller.input("axis.nonsense") });
    await sim.run("3s");
    assert.deepEqual(sim.take(0x205, 0x206), []);
    assert.notEqual(sim.device(5).state, "operational");
    assert.match(sim.log.join("\n"), /safe state: .*no signal is named axis.nonsense/);
  });

  it("starts no device after an async app has failed before its first await", async () => {
    const sim = await startMachine({}, { app: async (controller) => controller.input("axis.nonsense") });
    await sim.run("3s");
    assert.deepEqual(sim.take(0x205, 0x206), []);
  });
});
