import assert from "node:assert/strict";
import { parse } from "yaml";
import { loadConfig } from "../../../../targets/node/client/transfer.js";
import { compileNetworkText } from "../../../../targets/node/compiler/compile.js";
import { readLibrary } from "../../../../targets/node/scan/library.js";
import { corpusPath, describeCorpus } from "../../../corpus.js";
import { allOperational } from "../../../machine.js";
import { assertOnlyReads, runScan, startBus, withClient } from "./rig.js";

/** Node, file, and an input that the file maps by default. */
const DEVICES = [
  [1, "maxon-epos4-micro-24-5.eds", "6041:00"],
  [2, "faulhaber-mclm3002p.eds", "6041:00"],
  [7, "nanotec-cl4-e.eds", "6064:00"],
  [10, "sick-mls.eds", "2021:01"],
  [33, "systec-io-x1.eds", "6000:01"],
  [64, "trinamic-tmcm1270.eds", "6041:00"],
  [100, "schneider-atv71-v3.eds", "6041:00"],
  [127, "esacademy-cia401-io.eds", "6000:01"],
];

describeCorpus("scanning eight vendors' devices", () => {
  it("changes nothing on them, and gives a file that boots them all and reads their inputs", async () => {
    const path = corpusPath("eds", "network.yaml");
    const devices = DEVICES.map(([nodeId, eds]) => ({ name: `n${nodeId}`, nodeId, eds }));
    const machine = { bitrate: "250k", canopen: { nodeId: 120, sync: "50ms", devices } };
    const sim = await startBus(machine, { path, board: { bitrate: "1M" } });
    const library = readLibrary(corpusPath("eds"), assert.fail);
    const { text, frames, errorFrames } = await runScan(sim, { path, library });

    assertOnlyReads(frames, (frame) => /^7[0-7].#7F$/.test(frame));
    // The bus is silent, and one wrong rate is tried before the right one.
    assert.equal(errorFrames, 1);
    assert.deepEqual(
      parse(text).canopen.devices.map(({ nodeId, eds }) => [nodeId, eds]),
      DEVICES.map((device) => device.slice(0, 2)),
    );

    const network = compileNetworkText(text, path);
    await withClient(sim, (client) => loadConfig(client, network.config, () => undefined));
    await allOperational(sim);
    for (const [i, [nodeId, , object]] of DEVICES.entries()) {
      sim.device(nodeId).set(object, 64 + i);
      await sim.run("200ms");
      const name = network.devices[i].name;
      assert.equal(await sim.command(`get ${name}.${object}`), String(64 + i), name);
    }
    const inputs = [...sim.controller.signals()].filter(({ direction }) => direction === "input");
    assert.deepEqual(
      inputs.filter(({ stale }) => stale).map(({ id }) => id),
      [],
    );
    sim.close();
  });
});
