import assert from "node:assert/strict";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../../targets/node/package-root.js";
import { Simulation } from "../../../targets/node/sim/simulation.js";

const EXAMPLE = join(PACKAGE_ROOT, "examples/pick-and-place");

describe("the pick-and-place example", () => {
  let sim;
  afterEach(() => sim.close());

  it("picks at the feeder and places on the tray on XS, also after a fault", async () => {
    sim = await Simulation.start(join(EXAMPLE, "network.yaml"), {
      engine: "xs",
      app: join(EXAMPLE, "app.ts"),
    });
    const positions = () => [..."xyz"].map((name) => sim.device(name).get("6064:00"));
    const grips = [];
    sim.onFrame(({ id, data }) => id === 0x204 && grips.push([data[0], ...positions()]));
    await sim.runUntil(() => sim.log.includes("placed part 1"));
    await sim.run("300ms");
    sim.device("y").emergency(0x2310);
    await sim.runUntil(() => sim.log.includes("placed part 2"), "20s");
    assert.deepEqual(grips.slice(1), [
      [1, 2000, 2000, 6000],
      [0, 20_000, 10_000, 6000],
      [1, 2000, 2000, 6000],
      [0, 24_000, 10_000, 6000],
    ]);
    // A garbage collection overruns a cycle, which the queue rides out.
    assert.deepEqual(
      sim.log.filter((line) => !/operational$|^placed|emergency|^cycle overrun/i.test(line)),
      ["DriveError: y: the drive is no longer enabled: fault, continuous over-current (0x2310)"],
    );
  });
});
