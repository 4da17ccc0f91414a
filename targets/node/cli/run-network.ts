import { fstatSync } from "node:fs";
import { plcData } from "../compiler/plc/report.js";
import { keepFlashInFile } from "../host/flash-file.js";
import { loadApp } from "../host/load-app.js";
import { openNetworkFirmware } from "../host/open-firmware.js";
import { writeTrace } from "../sim/bus/trace-file.js";
import type { ConsoleSession } from "../sim/console-session.js";
import { readLines } from "../sim/lines.js";
import { tell } from "../tell.js";
import { openNetwork } from "./open-network.js";
import { forever, runUntilStopped } from "./safe-ending.js";
import { print, serveConsole, servePort } from "./serving.js";
import { Terminal } from "./sim-terminal.js";

export interface RunOptions {
  readonly can: string;
  readonly app?: string;
  readonly trace?: string;
  readonly flash?: string;
  readonly console?: number;
  readonly plc?: number;
}

/** Resolves when the person has left, or when piped input has ended and nothing else was asked for. */
async function converse(
  session: ConsoleSession,
  terminal: Terminal | undefined,
  goesOn: boolean,
): Promise<void> {
  if (terminal) {
    tell('Type "help" for the console. Ctrl-C or Ctrl-D makes the network safe, and leaves.');
    return terminal.run();
  }
  for await (const line of readLines(process.stdin, true)) await session.submit(line, print);
  // A service has /dev/null for its input.
  if (goesOn || (!process.stdin.isTTY && fstatSync(0).isCharacterDevice())) await forever();
}

export async function runNetwork(path: string, options: RunOptions): Promise<void> {
  const network = await openNetwork(path, { onPc: true });
  // Fails where there is no PLC link to serve.
  if (options.plc !== undefined) plcData(network);
  const app = options.app === undefined ? undefined : await loadApp(options.app, tell);
  const firmware = await openNetworkFirmware(network, options.can, tell, app);
  await runUntilStopped(firmware, async (closers) => {
    closers.push(() => process.stdin.destroy());
    const session = firmware.openSession();
    const terminal = process.stdin.isTTY && process.stdout.isTTY ? new Terminal(session) : undefined;
    session.logListeners.add(terminal ? (line) => terminal.print(line) : print);
    if (terminal) closers.push(() => terminal.close());
    if (options.flash !== undefined) closers.push(keepFlashInFile(firmware.peripherals, options.flash));
    if (options.trace !== undefined) closers.push(writeTrace(firmware, options.trace));
    if (options.console !== undefined)
      await servePort("console", options.console, (client) => serveConsole(session, client), closers);
    if (options.plc !== undefined)
      await servePort("plc", options.plc, (client) => firmware.plc.serve(client), closers);
    await firmware.powerOn();
    const goesOn = options.console !== undefined || options.plc !== undefined;
    await converse(session, terminal, goesOn);
    if (!terminal) await firmware.drain();
  });
}
