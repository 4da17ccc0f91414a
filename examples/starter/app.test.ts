/// <reference types="mocha" />
/// <reference types="node" />
import assert from "node:assert/strict";
import { Simulation } from "canductor";

const SENSOR = 33;
const LAMP = 21;

// XS is the board's own engine. It needs a C compiler, and on Windows WSL.
const ENGINES = process.platform === "win32" ? (["node"] as const) : (["node", "xs"] as const);

for (const engine of ENGINES) {
  describe(`the washing station, on ${engine}`, () => {
    let sim: Simulation;
    beforeEach(async () => (sim = await Simulation.start("network.yaml", { app: "app.ts", engine })));
    afterEach(() => sim.close());

    async function passPart(): Promise<void> {
      for (const level of [1, 0] as const) {
        sim.setPin(SENSOR, level);
        await sim.run("50ms");
      }
    }

    it("fills the tank from the low mark to the high one", async () => {
      const io = sim.device("io");
      await sim.runUntil(() => io.state === "operational");

      const pumpAt = async (level: number): Promise<unknown> => {
        io.set("6401:01", level);
        await sim.run("50ms");
        return io.get("6200:01");
      };
      assert.equal(await pumpAt(500), 1);
      assert.equal(await pumpAt(2000), 1);
      assert.equal(await pumpAt(3000), 0);
      assert.equal(await pumpAt(2000), 0);
    });

    it("counts parts across a power cycle, and lights the lamp for a full batch", async () => {
      assert.equal(await sim.command("next 2"), "OK");
      await passPart();
      await sim.run("1s");
      await sim.command("sim power-cycle");
      assert.equal(await sim.command("get parts"), "1");
      assert.equal(sim.pin(LAMP), 0);

      await passPart();
      assert.equal(sim.pin(LAMP), 1);
      assert.match(await sim.command("next 0"), /^ERROR/);
      assert.equal(await sim.command("get parts"), "2");
    });
  });
}
