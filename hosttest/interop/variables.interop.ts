import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { runCli } from "../cli.js";
import { tempFolder } from "../temp-folder.js";
import { runPython, startSim } from "./processes.js";

function networkFile(text) {
  const path = join(tempFolder(), "network.yaml");
  writeFileSync(path, `bitrate: 500k\n${text}`);
  return path;
}

describe("variables and other stacks", () => {
  let sim;
  afterEach(() => sim?.stop());

  it("pymodbus reads one and writes another", async () => {
    const network = networkFile(`
variables: {parts: {type: u32, retain: true}, recipe: {type: u16, initial: 1, writer: plc}}
plc: {link: modbus-rtu, address: 3, watchdog: off, inputs: {parts: 0}, outputs: {recipe: 0}}`);
    sim = await startSim(network, { serve: ["plc"] });
    assert.equal(await sim.ask("put parts 70000"), "OK");
    assert.equal(JSON.parse(await runPython("variables_peers.py", ["modbus", `${sim.ports.plc}`])), 70000);
    assert.equal(await sim.ask("get recipe"), "3");
  });

  it("python-canopen uses them by the names in the exported EDS", async () => {
    const network = networkFile(`
canopen: {role: device, nodeId: 4, dictionary: variables}
variables:
  parts: {type: u32, initial: 70000}
  speed: {type: i16, min: -100, max: 100, writer: master}
  places: {type: r32, length: 2, initial: [1, 2.5]}`);
    const eds = join(tempFolder(), "machine.eds");
    assert.equal(runCli(["export-eds", network, "-o", eds]).status, 0);
    sim = await startSim(network);
    const read = JSON.parse(await runPython("variables_peers.py", ["canopen", sim.channel, eds]));
    assert.deepEqual(read, [70000, 2.5, -100, 100, ["parts"]]);
    assert.equal(await sim.ask("get speed"), "-42");
  });
});
