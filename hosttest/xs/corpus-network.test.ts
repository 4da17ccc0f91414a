import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { corpusPath, describeCorpus } from "../corpus.js";
import { FIXED_CHARGES, recordFrames, startNetwork } from "../network.js";

const NETWORK = `
bitrate: 1M
canopen:
  sync: 1ms
  heartbeat: 100ms
  devices:
    - name: axis
      nodeId: 5
      eds: maxon-epos4-micro-24-5.eds
      heartbeat: 100ms
      tpdo: { 1: { type: 1, map: ["6041:00", "6064:00"] } }
      rpdo: { 1: { type: 1, map: ["6040:00", "607A:00"] } }
    - name: io
      nodeId: 6
      eds: systec-io-x1.eds
      heartbeat: 100ms
      tpdo: { 1: { type: 1, map: ["6000:01", "6000:02"] } }
      rpdo: { 1: { type: 1, map: ["6200:01"] } }
    - name: line
      nodeId: 10
      eds: sick-mls.eds
      heartbeat: 100ms
      # Its one PDO has a fixed mapping and goes out on events.
`;
const NODE_IDS = [5, 6, 10];
const SYNC = 0x80;

function start(engine, app, options = {}) {
  const appFile = fileURLToPath(new URL(app, import.meta.url));
  return startNetwork(NETWORK, { path: corpusPath("eds", "network.yaml"), engine, app: appFile, ...options });
}

async function boot(sim) {
  await sim.runUntil(() => NODE_IDS.every((id) => sim.device(id).state === "operational"));
  await sim.run("300ms");
  for (const id of NODE_IDS) assert.equal(await sim.command(`state ${id}`), "operational");
}

async function assertAppWorks(sim, position, track, switches) {
  sim.device("axis").set("6064:00", position);
  sim.device("line").set("2021:01", track);
  sim.device("io").set("6000:01", switches);
  await sim.run("10ms");
  assert.equal(sim.device("axis").get("607A:00"), position + track);
  assert.equal(sim.device("io").get("6200:01"), 255 - switches);
}

describeCorpus("a maxon EPOS4, a SYSTEC IO-X1 and a SICK MLS", () => {
  async function scenario(engine) {
    const sim = await start(engine, "app.ts", FIXED_CHARGES);
    const frames = recordFrames(sim);
    await boot(sim);
    await assertAppWorks(sim, 100_000, -25, 0x0f);

    const first = frames.length;
    await sim.run("110ms");
    const syncs = frames.flatMap((frame, i) => (i >= first && frame.id === SYNC ? [i] : []));
    const count = (id) => frames.slice(syncs[0], syncs[100]).filter((frame) => frame.id === id).length;
    assert.deepEqual([SYNC, 0x185, 0x186, 0x205, 0x206].map(count), Array(5).fill(100));

    sim.device("io").unplug();
    await sim.run("500ms");
    assert.match(await sim.command("state 6"), /^missing/);
    assert.match(await sim.command("get io.6000:01"), /#stale$/);
    assert.equal(await sim.command("get axis.6064:00"), "100000");
    sim.device("io").plug();
    await boot(sim);
    await assertAppWorks(sim, -7, 300, 0xa5);
    assert.equal(await sim.command("get io.6000:01"), "165");
    sim.close();
    return { frames, log: sim.log };
  }

  it("boot, exchange PDOs on SYNC, lose a device and get it back, to the nanosecond alike on Node and XS", async () => {
    assert.deepEqual(await scenario("xs"), await scenario("node"));
  });

  async function assertNothingAllocated(app, cycles) {
    const sim = await start("xs", app);
    try {
      await boot(sim);
      const { engine } = sim.bench.board;
      let syncs = 0;
      sim.bench.bus.onFrame(({ id }) => void (syncs += id === SYNC ? 1 : 0));
      const before = engine.counters();
      await sim.run(`${cycles}ms`);
      await assertAppWorks(sim, 123, 4, 0x81);
      assert.ok(syncs >= cycles);
      assert.deepEqual(engine.counters(), before, "XS has allocated or collected");
    } finally {
      sim.close();
    }
  }

  it("run 100,000 cycles on XS with no allocation and no collection", () =>
    assertNothingAllocated("app.ts", 100_000));

  it("fail that test where the app allocates", async () => {
    await assertNothingAllocated("app.ts", 1500);
    await assert.rejects(assertNothingAllocated("allocating-app.ts", 1500), /XS has allocated or collected/);
  });
});
