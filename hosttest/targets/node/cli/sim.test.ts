import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { CLI_PATH, runCli } from "../../../cli.js";
import { EXAMPLE_NETWORK } from "../../../network.js";
import { tempFolder } from "../../../temp-folder.js";

/** Returns a function that waits until all that the stream has given matches a pattern. */
function watch(stream) {
  let text = "";
  stream.on("data", (bytes) => (text += bytes));
  return async (pattern) => {
    while (!pattern.test(text)) await once(stream, "data", { signal: AbortSignal.timeout(30_000) });
    return pattern.exec(text);
  };
}

const replies = (stdout) => stdout.split("\r\n").filter((line) => line.startsWith("["));

describe("canductor sim", () => {
  let folder, trace;
  before(() => (trace = join((folder = tempFolder()), "trace.log")));

  it("runs a script as Windows saves it, and traces up to the last line's frame", () => {
    const script = join(folder, "script.txt");
    const lines = ["[1] sim run 500ms", "", "# note", "[2] state 5", "[3] nonsense", "[4] send 1FFFFFFF#R2"];
    writeFileSync(script, `\ufeff${lines.join("\r\n")}`, "utf16le");
    const { status, stdout } = runCli(["sim", EXAMPLE_NETWORK, "--script", script, "--trace", trace]);
    assert.equal(status, 0);
    assert.match(replies(stdout).join("|"), /^\[1\] OK\|\[2\] operational\|\[3\] ERROR:100 [^|]*\|\[4\] OK$/);
    const frames = readFileSync(trace, "utf8").trimEnd().split("\n");
    for (const line of frames) assert.match(line, /^\(\d{10}\.\d{6}\) can0 [0-9A-F]+#[0-9A-FR]*$/);
    assert.match(frames.join(), /\(0{10}\.5\d+\) can0 1FFFFFFF#R2/);
  });

  it("answers all piped lines without echo or prompt, then exits", () => {
    const input = `[1] set sdo_timeout 20\n[2] 5 r 0x1000 0 u32\n[3] sim run 1ms ${"x".repeat(100_000)}\n[4] sim pulse`;
    const { status, stdout } = runCli(["sim", EXAMPLE_NETWORK, "--no-devices"], { input });
    assert.equal(status, 0);
    assert.doesNotMatch(stdout, /> |sdo_timeout/);
    assert.deepEqual(
      replies(stdout).map((line) => line.split(" #")[0]),
      ["[1] OK", "[2] ERROR:0x05040000", "[3] ERROR:101", "[4] OK"],
    );
  });

  it("serves the bus and the console, and completes the trace on SIGTERM", async () => {
    const args = ["sim", EXAMPLE_NETWORK, "--bus", "0", "--console", "0", "--trace", trace];
    const child = spawn(process.execPath, [CLI_PATH, ...args], { stdio: ["ignore", "ignore", "pipe"] });
    const exited = once(child, "exit");
    try {
      const [, ...ports] = await watch(child.stderr)(/bus: .*:(\d+)\nconsole: .*:(\d+)\n/);
      const [bus, terminal] = ports.map((port) =>
        connect(Number(port), "127.0.0.1").on("error", () => undefined),
      );
      const [fromBus, fromConsole] = [bus, terminal].map(watch);
      bus.write("C\rS6\rO\rt8000\r");
      await fromBus(/\r\r\r[^]*\cG/);
      await fromBus(/t705105\r/);
      bus.write("t60584000100000000000\r");
      await fromBus(/z\r[^]*t58584300100092010200\r/);
      // A client that has finished sending still gets its replies.
      terminal.end("[1] sim run 10ms\r\n[2] send 123#0102\r\n");
      await fromConsole(/^\[1\] OK\r\n[^]*^\[2\] OK\r\n/m);
      await fromBus(/t12320102\r/);
    } finally {
      child.kill("SIGTERM");
    }
    assert.deepEqual(await exited, [0, null]);
    assert.match(readFileSync(trace, "utf8"), / 123#0102\n/);
  });

  it("names the line at which an app's handler throws, and enters the safe state", () => {
    const app = join(folder, "app.ts");
    writeFileSync(
      app,
      'export default (c) => {\n  c.onCycle(() => {\n    throw new Error("oops");\n  });\n};\n',
    );
    const input = "sim run 100ms\n";
    const { stdout, stderr } = runCli(["sim", EXAMPLE_NETWORK, "--app", app], { input });
    assert.match(stdout, /safe state: .*oops/);
    assert.match(stderr, /^note: .*\n\S*app\.ts:3: oops\n$/);
  });

  it("tells wrong usage from a failure", () => {
    assert.equal(runCli(["sim", EXAMPLE_NETWORK, "--bus", "65536"]).status, 2);
    const { status, stderr } = runCli(["sim", EXAMPLE_NETWORK, "--trace", join(folder, "absent/trace.log")]);
    assert.equal(status, 1);
    assert.match(stderr, /trace\.log: cannot write the trace/);
  });
});
