// The commands with `--can`, each as a process of its own.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { CLI_PATH, runCli } from "../../../cli.js";
import { pattern, programmableEds } from "../../../programmable.js";
import { tempFolder } from "../../../temp-folder.js";
import { FIRMWARES, networkFile, startDevices, until } from "./rig.js";

/** The times allow for a busy machine. */
const machine = (more = "") =>
  networkFile(`
bitrate: 500k
deadMan: 20s
canopen:
  sync: 20ms
  heartbeat: off
  sdoTimeout: 10s
  devices:
    - { name: io, nodeId: 6, eds: ${programmableEds()}, heartbeatTimeout: 60s, signals: { "6200:01": { safe: 0 } },
        rpdo: { 1: { type: 1, map: ["6200:01"] } } }
${more}`);

describe("the commands on a PC's adapter", () => {
  const closers = [];
  afterEach(() => closers.splice(0).forEach((close) => close()));

  function start(args, stdin = "pipe") {
    const child = spawn(process.execPath, [CLI_PATH, ...args], { stdio: [stdin, "pipe", "pipe"] });
    closers.push(() => child.kill("SIGKILL"));
    const run = { child, stdout: "", stderr: "", status: once(child, "close").then(([status]) => status) };
    for (const stream of ["stdout", "stderr"]) child[stream].on("data", (text) => (run[stream] += text));
    run.match = async (stream, pattern) => {
      await until(() => pattern.test(run[stream]) || child.exitCode !== null);
      assert.match(run[stream], pattern, run.stderr);
      return pattern.exec(run[stream])[1];
    };
    return run;
  }

  async function devices(path, firmware) {
    const { bench, adapter, stop } = await startDevices(path, firmware);
    closers.push(stop);
    return { adapter, io: bench.device("io") };
  }

  function app(source) {
    const path = join(tempFolder(), "app.ts");
    writeFileSync(path, source);
    return path;
  }

  const endings = {
    SIGINT: (child) => child.kill("SIGINT"),
    SIGTERM: (child) => child.kill("SIGTERM"),
    "the end of its input": (child) => child.stdin.end(),
    "the loss of its output": (child) => (child.stdout.destroy(), child.stdin.write("nodes\n")),
  };
  for (const [name, end] of Object.entries(endings)) {
    it(`run makes the device safe at ${name}, and then closes the adapter`, async () => {
      const path = machine();
      const { adapter, io } = await devices(path, FIRMWARES.canable);
      const trace = join(tempFolder(), "trace.log");
      const source = 'export default (c) => c.onCycle(() => c.output("io.6200:01").write(41));';
      const stdin = name === "SIGTERM" ? "ignore" : "pipe";
      const run = start(["run", path, "--can", adapter.name, "--app", app(source), "--trace", trace], stdin);
      await until(() => io.get(0x6200, 1) === 41);
      end(run.child);
      assert.equal(await run.status, 0, run.stderr);
      await until(() => io.state === "pre-operational");
      assert.deepEqual([io.get(0x6200, 1), adapter.lines.at(-1)], [0, "C"]);
      assert.match(readFileSync(trace, "utf8"), /^\(\d{10}\.\d{6}\) can0 206#29$[^]* 206#00$[^]* 000#8000$/m);
    });
  }

  it("run serves its console and Modbus over TCP, and keeps its flash for the next run", async () => {
    const path = machine();
    const { adapter } = await devices(path);
    const withPlc = machine("plc: { link: modbus-rtu, address: 1 }");
    const flash = join(tempFolder(), "flash");
    const args = ["run", withPlc, "--can", adapter.name, "--flash", flash, "--console", "0", "--plc", "0"];
    const portOf = (run, name) => run.match("stderr", new RegExp(`${name}: listening on \\S+:(\\d+)\n`));
    const onConsole = async (run, ...words) =>
      start([...words, "--port", `tcp://127.0.0.1:${await portOf(run, "console")}`]);

    const first = start(args);
    await until(() => adapter.mode === "open");
    const socket = connect(Number(await portOf(first, "plc")), "127.0.0.1");
    // Read one input register at 0.
    socket.write(Buffer.from("01040000000131ca", "hex"));
    const [response] = await once(socket, "data");
    socket.destroy();
    assert.deepEqual([response.length, ...response.subarray(0, 3)], [7, 1, 4, 2]);
    const load = await onConsole(first, "load", networkFile("{ bitrate: 250k, deadMan: 20s }"));
    assert.equal(await load.status, 0, load.stderr);
    first.child.kill("SIGTERM");
    await first.status;

    const session = await onConsole(start(args), "console");
    session.child.stdin.end("[1] bitrate\n");
    await session.match("stdout", /^\[1\] 250000$/m);
  });

  it("scan, console, ui and program send no NMT command that was not asked for, and no heartbeat", async () => {
    const { adapter, io } = await devices(machine());
    const can = ["--can", adapter.name, "--bitrate", "500k"];
    const takeOthers = () => adapter.sent.splice(0).filter((frame) => !/^6[0-7]/.test(frame));

    const scan = start(["scan", ...can]);
    assert.equal(await scan.status, 0, scan.stderr);
    assert.match(scan.stdout, /^bitrate: 500k$[^]*nodeId: 6$/m);
    assert.deepEqual(
      adapter.sent.splice(0).filter((frame) => !/^6..#[467]0/.test(frame)),
      [],
    );

    const session = start(["console", ...can]);
    session.child.stdin.end("set sdo_timeout 20000\n[1] 6 r 0x1000 0 x32\nsend 123#01\n");
    assert.equal(await session.status, 0, session.stderr);
    assert.match(session.stdout, /^\[1\] 0x000F0191$/m);
    assert.deepEqual(takeOthers(), ["123#01"]);

    const ui = start(["ui", ...can, "--listen", "0"]);
    const url = new URL(await ui.match("stdout", /(http\S+)\n/));
    const call = async (name, body) => {
      const headers = { origin: url.origin, "content-type": "application/json" };
      const response = await fetch(new URL(`/api/${name}`, url), {
        method: "POST",
        headers,
        body: JSON.stringify(body),
      });
      return response.text();
    };
    assert.match(await call("read", { node: 6, index: 0x1000, sub: 0, type: "u32" }), /983441/);
    ui.child.kill("SIGINT");
    assert.equal(await ui.status, 0, ui.stderr);
    assert.deepEqual(takeOthers(), []);

    const image = join(tempFolder(), "image.bin");
    writeFileSync(image, pattern(3000));
    let stored;
    const onFrame = adapter.onFrame;
    adapter.onFrame = (frame) => (frame.id === 0 && (stored = io.get(0x1f50, 1)), onFrame(frame));
    const program = start(["program", "6", image, ...can]);
    assert.equal(await program.status, 0, program.stderr);
    assert.deepEqual(Uint8Array.from(stored), pattern(3000));
    assert.deepEqual(takeOthers(), ["000#8106"]);
  });

  for (const command of ["scan", "console"]) {
    it(`${command} closes the adapter when it is interrupted`, async () => {
      const { adapter } = await devices(machine());
      const { child, status } = start([command, "--can", adapter.name, "--bitrate", "500k"]);
      await until(() => adapter.mode === "open");
      await setTimeout(200);
      child.kill("SIGINT");
      assert.deepEqual([await status, adapter.mode], [130, "close"]);
    });
  }

  it("scan finds the rate of a silent bus on sim --no-board, where the board sends nothing", async () => {
    const path = networkFile(
      "bitrate: 250k\ncanopen: { devices: [{ name: io, nodeId: 6, eds: EDS/io.eds }] }",
    );
    const trace = join(tempFolder(), "trace.log");
    const sim = start(["sim", path, "--no-board", "--bus", "0", "--trace", trace]);
    const port = await sim.match("stderr", /bus: listening on \S+:(\d+)\n/);
    const scan = start(["scan", "--can", `slcan:tcp://127.0.0.1:${port}`, "--listen", "1ms"]);
    assert.equal(await scan.status, 0, scan.stderr);
    assert.match(scan.stdout, /^bitrate: 250k$[^]*nodeId: 6$/m);
    await sim.match("stderr", /opened at 500000 bit\/s and is cut off/);
    sim.child.stdin.write("[1] nodes\n[2] sim power-cycle\n[3] sim get io 1000:00\n");
    await sim.match("stdout", /^\[1\] ERROR:102 #there is no board.*\s+\[2\] ERROR:102 .*\s+\[3\] 983441/m);
    sim.child.kill("SIGTERM");
    await sim.status;
    assert.doesNotMatch(readFileSync(trace, "utf8"), / (000|77F)#/);
  });

  it("tell wrong usage from failure", () => {
    const path = machine();
    for (const [args, status, message] of [
      [["run", path], 2, /--can/],
      [["run", path, "--can", "can0"], 2, /socketcan:can0/],
      [["scan", "--can", "slcan:COM5", "--port", "COM5"], 2, /cannot be used with/],
      [["console", "--port", "COM5", "--bitrate", "250k"], 2, /goes with --can/],
      [["sim", path, "--no-board", "--app", "app.ts"], 2, /cannot be used with/],
      [["run", path, "--can", "slcan:/nowhere/tty0"], 1, /^cannot open \/nowhere\/tty0/m],
    ]) {
      const result = runCli(args);
      assert.equal(result.status, status, args.join(" "));
      assert.match(result.stderr, message);
    }
  });
});
