import assert from "node:assert/strict";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../targets/node/package-root.js";
import {
  BUSY_FRAMES,
  BUSY_LAYER2,
  EXAMPLE,
  J1939_DBC,
  MULTIPLEXED_DBC,
  saveDbc,
  startLayer2,
} from "./rig.js";

/** Runs `round` until all is warm, and then 100 times more, in which XS must allocate nothing. */
async function assertNoAllocation(sim, round) {
  for (let i = 0; i < 10; i++) await round();
  const before = sim.bench.board.engine.counters();
  sim.take();
  for (let i = 0; i < 100; i++) await round();
  assert.deepEqual(sim.bench.board.engine.counters(), before);
}

const countOf = (sim, id) => sim.frames.filter((frame) => frame.id === id).length;

describe("Layer 2 on XS", () => {
  for (const window of [undefined, { period: "5ms", begin: "1ms", end: "4ms" }]) {
    it(`allocates nothing for frames, signals and timers${window ? " with a transmit window" : ""}`, async () => {
      const app = join(PACKAGE_ROOT, "hosttest/bench/apps/layer2-busy.ts");
      const sim = await startLayer2({ ...BUSY_LAYER2, window }, {}, { engine: "xs", app, path: EXAMPLE });
      await assertNoAllocation(sim, async () => {
        for (const text of BUSY_FRAMES) sim.send(text);
        await sim.run("10ms");
      });
      assert.ok(countOf(sim, 0x124) >= 99 && countOf(sim, 0x300) >= 99);
      assert.equal(sim.frames.findLast((frame) => frame.id === 0x1806e5f4).text, "1806E5F4#0FA0006400000000");
      sim.close();
    });
  }

  it("allocates nothing for multiplexed and J1939 objects", async () => {
    const layer2 = {
      dbc: saveDbc(MULTIPLEXED_DBC + J1939_DBC),
      filters: [],
      receive: [{ name: "Cells" }, { name: "EEC1" }, { name: "engine", source: 0, troubleCodes: 2 }],
      transmit: [
        { name: "out", message: "Cells", id: 101, period: "10ms", onChange: true },
        { name: "TSC1", period: "10ms" },
      ],
    };
    const app = join(PACKAGE_ROOT, "hosttest/bench/apps/paged-objects.ts");
    const sim = await startLayer2(layer2, { j1939: { address: 1, name: 1 } }, { engine: "xs", app });
    await assertNoAllocation(sim, async () => {
      for (const text of [
        "064#00071027",
        "0CF00400#FFFFFF401FFFFFFF",
        "064#02000103",
        "0CF00400#FFFF7DFFFFFFFFFF",
      ])
        sim.send(text);
      for (const text of [
        "1CECFF00#200A0002FFCAFE00",
        "1CEBFF00#0110FF6400010200",
        "1CEBFF00#02F0FF05FFFFFFFF",
      ])
        sim.send(text);
      await sim.run("10ms");
    });
    assert.ok(countOf(sim, 101) >= 190);
    assert.equal(sim.frames.findLast(({ id }) => id === 0x0c00ff01).text, "0C00FF01#FF401FFFFFFFFFFF");
    assert.equal(await sim.command("get engine.spn2"), "520192");
    sim.close();
  });

  it("allocates nothing for the frames of adapter mode", async () => {
    const sim = await startLayer2({ adapter: true }, {}, { engine: "xs" });
    const uart = sim.bench.board.console;
    let output = "";
    uart.onOutput = (bytes) => (output += Buffer.from(bytes));
    uart.type(Buffer.from("Z1\rO\r"));
    await assertNoAllocation(sim, async () => {
      uart.type(Buffer.from("T1234567820102\r"));
      sim.send("123#8899AABBCCDDEEFF");
      await sim.run("10ms");
    });
    assert.equal(countOf(sim, 0x12345678), 100);
    assert.ok(output.match(/t12388899AABBCCDDEEFF[0-9A-F]{4}\r/g).length >= 100);
    sim.close();
  });

  it("detects the bit rate", async () => {
    const sim = await startLayer2({ detectBitrate: true }, {}, { engine: "xs" });
    sim.bench.bus.bitrate = 250e3;
    for (let i = 0; i < 10; i++) {
      sim.send("705#05");
      await sim.run("20ms");
    }
    assert.equal(await sim.command("bitrate"), "250000");
    sim.close();
  });
});
