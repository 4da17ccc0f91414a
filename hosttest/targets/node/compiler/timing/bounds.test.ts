import assert from "node:assert/strict";
import { checkBounds } from "./random-run.js";
import { assertTight, axesNetwork, exampleNetwork } from "./stirred-run.js";

describe("the response-time bounds", () => {
  it("hold in simulated runs of random networks, and are not far off", async () => {
    const closest = await checkBounds(8, 60);
    assert.deepEqual(Object.keys(closest).sort(), ["high", "lone", "node", "normal", "staged", "sync"]);
    for (const kind of ["lone", "node", "staged", "sync"]) assert.ok(closest[kind] > 0.5, kind);
  });

  it("are within twice the longest time for each frame of the two-axes example", () =>
    assertTight(exampleNetwork("two-axes"), { each: true }));

  it("are within twice the longest time for two axes at 1 ms", () => assertTight(axesNetwork(2, 1000)));
});
