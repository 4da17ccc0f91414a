import assert from "node:assert/strict";
import { Station } from "../../targets/node/sim/bus/station.js";
import { runningMachine } from "../machine.js";
import { startLayer2 } from "./rig.js";

const TICK = { timers: [{ name: "tick", frame: "123#01", period: "10ms" }] };

/** Another node sends a frame every 20 ms, until the promise has settled. */
async function withTraffic(sim, promise) {
  let settled = false;
  const result = promise.finally(() => (settled = true));
  while (!settled) {
    sim.send("705#05");
    await sim.run("20ms");
  }
  return result;
}

describe("the bus's settings", () => {
  it("detects each standard bit rate without one error frame, and then sends at it", async () => {
    const sim = await startLayer2({});
    const bus = sim.bench.bus;
    for (const bitrate of [1e6, 10e3, 800e3, 20e3, 500e3, 50e3, 250e3, 100e3, 125e3]) {
      await sim.command("listen on");
      bus.bitrate = bitrate;
      assert.equal(await withTraffic(sim, sim.controller.bus.detectBitrate()), bitrate);
      await sim.command("listen off");
      await sim.runUntil(() => sim.controller.safeReason === undefined);
      assert.equal(await sim.command("send 123#01"), "OK");
      await sim.run("20ms");
      assert.equal(sim.take().at(-1), "123#01");
    }
    assert.equal(bus.errorFrames, 0);
  });

  it("finds the rate at power-on where the file says so, before its first frame", async () => {
    const sim = await startLayer2({ ...TICK, detectBitrate: true });
    sim.bench.bus.bitrate = 125e3;
    for (let i = 0; i < 10; i++) {
      sim.send("705#05");
      await sim.run("20ms");
    }
    assert.equal(await sim.command("bitrate"), "125000");
    assert.ok(sim.take().includes("123#01"));
    assert.equal(sim.bench.bus.errorFrames, 0);
  });

  it("prints the rate on the console, or a time-out on a silent bus", async () => {
    const sim = await startLayer2({});
    assert.match(await sim.command("bitrate detect 50"), /^ERROR:103 /);
    assert.equal(await sim.command("bitrate"), "500000");
    const reply = sim.command("bitrate detect");
    assert.equal(await withTraffic(sim, reply), "500000");
  });

  it("changes the rate after the queued frames have gone, and refuses one that the crystal cannot make", async () => {
    const sim = await startLayer2({}, { board: { crystal: "8MHz" } });
    assert.match(await sim.command("bitrate 1M"), /^ERROR:101 .*8 MHz cannot make 1000 kbit/);
    assert.match(await sim.command("bitrate 5"), /^ERROR:101 /);
    for (let i = 0; i < 100; i++) sim.controller.send("123#0102030405060708");
    await sim.wait(sim.controller.bus.setBitrate(250e3));
    assert.equal(sim.take().length, 100);
    sim.bench.bus.bitrate = 250e3;
    await sim.feed("124#");
    assert.deepEqual(sim.drain(), ["124#"]);
    assert.equal(sim.bench.bus.errorFrames, 0);
  });

  it("receives in listen-only mode, and neither sends nor acknowledges", async () => {
    const sim = await startLayer2({ ...TICK, listenOnly: true });
    await sim.feed("124#01");
    await sim.run("400ms");
    assert.deepEqual([sim.take(), sim.drain()], [["124#01"], ["124#01"]]);
    assert.match(await sim.command("send 123#"), /^ERROR:102 .*listen-only/);
    sim.bench.bus.acknowledge = "nodes";
    sim.send("124#02");
    await sim.run("5ms");
    assert.deepEqual(sim.take(), []);
    await sim.command("listen off");
    await sim.run("300ms");
    assert.deepEqual([...new Set(sim.take())], ["124#02", "123#01"]);
  });

  it("sends nothing afterwards that CANopen queued while it only listened", async () => {
    const sim = await runningMachine({ safeState: { restart: "manual" } });
    await sim.command("listen on");
    sim.take();
    await sim.run("1s");
    assert.deepEqual(sim.take(0x80, 0x77f, 0), []);
    await sim.command("listen off");
    await sim.run("20ms");
    assert.ok(sim.take(0x77f).length <= 1);
  });

  it("resets the controller, which clears its error counters and keeps the timers' phase", async () => {
    const sim = await startLayer2(TICK);
    sim.bench.bus.acknowledge = "never";
    await sim.run("40ms");
    assert.equal(sim.controller.status().state, "error-passive");
    sim.bench.bus.acknowledge = "always";
    assert.equal(await sim.command("reset controller"), "OK");
    sim.take();
    await sim.run("30ms");
    assert.equal(sim.controller.status().transmitErrors, 0);
    assert.equal(Math.round(sim.frames.at(-1).startNs / 1e5) % 100, 0);
  });

  it("gives a one-shot frame one attempt, and the frames after it as many as they need", async () => {
    const sim = await startLayer2({});
    const bus = sim.bench.bus;
    assert.equal(await sim.command("send 100#01 once"), "OK");
    await sim.run("2ms");
    bus.acknowledge = "never";
    await sim.command("send 101#01 once");
    await sim.run("5ms");
    assert.equal(bus.errorFrames, 1);
    assert.equal(sim.controller.status().lost.cancelled, 1);
    await sim.command("send 102#01");
    await sim.run("3ms");
    assert.ok(bus.errorFrames > 5);
    bus.acknowledge = "always";
    await sim.run("2ms");
    assert.deepEqual(sim.take(), ["100#01", "102#01"]);
  });

  it("does not repeat a one-shot frame that has lost arbitration", async () => {
    const sim = await startLayer2({});
    const rival = new Station(sim.bench.bus);
    for (let i = 0; i < 80; i++) rival.send(1, 8, 0, 0);
    await sim.command("send 100#01 once");
    await sim.run("30ms");
    assert.deepEqual(
      sim.take().filter((text) => text.startsWith("100")),
      [],
    );
    assert.equal(sim.controller.status().lost.cancelled, 1);
  });
});
