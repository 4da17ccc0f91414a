import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { compileNetwork } from "../../targets/node/compiler/compile.js";
import { CLI_PATH } from "../cli.js";
import { networkFile, until } from "../targets/node/adapter/rig.js";
import { tempFolder } from "../temp-folder.js";
import { startPython, startSim } from "./processes.js";

/** Generous times: the peer runs in real time, on a PC that may be busy. */
const NETWORK = `
bitrate: 500k
deadMan: 20s
canopen:
  heartbeat: 5s
  sdoTimeout: 10s
  devices:
    - { name: io, nodeId: 6, eds: EDS/io.eds, identity: { profile: 401 }, heartbeat: 200ms, heartbeatTimeout: 20s,
        tpdo: { 1: { type: 255, map: ["6000:02", "6000:01"] } }, signals: { "6200:01": { safe: 7 } },
        rpdo: { 1: { type: 255, map: ["6200:02", "6200:01"] } } }`;

const cli = (...args) => promisify(execFile)(process.execPath, [CLI_PATH, ...args]);

/** Each gives the pseudo-terminal for us, and python-can's channel. */
const WIRINGS = {
  "with python-can itself at the far end, which answers no command": async (stops) => {
    const modem = startPython("null_modem.py");
    stops.push(modem.stop);
    return (await modem.readLine()).split(" ");
  },
  "with the simulator's adapter between": async (stops) => {
    const sim = await startSim(networkFile("bitrate: 500k"), { args: ["--no-board"] });
    const bridge = startPython("../targets/node/client/pty-bridge.py", [`${sim.ports.bus}`]);
    stops.push(sim.stop, bridge.stop);
    return [await bridge.readLine(), sim.channel];
  },
};

for (const [name, wire] of Object.entries(WIRINGS)) {
  describe(`python-canopen's device through SLCAN on a pseudo-terminal, ${name}`, () => {
    const stops = [];
    let can, peer;
    before(async () => {
      const [ours, theirs] = await wire(stops);
      can = ["--can", `slcan:${ours}`];
      peer = startPython("python_canopen_device.py", [theirs, "examples/machine/io.eds"]);
      stops.push(peer.stop);
      peer.writeLine("state");
      assert.match(await peer.readLine(), /^PRE-OPERATIONAL/);
    });
    after(async () => {
      for (const stop of stops.reverse()) await stop();
    });

    it("gets its network file from scan", async () => {
      const path = join(tempFolder(), "network.yaml");
      await cli(
        "scan",
        ...can,
        "--bitrate",
        "500k",
        "--timeout",
        "2s",
        "--eds",
        "examples/machine",
        "-o",
        path,
      );
      const { devices, signals } = compileNetwork(path);
      assert.deepEqual(
        devices.map(({ nodeId }) => nodeId),
        [6],
      );
      assert.ok(signals.some(({ id }) => id.endsWith(".6200:01")));
    });

    it("is booted and driven by run, which keeps its port to itself, and gets its safe value at Ctrl-C", async () => {
      const child = spawn(process.execPath, [CLI_PATH, "run", networkFile(NETWORK), ...can]);
      stops.push(() => child.kill("SIGKILL"));
      const replies = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
      const ask = async (line) => {
        child.stdin.write(`[1] ${line}\n`);
        for (;;) {
          const { value } = await replies.next();
          if (value.startsWith("[1] ")) return value.slice(4);
        }
      };
      await until(async () => (await ask("state io")) === "operational");
      assert.equal(await peer.readLine(), "started 6200:02 6200:01 6000:02 6000:01");
      assert.equal(await ask("put io.6200:01 41"), "OK");
      await until(async () => (await ask("get io.6000:01")) === "42");
      await assert.rejects(cli("console", ...can), /cannot open .*close the other program/);

      child.kill("SIGINT");
      assert.deepEqual(await once(child, "exit"), [0, null]);
      await until(async () => (peer.writeLine("output"), (await peer.readLine()) === "PRE-OPERATIONAL 7"));
    });
  });
}
