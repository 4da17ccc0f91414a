import assert from "node:assert/strict";
import { join } from "node:path";
import { compileNetwork } from "../../../targets/node/compiler/compile.js";
import { PACKAGE_ROOT } from "../../../targets/node/package-root.js";
import { startCompiled } from "../../network.js";

const EXAMPLE = join(PACKAGE_ROOT, "examples/two-axes");

describe("the two-axes example", () => {
  let sim;
  afterEach(() => sim.close());

  const positions = () => ["x", "y"].map((name) => sim.device(name).get("6064:00"));
  const circling = (times) =>
    sim.runUntil(() => sim.log.filter((line) => line === "circling").length === times, "20s");

  async function start(engine) {
    sim = await startCompiled(compileNetwork(join(EXAMPLE, "network.yaml")), {
      engine,
      app: join(EXAMPLE, "app.ts"),
    });
    await circling(1);
  }

  /** A turn is 500 cycles. One axis that is a cycle late would be 12 counts off the circle. */
  async function assertCircle() {
    const points = [];
    const stop = sim.onFrame(({ id }) => id === 0x80 && points.push(positions()));
    await sim.run("2s");
    stop();
    for (const point of points) assert.ok(Math.abs(Math.hypot(...point) - 2000) < 1, String(point));
    assert.equal(new Set(points.map(([x, y]) => `${x < 0}${y < 0}`)).size, 4);
  }

  it("moves both axes round the circle in step, on XS and without allocating", async () => {
    await start("xs");
    await assertCircle();
    // Between two of the example's sleeps.
    const counters = () => sim.bench.board.engine.counters();
    await sim.run("100ms");
    const before = counters();
    await sim.run("300ms");
    assert.deepEqual(counters(), before);
  });

  it("stops one axis when the other faults or is lost, and starts again", async () => {
    await start("node");
    const y = sim.device("y");
    for (const [i, fail] of [() => y.emergency(0x2310), () => y.unplug()].entries()) {
      await sim.run("100ms");
      fail();
      await sim.run("30ms");
      const [x] = positions();
      await sim.run("300ms");
      assert.equal(positions()[0], x);
      y.plug();
      await circling(i + 2);
      await assertCircle();
    }
  });
});
