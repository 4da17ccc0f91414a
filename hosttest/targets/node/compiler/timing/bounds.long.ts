import { checkBounds } from "./random-run.js";
import { assertTight, axesNetwork, exampleNetwork } from "./stirred-run.js";

describe("the response-time bounds", () => {
  it("hold in simulated runs of 1,000 random networks", () => checkBounds(9, 1000));

  for (const name of ["machine", "starter", "plc", "layer2", "device"]) {
    it(`are within twice the longest time for each frame of the ${name} example`, () =>
      assertTight(exampleNetwork(name), { each: true }));
  }

  for (let axes = 2; axes <= 8; axes++) {
    it(`are within twice the longest time for ${axes} axes, from a nearly full period on`, async () => {
      // An axis takes 230 us at 1 Mbit/s. On so full a bus the bound for heartbeats is looser.
      await assertTight(axesNetwork(axes, axes <= 2 ? 1000 : axes <= 6 ? 2000 : 3000), {
        kinds: ["SYNC", "inputs", "outputs"],
      });
      for (const syncUs of [4000, 8000]) await assertTight(axesNetwork(axes, syncUs));
      await assertTight(axesNetwork(axes, 8000, "500k"));
    });
  }
});
