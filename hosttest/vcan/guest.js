// Runs as root inside the virtual machine of run.sh, on the built package. The emulated CPU is slow, so times are long.
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import socketcan from "socketcan";
import { formatFrame } from "../../dist/src/base/frame.js";
import { connectAdapter } from "../../dist/targets/node/adapter/connect.js";
import { compileNetwork } from "../../dist/targets/node/compiler/compile.js";
import { LiveNetwork } from "../../dist/targets/node/index.js";
import { scanAdapter } from "../../dist/targets/node/scan/scan.js";
import { Bench } from "../../dist/targets/node/sim/bench.js";
import { fromWire, sendFrame } from "../../dist/targets/node/sim/bus/frames.js";
import { Station } from "../../dist/targets/node/sim/bus/station.js";

const shell = (line) => promisify(execFile)(line.split(" ")[0], line.split(" ").slice(1));
const passed = (what) => console.log(`passed: ${what}`);

async function until(condition) {
  for (const endMs = performance.now() + 240_000; !(await condition());) {
    assert.ok(performance.now() < endMs, `never true: ${condition}`);
    await setTimeout(20);
  }
}

function file(name, text) {
  writeFileSync(`/tmp/${name}`, text);
  return `/tmp/${name}`;
}

async function candump(device) {
  const child = spawn("candump", ["-L", device]);
  const frames = [];
  createInterface({ input: child.stdout }).on("line", (line) => frames.push(line.split(" ")[2]));
  await until(async () => (await shell(`cansend ${device} 7F0#`), frames.length > 0));
  return { frames, stop: () => child.kill() };
}

async function startRaw(device, deadMan = "60s") {
  const [log, received] = [[], []];
  const network = await LiveNetwork.start(
    file("raw.yaml", `{ bitrate: 250k, deadMan: ${deadMan}, layer2: {} }`),
    {
      can: `socketcan:${device}`,
      app: (controller) => controller.layer2.onReceive((frame) => received.push(String(frame))),
      onLog: (line) => (log.push(line), console.log(`  ${line}`)),
    },
  );
  const logged = (pattern) => until(() => log.some((line) => pattern.test(line)));
  return { network, controller: network.controller, received, logged };
}

async function exchange(ours, theirs, remote) {
  const FRAMES = ["123#A1B2", "000#", "1FFFFFFF#0102030405060708", remote, "00000123#R"];
  const dump = await candump(theirs);
  const { network, controller, received } = await startRaw(ours);
  const burst = Array.from({ length: 200 }, (_, i) =>
    formatFrame({ id: 0x300 - i, data: Uint8Array.of(i), extended: false, remote: false }),
  );
  for (const frame of [...FRAMES, ...burst]) assert.ok(controller.send(frame));
  await until(() => dump.frames.includes(burst.at(-1)));
  assert.deepEqual(dump.frames.slice(dump.frames.indexOf(FRAMES[0])), [...FRAMES, ...burst]);
  for (const frame of FRAMES) await shell(`cansend ${theirs} ${frame}`);
  await shell(`cangen ${theirs} -n 200 -g 10 -I 181 -L 1 -D i`);
  await until(() => received.length === FRAMES.length + 200);
  assert.deepEqual(received, [...FRAMES, ...burst.map((frame) => `181#${frame.slice(4)}`)]);
  dump.stop();
  await network.close();
}

async function refusals() {
  await assert.rejects(startRaw("can7"), /there is no interface can7; choose one of can0, can1/);
  await assert.rejects(startRaw("can0"), /can0 is down; bring it up with `sudo ip link set can0 up/);
  await shell("ip link set can0 up type can bitrate 125000");
  await assert.rejects(startRaw("can0"), /can0 runs at 125000 bit\/s, not 250000/);
  await shell("ip link set can0 down");
}

async function errorFrames() {
  const { network, controller, logged } = await startRaw("vcan0");
  for (const [frame, state, transmitErrors] of [
    ["20000204#0008000000006000", "warning", 96],
    ["20000204#0020000000008000", "error-passive", 128],
    ["20000040#0000000000000000", "bus-off", 0],
    ["20000100#0000000000000000", "error-active", 0],
  ]) {
    await shell(`cansend vcan0 ${frame}`);
    await until(() => controller.status().state === state);
    assert.equal(controller.status().transmitErrors, transmitErrors);
  }
  await logged(/^safe state: bus-off/);
  await network.close();
}

async function outages() {
  const { network, controller, received, logged } = await startRaw("vcan0", "3s");
  const hears = async (frame) => {
    await until(() => controller.safeReason === undefined);
    await shell(`cansend vcan0 ${frame}`);
    await until(() => received.includes(frame));
  };
  await shell("ip link set vcan0 down");
  await logged(/^safe state: socketcan:vcan0: vcan0 has gone, or is down/);
  await shell("ip link set vcan0 up");
  await hears("101#");
  await shell("ip link delete vcan0");
  await logged(/there is no interface vcan0/);
  await shell("ip link add vcan0 up type vcan");
  await hears("102#");

  // The frames stay in the kernel's queue, as they do when nobody acknowledges.
  const dump = await candump("vcan0");
  await shell("busybox modprobe sch_plug");
  await shell("tc qdisc add dev vcan0 root plug limit 100000");
  for (let i = 0; i < 50; i++) controller.send("201#01");
  await logged(/^safe state: .*no node acknowledges/);
  await shell("tc qdisc change dev vcan0 root plug release_indefinite");
  await until(() => dump.frames.includes("201#01"));
  await hears("103#");
  assert.ok(dump.frames.filter((frame) => frame === "201#01").length <= 4);
  dump.stop();
  await network.close();
}

async function machine() {
  const path = file(
    "machine.yaml",
    `{ bitrate: 500k, deadMan: 60s, canopen: { sync: 200ms, heartbeat: 20s, sdoTimeout: 20s, devices: [
      { name: io, nodeId: 6, eds: /package/examples/machine/io.eds, heartbeat: 1s, heartbeatTimeout: 60s,
        bootUpTimeout: 20s, rpdo: { 1: { type: 1, map: ["6200:01"] } }, signals: { "6200:01": { safe: 0 } } } ] } }`,
  );
  const bench = await Bench.create(compileNetwork(path));
  const socket = socketcan.createRawChannel("vcan0");
  const station = new Station(bench.bus, (wire) => {
    const { id, data } = fromWire(wire);
    socket.send({ id, data: Buffer.from(data) });
  });
  socket.addListener("onMessage", (frame) => sendFrame(station, frame));
  socket.start();
  bench.runner.keepRealTime();
  bench.runner.run(Infinity).catch(() => undefined);
  const io = bench.device("io");

  const options = {
    library: [],
    path,
    timeoutMs: 1000,
    tell: () => undefined,
    stage: (_, run) => run(() => 0),
  };
  const driver = await connectAdapter("socketcan:vcan0", { patienceMs: 60_000, tell: console.log });
  assert.match(await scanAdapter(driver, options), /nodeId: 6/);
  await driver.close();

  const app = (controller) => controller.onCycle(() => controller.output("io.6200:01").write(41));
  const network = await LiveNetwork.start(path, { can: "socketcan:vcan0", app, onLog: console.log });
  await until(() => io.get(0x6200, 1) === 41);
  await network.close();
  await until(() => io.state === "pre-operational");
  assert.equal(io.get(0x6200, 1), 0);
  socket.stop();
  bench.close();
}

await refusals();
passed("a missing interface, one that is down, and one at another bit rate");
await shell("ip link add vcan0 up type vcan");
await exchange("vcan0", "vcan0", "7FF#R8");
passed("frames to candump and from cansend and cangen, on vcan");
for (const device of ["can0", "can1"]) await shell(`ip link set ${device} up type can bitrate 250000`);
// QEMU's SJA1000 garbles what follows a remote frame that asks for data.
await exchange("can0", "can1", "7FF#R");
passed("the same through the kernel's SJA1000 driver");
await errorFrames();
passed("error frames");
await outages();
passed("an interface that goes down, one that is removed, and frames that do not get out");
await machine();
passed("a device is found, booted, driven and made safe");
