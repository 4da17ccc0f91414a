import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { PACKAGE_ROOT } from "../../targets/node/package-root.js";
import { CLI_PATH } from "../cli.js";

const PYTHON = join(PACKAGE_ROOT, ".cache/interop/venv/bin/python");

const linesOf = (input) => createInterface({ input, crlfDelay: Infinity })[Symbol.asyncIterator]();

/** Starts a child. `readLine()` gives its next line of output, and rejects with its messages if it ends first. */
function start(command, args, stream) {
  const child = spawn(command, args, { cwd: PACKAGE_ROOT });
  const closed = once(child, "close");
  const kill = () => child.kill();
  process.once("exit", kill);
  let messages = "";
  child.stderr.on("data", (text) => (messages += text));
  const lines = linesOf(child[stream]);
  return {
    child,
    async readLine() {
      const { done, value } = await lines.next();
      if (!done) return value;
      await closed;
      throw new Error(`${args.join(" ")} ended early:\n${messages}`);
    },
    async stop() {
      process.off("exit", kill);
      kill();
      await closed;
    },
  };
}

/**
 * Runs `canductor sim NETWORK` in real time, with the bus, the console and each of `serve` on a free port.
 * `ports` has their numbers, `channel` is what python-can's slcan interface takes, `ask(line)` resolves with the
 * console's reply, and `log` collects what nobody asked for. Call `stop()` afterwards.
 */
export async function startSim(network, { args = [], serve = [] } = {}) {
  const names = ["bus", "console", ...serve];
  const options = names.flatMap((name) => [`--${name}`, "0"]);
  const sim = start(process.execPath, [CLI_PATH, "sim", network, ...options, ...args], "stderr");
  const log = [];
  createInterface({ input: sim.child.stdout }).on("line", (line) => log.push(line));
  const ports = {};
  while (names.some((name) => !ports[name])) {
    const match = /^(\w+): listening on .*:(\d+)$/.exec(await sim.readLine());
    if (match) ports[match[1]] = Number(match[2]);
  }
  const socket = connect(ports.console, "127.0.0.1");
  const replies = linesOf(socket);
  let sequence = 0;
  return {
    ports,
    log,
    channel: `socket://127.0.0.1:${ports.bus}`,
    async ask(line) {
      const prefix = `[${++sequence}] `;
      socket.write(`${prefix}${line}\n`);
      for (;;) {
        const { done, value } = await replies.next();
        if (done) throw new Error(`the simulator ended without answering "${line}"`);
        if (value.startsWith(prefix)) return value.slice(prefix.length);
      }
    },
    async stop() {
      socket.destroy();
      await sim.stop();
    },
  };
}

/** Runs a script of this folder to its end, and resolves with its output. Rejects if it fails. */
export async function runPython(script, args = []) {
  const path = join(PACKAGE_ROOT, "hosttest/interop", script);
  return (await promisify(execFile)(PYTHON, [path, ...args], { timeout: 110_000 })).stdout;
}

/** Starts a script of this folder that keeps running: `readLine()`, `writeLine(text)`, and `stop()` afterwards. */
export function startPython(script, args = []) {
  const path = join(PACKAGE_ROOT, "hosttest/interop", script);
  return converse(PYTHON, ["-u", path, ...args]);
}

/** The same for a script of Node's. */
export const startNode = (script, args = []) => converse(process.execPath, [script, ...args]);

function converse(command, args) {
  const { child, readLine, stop } = start(command, args, "stdout");
  return { readLine, stop, writeLine: (text) => child.stdin.write(`${text}\n`) };
}
