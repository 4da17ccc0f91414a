import { constants } from "node:os";
import { parseSlcan } from "../../../src/base/slcan.js";
import { NEW_LINE } from "../../../src/console/screen.js";
import { plcData } from "../compiler/plc/report.js";
import { Bench } from "../sim/bench.js";
import { SlcanAdapter } from "../sim/bus/slcan-adapter.js";
import { writeTrace } from "../sim/bus/trace-file.js";
import type { ConsoleSession } from "../sim/console-session.js";
import { readLines } from "../sim/lines.js";
import { servePlc } from "../sim/plc-adapter.js";
import { type Client, serveTcp } from "../sim/tcp-server.js";
import { tell } from "../tell.js";
import { readTextFile } from "../text-file.js";
import { openNetwork } from "./open-network.js";
import { Terminal } from "./sim-terminal.js";

export interface SimOptions {
  readonly app?: string;
  readonly script?: string;
  readonly trace?: string;
  readonly engine: "node" | "xs";
  readonly seed?: number;
  readonly devices: boolean;
  readonly bus?: number;
  readonly console?: number;
  readonly plc?: number;
}

/** What has to be undone at the end, last first. */
type Closers = (() => void)[];

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** Two of the longest frames: one that is on the wire, and ours. */
const LAST_FRAME_BITS = 320;
const LAST_FRAMES_NS = 1e9;

const print = (line: string): void => void process.stdout.write(line + NEW_LINE);

async function serveConsole(link: ConsoleSession, client: Client): Promise<void> {
  const stopListening = link.logListeners.add((line) => client.offer(line + NEW_LINE));
  const stopAdapter = link.adapterListeners.add((text) => client.offer(text));
  try {
    for await (const line of client.lines()) {
      if (line !== "" && parseSlcan(line)) await link.pass(line);
      else await link.submit(line, (reply) => client.answer(reply + NEW_LINE));
    }
  } finally {
    stopAdapter();
    stopListening();
  }
}

async function openPorts(bench: Bench, options: SimOptions, closers: Closers): Promise<void> {
  const services = {
    bus: (client: Client) => new SlcanAdapter(bench.bus, bench.runner, client).serve(),
    console: (client: Client) => serveConsole(bench.console, client),
    plc: (client: Client) => servePlc(bench, client),
  };
  for (const name of ["bus", "console", "plc"] as const) {
    const port = options[name];
    if (port === undefined) continue;
    const onLoss = (count: number): void => tell(`${name}: a client read too slowly and lost ${count} lines`);
    const server = await serveTcp(port, services[name], onLoss);
    closers.push(server.close);
    tell(`${name}: listening on ${server.address}`);
  }
}

async function runLines(bench: Bench, lines: Iterable<string> | AsyncIterable<string>): Promise<void> {
  let last = "";
  for await (const line of lines) {
    await bench.console.submit(line, print);
    if (!/^\s*(#|$)/.test(line)) last = line;
  }
  // A frame that the last line has queued belongs in the trace.
  if (!/\bsim\s+run\b/i.test(last)) {
    await bench.runner.run(LAST_FRAMES_NS, () => !bench.board.stepping);
    await bench.runner.run(LAST_FRAME_BITS * bench.bus.bitNs);
  }
  await bench.runner.run(LAST_FRAMES_NS, () => bench.sender.queued === 0);
}

/** Resolves when the person has left, or when piped input has ended and no port is served. */
async function runInRealTime(bench: Bench, options: SimOptions, closers: Closers): Promise<void> {
  const terminal = process.stdin.isTTY && process.stdout.isTTY ? new Terminal(bench.console) : undefined;
  bench.console.logListeners.add(terminal ? (line) => terminal.print(line) : print);
  closers.push(() => process.stdin.destroy());
  bench.runner.keepRealTime();
  const forever = bench.runner.run(Infinity);
  if (terminal) {
    tell('Type "help" for the console, "sim help" for the simulator, and Ctrl-D to leave.');
    closers.push(() => terminal.close());
    await Promise.race([forever, terminal.run()]);
    return;
  }
  await Promise.race([forever, runLines(bench, readLines(process.stdin, true))]);
  if (options.bus !== undefined || options.console !== undefined || options.plc !== undefined) await forever;
}

function stopSignal(closers: Closers): Promise<(typeof STOP_SIGNALS)[number]> {
  return new Promise((resolve) => {
    for (const signal of STOP_SIGNALS) {
      process.on(signal, resolve);
      closers.push(() => process.off(signal, resolve));
    }
  });
}

export async function runSim(path: string, options: SimOptions): Promise<void> {
  const network = await openNetwork(path);
  // Fails where there is no PLC link to serve.
  if (options.plc !== undefined) plcData(network);
  const script = options.script === undefined ? undefined : readTextFile(options.script).split(/\r\n?|\n/);
  const { app, engine, seed, devices } = options;
  const bench = await Bench.create(network, { app, engine, seed, devices, onAppError: tell });
  const closers: Closers = [() => bench.close()];
  try {
    const stopped = stopSignal(closers);
    if (options.trace !== undefined) closers.push(writeTrace(bench.bus, options.trace));
    await openPorts(bench, options, closers);
    if (script) bench.console.logListeners.add(print);
    const run = Promise.all([
      bench.powerOn(),
      script ? runLines(bench, script) : runInRealTime(bench, options, closers),
    ]);
    const signal = await Promise.race([stopped, run.then(() => undefined)]);
    // A signal is how a real-time run ends, but it cuts a script short.
    if (signal && script) process.exitCode = 128 + constants.signals[signal];
  } finally {
    for (const close of closers.reverse()) close();
  }
}
