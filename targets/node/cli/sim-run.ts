import { constants } from "node:os";
import { plcData } from "../compiler/plc/report.js";
import { Bench } from "../sim/bench.js";
import { SlcanAdapter } from "../sim/bus/slcan-adapter.js";
import { writeTrace } from "../sim/bus/trace-file.js";
import { readLines } from "../sim/lines.js";
import { servePlc } from "../sim/plc-adapter.js";
import type { Client } from "../sim/tcp-server.js";
import { tellOfUntimedApp } from "../sim/untimed-app.js";
import { tell } from "../tell.js";
import { readTextFile } from "../text-file.js";
import { openNetwork } from "./open-network.js";
import { type Closers, print, serveConsole, servePort, stopSignal } from "./serving.js";
import { Terminal } from "./sim-terminal.js";

export interface SimOptions {
  readonly app?: string;
  readonly script?: string;
  readonly trace?: string;
  readonly flash?: string;
  readonly engine: "node" | "xs";
  readonly fixedCharges?: boolean;
  readonly seed?: number;
  readonly devices: boolean;
  readonly board: boolean;
  readonly bus?: number;
  readonly console?: number;
  readonly plc?: number;
}

/** Two of the longest frames: one that is on the wire, and ours. */
const LAST_FRAME_BITS = 320;
const LAST_FRAMES_NS = 1e9;

async function openPorts(bench: Bench, options: SimOptions, closers: Closers): Promise<void> {
  // With a board, programs that set any rate have always been served.
  const onWrongRate = options.board
    ? undefined
    : (bitrate: number): void =>
        tell(
          `bus: a client has opened at ${bitrate} bit/s and is cut off, since the bus has ${bench.bus.bitrate}`,
        );
  const services = {
    bus: (client: Client) => new SlcanAdapter(bench.bus, bench.runner, client, onWrongRate).serve(),
    console: (client: Client) => serveConsole(bench.console, client),
    plc: (client: Client) => servePlc(bench, client),
  };
  for (const name of ["bus", "console", "plc"] as const) {
    const port = options[name];
    if (port !== undefined) await servePort(name, port, services[name], closers);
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

export async function runSim(path: string, options: SimOptions): Promise<void> {
  const network = await openNetwork(path);
  // Fails where there is no PLC link to serve.
  if (options.plc !== undefined) plcData(network);
  const script = options.script === undefined ? undefined : readTextFile(options.script).split(/\r\n?|\n/);
  const { app, engine, fixedCharges, seed, devices, flash } = options;
  const board = { fixedCharges };
  const bench = await Bench.create(network, { app, engine, board, seed, devices, flash, onAppError: tell });
  tellOfUntimedApp(options, "--engine xs");
  const closers: Closers = [() => bench.close()];
  try {
    if (!options.board) bench.console.refusal = "there is no board; only `sim` lines work";
    const stopped = stopSignal(closers);
    if (options.trace !== undefined) closers.push(writeTrace(bench.bus, options.trace));
    await openPorts(bench, options, closers);
    if (script) bench.console.logListeners.add(print);
    const run = Promise.all([
      options.board && bench.powerOn(),
      script ? runLines(bench, script) : runInRealTime(bench, options, closers),
    ]);
    const signal = await Promise.race([stopped, run.then(() => undefined)]);
    // A signal is how a real-time run ends, but it cuts a script short.
    if (signal && script) process.exitCode = 128 + constants.signals[signal];
  } finally {
    for (const close of closers.reverse()) close();
  }
}
