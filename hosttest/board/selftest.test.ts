import assert from "node:assert/strict";
import { Probe } from "../../drivers/mcp2515/loopback.js";
import { frameBits } from "../../targets/node/sim/bus/frame-bits.js";
import { recordFrames, startNetwork } from "../network.js";
import { BLANK, NETWORK, startRunning, untilOperational } from "./rig.js";

const WITH_RTS = "bitrate: 500k\nboard: {pins: {txRts: 25}}";

describe("selftest", () => {
  let sim;
  afterEach(() => sim?.close());

  /** Resolves with the findings by subject. `spoil` gets the board once it runs. */
  async function test(text, board = {}, spoil = () => undefined) {
    sim = await startNetwork(text, { board, devices: false });
    spoil(sim.bench.board);
    const frames = recordFrames(sim);
    const startUs = sim.timeUs;
    const reply = await sim.command("selftest");
    assert.ok(sim.timeUs - startUs < 10e6);
    assert.deepEqual(frames, []);
    return Object.fromEntries(
      reply.split(/; (?=[\w ]+: (?:ok|FAILED|not tested|passed))/).map((line) => line.split(/: (.*)/, 2)),
    );
  }

  it("times frames that differ by exactly their data", () => {
    assert.equal(
      frameBits(Probe.Id, 8, Probe.Data, Probe.Data) - frameBits(Probe.Id, 0, 0, 0),
      Probe.ExtraBits,
    );
  });

  it("passes a sound board", async () => {
    const found = await test(WITH_RTS);
    assert.deepEqual([found.crystal, found.TXnRTS], ["ok, 16.00 MHz measured", "ok, the pin starts frames"]);
    assert.equal(found.verdict, "passed");
  });

  for (const [field, fault, subject, text] of [
    ["spiFault", "high", "chip", /reads FF/],
    ["spiFault", "low", "chip", /reads 00/],
    ["spiFault", "garbage", "chip", /check/],
    ["interruptFault", "unwired", "INT", /stays high/],
    ["interruptFault", "stuckLow", "INT", /stays low/],
  ]) {
    it(`finds ${field} ${fault}`, async () => {
      const found = await test("bitrate: 500k", {}, (board) => (board.chip[field] = fault));
      assert.match(found[subject], text);
      assert.match(found.crystal, /^not tested/);
      assert.equal(found.verdict, `FAILED (${subject})`);
    });
  }

  for (const [crystalHz, text] of [
    [8e6, /8\.00 MHz measured, but 16\.00 MHz configured.*crystal: 8MHz/],
    [20e6, /20\.00 MHz measured/],
    [16.2e6, /16\.20 MHz measured.*check the crystal/],
  ]) {
    it(`measures a crystal of ${crystalHz / 1e6} MHz that is configured as 16`, async () => {
      const found = await test("bitrate: 500k", { crystalHz });
      assert.match(found.crystal, text);
      assert.equal(found.verdict, "FAILED (crystal)");
    });
  }

  it("finds a TXnRTS wire missing", async () => {
    assert.equal((await test(WITH_RTS, { rtsWired: false })).verdict, "FAILED (TXnRTS)");
  });

  it("measures the latency and the jitter that the model has", async () => {
    const found = await test("bitrate: 500k", {
      costs: { interruptEntryNs: 40_000, interruptJitterNs: 60_000 },
    });
    const figure = (subject) => Number(/(\d+) us/.exec(found[subject])[1]);
    assert.ok(
      figure("interrupt latency") > 90 && figure("interrupt latency") <= 101,
      found["interrupt latency"],
    );
    // 60 µs in the request, and as much again in the interrupt that stamps the frame.
    assert.ok(figure("SYNC jitter") > 60 && figure("SYNC jitter") <= 125, found["SYNC jitter"]);
    assert.equal(found.verdict, "FAILED (interrupt latency, SYNC jitter)");
  });

  it("prints the target's free memory", async () => {
    const found = await test("bitrate: 500k", {}, ({ peripherals }) => {
      peripherals.system.freeBytes = (pool) => [1000, 50_000][pool];
    });
    assert.match(found.memory, /^FAILED, 1000 bytes free for JavaScript, 50000 for the system/);
  });

  it("works without a configuration, and again after a wire is mended", async () => {
    const found = await test("bitrate: 500k", { ...BLANK.board, crystalHz: 8e6 }, ({ chip }) => {
      chip.interruptFault = "unwired";
    });
    assert.equal(found.verdict, "FAILED (INT)");
    sim.bench.board.chip.interruptFault = "none";
    for (let run = 0; run < 2; run++) {
      assert.match(await sim.command("selftest"), /8\.00 MHz measured, none configured.*verdict: passed/);
    }
  });

  for (const engine of ["node", "xs"]) {
    it(`makes the network safe first and brings it back, on ${engine}`, async function () {
      this.timeout(120_000);
      sim = await startRunning(NETWORK, { engine });
      await sim.run("20ms");
      const frames = recordFrames(sim);
      assert.match(await sim.command("selftest"), /verdict: passed$/);
      assert.match(frames.map(({ text }) => text).join(" "), /205#0200 .*000#8000/);
      assert.ok(frames.every(({ id }) => id !== Probe.Id));
      await untilOperational(sim);
    });
  }

  it("does not end a safe state that waits for a command", async () => {
    sim = await startRunning();
    sim.controller.enterSafeState("door open");
    assert.match(await sim.command("selftest"), /stays off the bus until `reboot`/);
    await sim.run("2s");
    assert.notEqual(sim.device("axis").state, "operational");
  });
});
