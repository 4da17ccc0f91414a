import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse } from "yaml";
import { loadConfig } from "../../../../targets/node/client/transfer.js";
import { compileNetworkText } from "../../../../targets/node/compiler/compile.js";
import { parseDescription } from "../../../../targets/node/eds/read.js";
import { bestFiles, readLibrary } from "../../../../targets/node/scan/library.js";
import { allOperational } from "../../../machine.js";
import { EXAMPLE_NETWORK } from "../../../network.js";
import { assertOnlyReads, runScan, startBus, withClient } from "./rig.js";

const FOLDER = dirname(EXAMPLE_NETWORK);
const AXIS = {
  name: "axis",
  nodeId: 5,
  eds: "drive.eds",
  tpdo: { 2: { type: 1, cobId: 0x333, map: ["6064:00", "6041:00"] } },
  rpdo: { 1: { type: 1, map: ["6040:00"] } },
};
const IO = { name: "io", nodeId: 6, eds: "io.eds" };
const machine = (...devices) => ({ bitrate: "125k", canopen: { sync: "20ms", devices } });
const devicesOf = (text) => parse(text).canopen.devices;

describe("the scan", () => {
  let sim, library;
  before(() => (library = readLibrary(FOLDER, assert.fail)));
  afterEach(() => sim?.close());

  async function assertRuns(text) {
    const { config } = compileNetworkText(text, EXAMPLE_NETWORK);
    await withClient(sim, (client) => loadConfig(client, config, () => undefined));
    await allOperational(sim);
  }

  it("only listens until it has the rate of a running bus, and leaves its devices running", async () => {
    // A master for another bus, whose safe state would send an NMT command to all.
    const board = { bitrate: "125k", canopen: { heartbeat: "off" }, queues: { receive: 4 } };
    sim = await startBus(machine(IO, { name: "encoder", nodeId: 7, eds: "encoder.eds" }), { board });
    for (const frame of ["606#2B17100064000000", "607#2B17100064000000", "000#0106", "000#0207"])
      sim.send(frame);
    await sim.run("20ms");
    await sim.command("bitrate 500k");
    const { text, messages, frames, errorFrames } = await runScan(sim, { library, listenMs: 5000 });
    assertOnlyReads(frames, (frame) => /^(70[67]|[12]86)#/.test(frame));
    assert.deepEqual([sim.device(6).state, sim.device(7).state], ["operational", "stopped"]);
    assert.equal(errorFrames, 0);
    assert.match(messages, /node 7 answers no read/);
    assert.deepEqual([parse(text).bitrate, devicesOf(text).map(({ name }) => name)], ["125k", ["io6"]]);
  });

  it("sends no NMT command as it leaves a master that is on the right rate, and warns of another", async () => {
    const board = { bitrate: "125k", canopen: { heartbeat: "off", devices: [{ name: "other", nodeId: 9 }] } };
    sim = await startBus(machine(IO), { board });
    await sim.run("1s");
    for (const frame of ["606#2B17100064000000", "000#0106"]) sim.send(frame);
    await sim.run("20ms");
    sim.onFrame(({ id }) => id === 0x706 && sim.send("080#"));
    const { messages, frames } = await runScan(sim, { bitrate: 125e3 });
    assert.deepEqual([frames.filter(({ id }) => id === 0), sim.device(6).state], [[], "operational"]);
    assert.match(messages, /another master/);
  });

  it("reads the mapping that a device has now through a master that keeps running", async () => {
    sim = await startBus(machine(AXIS));
    await allOperational(sim);
    const { text, frames } = await runScan(sim, { library, timeoutMs: 5 });
    assertOnlyReads(frames, (frame) => /^(080|333|205|705|77F)#/.test(frame));
    assert.ok(!sim.log.some((line) => line.includes("safe state")));
    const [{ eds, tpdo, rpdo }] = devicesOf(text);
    assert.deepEqual([eds, tpdo, rpdo], [AXIS.eds, AXIS.tpdo, AXIS.rpdo]);
    assert.deepEqual([parse(text).canopen.sync, devicesOf(text).length], ["20ms", 1]);
  });

  it("gives a file that runs without any EDS, for the board's own hardware and devices that misbehave", async () => {
    const hardware = { crystal: "8MHz", pins: { cs: 15, runLed: 25 } };
    const deviceOptions = {
      axis: { quirks: { padsValues: true, doubledReplies: true, mappingLengthBit7: true, strayBits: true } },
      io: {
        quirks: {
          segmentsSmallValues: true,
          omitsSize: true,
          staleReplies: true,
          readOnlyMapping: true,
          lacks: [{ index: 0x1017 }],
        },
      },
    };
    sim = await startBus(machine(AXIS, IO), {
      board: { bitrate: "500k", board: hardware },
      crystalHz: 8e6,
      deviceOptions,
    });
    sim.device(6).set("1008:00", 'a"\n\x1b[2J\nbitrate: 1M');
    const { text, frames } = await runScan(sim);
    assertOnlyReads(frames);
    assert.deepEqual([parse(text).board, parse(text).bitrate], [hardware, "125k"]);
    assert.ok(text.includes('# a"\\u000a\\u001b[2J'));
    await assertRuns(text);
    sim.device(6).set("6000:01", 77);
    await sim.run("100ms");
    assert.equal(await sim.command("get io6.6000:01"), "77");
  });

  it("leaves out a PDO that cannot run, and says why", async () => {
    sim = await startBus(machine(AXIS, IO), { board: { bitrate: "125k" } });
    sim.device(6).set("1800:01", 0x185);
    const { text, messages } = await runScan(sim, { library, bitrate: 125e3 });
    assert.match(messages, /warning: io6: TPDO 1 is left out: COB-ID 185 is taken/);
    await assertRuns(text);
  });

  it("says what to check where nothing acknowledges, and where no device answers", async () => {
    sim = await startBus(machine(IO), { board: { bitrate: "125k" } });
    await assert.rejects(runScan(sim, { bitrate: 250e3 }), /no node acknowledges a frame at 250000 bit\/s/);
    sim.device(6).unconfigure();
    await assert.rejects(runScan(sim), /no CANopen device answers.*lss_allnodes/);
    sim.device(6).unplug();
    await assert.rejects(runScan(sim), /at any bit rate; check the cable/);
    assert.equal(await sim.command("listen"), "on");
  });

  it("prefers an EDS to a DCF and the device's revision to another, and takes no other product's", () => {
    const text = readFileSync(join(FOLDER, "io.eds"), "latin1");
    const file = (path, sub, value) => {
      const changed = text
        .replace(/^(Vendor|Product|Revision)Number=.*$/gm, "")
        .replace(new RegExp(`(\\[1018sub${sub}\\][^[]*DefaultValue=)\\w+`), `$1${value}`);
      return parseDescription(changed, path);
    };
    const device = { identity: [0, 2, 0x20001], name: "", pdos: [] };
    const files = [
      file("same.eds", 3, 0x20001),
      file("minor.eds", 3, 0x20000),
      file("major.eds", 3, 0x10000),
      file("same.dcf", 3, 0x20001),
      file("other.eds", 2, 3),
    ];
    const best = files.map((_, i) => bestFiles(device, files.slice(i)).map(({ path }) => path));
    assert.deepEqual(best, [["same.eds"], ["minor.eds"], ["major.eds"], ["same.dcf"], []]);
  });
});

describe("reboot bare", () => {
  it("makes running devices safe first, runs no app, and lasts until the next reboot", async () => {
    let starts = 0;
    const sim = await startBus(machine(IO), { app: () => void starts++ });
    await allOperational(sim);
    assert.equal(await sim.command("reboot bare"), "OK");
    await sim.run("50ms");
    assert.deepEqual(
      [sim.device(6).state, await sim.command("listen"), starts],
      ["pre-operational", "on", 1],
    );
    assert.match(await sim.command("status"), / 0 sent.*started after reboot bare/);
    await sim.command("reboot");
    await sim.run("50ms");
    await allOperational(sim);
    assert.deepEqual([await sim.command("state io"), starts], ["operational", 2]);
    sim.close();
  });
});
