import assert from "node:assert/strict";
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ProgressBar } from "../../../../targets/node/client/progress-bar.js";
import { compile } from "../../../board/rig.js";
import { CLI_PATH, runCli } from "../../../cli.js";
import { EXAMPLE_NETWORK } from "../../../network.js";
import { tempFolder } from "../../../temp-folder.js";

const HAS_PTY = process.platform !== "win32" && spawnSync("python3", ["-c", "import tty"]).status === 0;

describe("canductor load and console", function () {
  this.timeout(60_000);
  let folder, simulator, tcpPort;

  before(async () => {
    folder = tempFolder();
    simulator = spawn(process.execPath, [CLI_PATH, "sim", EXAMPLE_NETWORK, "--console", "0", "--no-devices"]);
    simulator.stdout.resume();
    let text = "";
    while (!(tcpPort = /listening on .*:(\d+)\n/.exec(text)?.[1]))
      text += await once(simulator.stderr, "data");
  });

  after(() => {
    simulator.kill();
  });

  it("load a network file over TCP", () => {
    const [file, port] = [join(folder, "network.yaml"), `tcp://127.0.0.1:${tcpPort}`];
    writeFileSync(file, "bitrate: 500k\ncanopen: {nodeId: 9}");
    const { status, stderr } = runCli(["load", file, "--port", port]);
    assert.deepEqual([status, /^Loaded \d+ bytes/.test(stderr)], [0, true], stderr);
    const { stdout } = runCli(["console", "--port", port], { input: "config\n[7] reboot\n[8] nonsense\n" });
    assert.match(stdout, /^loaded \d+ 0x\w+\n.*^\[7\] OK\n.*^\[8\] ERROR:100 /ms);
  });

  it("load a binary and read it back over a pseudo-terminal", async function () {
    if (!HAS_PTY) this.skip();
    const bridge = spawn("python3", [join(import.meta.dirname, "pty-bridge.py"), tcpPort]);
    try {
      const port = String(await once(bridge.stdout, "data")).trim();
      const [sent, back] = [join(folder, "sent.bin"), join(folder, "back.bin")];
      writeFileSync(sent, compile("bitrate: 500k\ncanopen: {nodeId: 10}"));
      const stty = (word) =>
        execFileSync("stty", [process.platform === "linux" ? "-F" : "-f", port, word]).toString();
      // As a USB port starts out.
      stty("hupcl");
      assert.equal(runCli(["load", sent, "--port", port]).status, 0);
      assert.match(stty("-a"), /\s-hupcl\s/, "closing the port would drop DTR and RTS");
      assert.equal(runCli(["load", "--read", back, "--port", port]).status, 0);
      assert.deepEqual(readFileSync(back), readFileSync(sent));
      assert.match(runCli(["console", "--port", port], { input: "status\n" }).stdout, /^network: running$/m);
    } finally {
      bridge.kill();
    }
  });

  it("refuse a damaged binary before they touch the board", () => {
    const file = join(folder, "cut.bin");
    writeFileSync(file, compile("bitrate: 500k").subarray(0, 40));
    const { status, stderr } = runCli(["load", file, "--port", `tcp://127.0.0.1:${tcpPort}`]);
    assert.deepEqual([status, stderr], [1, `${file}: the configuration is cut short; build it again\n`]);
  });

  it("draw progress on a terminal only", () => {
    const drawn = (isTTY) => {
      let text = "";
      const bar = new ProgressBar("Loading", { isTTY, write: (part) => (text += part) });
      bar.update(50, 100);
      bar.close();
      return text;
    };
    assert.equal(drawn(true), `\rLoading [${"#".repeat(15)}${"-".repeat(15)}] 50 %\n`);
    assert.equal(drawn(false), "");
  });
});
