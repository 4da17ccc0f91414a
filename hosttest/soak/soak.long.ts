import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../targets/node/package-root.js";
import { BUGS, plant } from "./bugs.js";
import { campaign, faultsOf, replayCommand } from "./campaign.js";

describe("the fault campaign", () => {
  for (const options of [
    { engine: "node", runs: 22, storms: 10 },
    { engine: "xs", runs: 11, storms: 6 },
  ] as const) {
    it(`finds nothing in any protocol or role on ${options.engine}`, async () => {
      const results = await campaign(options);
      for (const result of results) {
        assert.ok(!result.failure, `${result.failure?.message}\n${replayCommand(result.seed, options)}`);
        assert.ok(
          result.scenario === "commissioning" ||
            (faultsOf(result) > 100 &&
              (result.counts["check: jobs ended"] ?? result.counts["check: frames delivered"]) > 0),
          `seed ${result.seed} does little`,
        );
      }
      assert.equal(new Set(results.map(({ scenario }) => scenario)).size, 11);
    });
  }

  it("catches a planted bug, and again at the same instant when it is replayed", async () => {
    const options = {
      bug: BUGS.find(({ name }) => name === "interrupt-loop"),
      storms: 10,
      runs: 24,
      failures: 1,
    };
    const { seed, failure } = (await campaign(options)).pop();
    assert.equal(failure?.invariant, "interrupts");
    const [replayed] = await campaign({ ...options, seed, runs: 1, trace: true });
    assert.deepEqual(replayed.failure, failure);
  });

  it("has a place in the sources for each of its bugs", () => {
    for (const bug of BUGS) {
      const source = readFileSync(join(PACKAGE_ROOT, bug.file), "utf8");
      assert.notEqual(plant(bug, source), source);
    }
  });
});
