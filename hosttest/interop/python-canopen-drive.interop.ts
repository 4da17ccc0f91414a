import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../targets/node/package-root.js";
import { tempFolder } from "../temp-folder.js";
import { runPython, startSim } from "./processes.js";

const EDS = join(PACKAGE_ROOT, "examples/machine/drive.eds");

describe("python-canopen as the master of the simulated drive", () => {
  let sim;
  after(() => sim?.stop());

  it("enables it, homes it and changes its mode", async () => {
    const network = join(tempFolder(), "network.yaml");
    const devices = [{ name: "axis", nodeId: 5, eds: EDS, simulate: { homeSwitch: 300 } }];
    writeFileSync(network, JSON.stringify({ bitrate: "500k", canopen: { devices } }));
    sim = await startSim(network, { args: ["--no-board"] });
    assert.deepEqual(JSON.parse(await runPython("python_canopen_drive.py", [sim.channel, EDS])), {
      state: "OPERATION ENABLED",
      hasVelocityMode: false,
      homedBefore: false,
      homing: true,
      homedAfter: true,
      position: 42,
      mode: "PROFILED VELOCITY",
      velocityWhenDisabled: 0,
    });
  });
});
