// Follows docs/walk-through.md: saves each file that it shows, and runs each `console` block.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { openConsole } from "../targets/node/client/port.js";
import { PACKAGE_ROOT } from "../targets/node/package-root.js";
import { CLI_PATH } from "./cli.js";

const PAGE = readFileSync(join(PACKAGE_ROOT, "docs/walk-through.md"), "utf8");

/** `…` is any text within a line, or by itself any lines. */
function pattern(lines) {
  const literal = (text) => text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&");
  const each = (line) => (line === "…" ? "(?:.*\n)*" : `${line.split("…").map(literal).join(".+")}\n`);
  return new RegExp(`^${lines.map(each).join("")}$`);
}

/** A person at a terminal. The page's port numbers may be taken, so the servers pick their own. */
class Reader {
  env;
  servers = {};
  ports = { 7000: "0", 8309: "0" };

  constructor(public cwd) {
    this.env = { ...process.env, PATH: join(cwd, "bin") + delimiter + process.env.PATH };
    mkdirSync(join(cwd, "bin"));
    symlinkSync(CLI_PATH, join(cwd, "bin/canductor"));
    symlinkSync(join(PACKAGE_ROOT, "examples"), join(cwd, "examples"));
  }

  withPorts = (text) => text.replace(/(?<=127\.0\.0\.1:|--console )7000|8309/g, (port) => this.ports[port]);

  /** Returns what the terminal shows. */
  async type(command, lineCount) {
    const server = /^canductor (sim|ui) /.exec(command)?.[1];
    if (server) return this.serve(server, command, lineCount);
    const script = `exec 2>&1; set -e -o pipefail; ${this.withPorts(command)}; echo "$PWD" >&3; echo "$PORT" >&3`;
    const { cwd, env } = this;
    const stdio = ["ignore", "pipe", "ignore", "pipe"];
    const { status, output } = spawnSync("bash", ["-c", script], { cwd, env, stdio, encoding: "utf8" });
    assert.equal(status, 0, `${command}\n${output[1]}`);
    [this.cwd, env.PORT] = output[3].split("\n");
    if (/^canductor load |"sim /.test(command)) await this.pause();
    return output[1];
  }

  async serve(name, command, lineCount) {
    await this.stop(name);
    const { cwd, env } = this;
    const script = `exec ${this.withPorts(command)} 2>&1`;
    const child = spawn("bash", ["-c", script], { cwd, env, stdio: ["ignore", "pipe", "ignore"] });
    const closed = once(child, "close");
    this.servers[name] = { child, closed };
    let output = "";
    await new Promise((resolve) => {
      child.stdout.on("data", (text) => (output += text).split("\n").length > lineCount && resolve());
      void closed.then(resolve);
    });
    const shown = output;
    const port = /127\.0\.0\.1:(\d+)/.exec(shown)?.[1];
    assert.ok(port, `${command}\n${shown}`);
    this.ports[name === "sim" ? 7000 : 8309] = port;
    if (name === "sim") await this.pause();
    else await this.visit(`http://127.0.0.1:${port}`);
    return shown;
  }

  async visit(origin) {
    assert.match(await (await fetch(origin)).text(), /<title>Canductor/);
    const headers = { origin, "content-type": "application/json" };
    const nodes = await (await fetch(`${origin}/api/nodes`, { method: "POST", headers, body: "{}" })).text();
    assert.match(nodes, /"name":"encoder7","state":"operational"/);
    await this.stop("ui");
  }

  /** A person's moment, in the simulator's time, which lags on a busy computer. */
  async pause() {
    const client = await openConsole(`tcp://127.0.0.1:${this.ports[7000]}`);
    await client.command("sim run 1s", 120_000).finally(() => client.close());
  }

  async stop(name) {
    this.servers[name]?.child.kill("SIGINT");
    await this.servers[name]?.closed;
  }
}

describe("the walk-through", () => {
  let folder, reader;
  before(() => {
    // Inside the package, as on the page, so that `tsc` and the name "canductor" are found.
    mkdirSync(join(PACKAGE_ROOT, ".cache"), { recursive: true });
    reader = new Reader((folder = mkdtempSync(join(PACKAGE_ROOT, ".cache/walk-through-"))));
  });
  after(async () => {
    await Promise.all([reader.stop("ui"), reader.stop("sim")]);
    rmSync(folder, { recursive: true });
  });

  it("prints what the page shows", async () => {
    let commands = 0;
    for (const [, language, text] of PAGE.matchAll(/^```(\w+)\n(.*?)^```$/gms)) {
      const file = /^(?:#|\/\/) ([\w.]+)\n/.exec(text)?.[1];
      if (file) writeFileSync(join(reader.cwd, file), text);
      if (language !== "console") continue;
      for (const entry of text.split(/^\$ /m).slice(1)) {
        const [command, ...expected] = entry.trimEnd().split("\n");
        const output = (await reader.type(command, expected.length)).replaceAll("\r\n", "\n");
        assert.match(output, pattern(expected.map(reader.withPorts)), `$ ${command}\n${output}`);
        commands++;
      }
    }
    assert.equal(commands, PAGE.match(/^\$ /gm).length);
  });
});
