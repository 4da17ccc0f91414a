// The C pump, the real engine, and each step charged for what it has executed.
import assert from "node:assert/strict";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../targets/node/package-root.js";
import { corpusPath, describeCorpus } from "../corpus.js";
import { axesNetwork, increments, mixed, targetsAtSync } from "./axes.js";
import { startAxes } from "./cycle-sweep.js";

const APP = join(PACKAGE_ROOT, "hosttest/bench/apps/axes-set.ts");
const FILES = [
  "maxon-epos4-micro-24-5.eds",
  "nanotec-cl4-e.eds",
  "ingenia-everest-net.eds",
  "maxon-epos2-50-5.eds",
  "zeroerr-edriver.eds",
  "elmo-gold.dcf",
];

describeCorpus("the control cycle on XS, with vendors' drives", () => {
  for (const [axes, syncUs] of [
    [6, 2000],
    [2, 1000],
  ]) {
    it(`runs ${axes} axes at ${syncUs} us for a minute, with no overrun and a constant delay`, async () => {
      const files = FILES.map((name) => corpusPath(`eds/${name}`));
      const sim = await startAxes(axesNetwork(axes, syncUs, { files }), APP, { engine: "xs" });
      await sim.run("200ms");
      const syncs = targetsAtSync(sim.bench.bus, axes);
      await sim.run("60s");
      assert.deepEqual(
        sim.log.filter((line) => /overrun|safe state/.test(line)),
        [],
      );
      assert.deepEqual([mixed(syncs), increments(syncs)], [[], [1]]);
      assert.ok(syncs.length >= 60e6 / syncUs - 2);
      sim.close();
    });
  }
});
