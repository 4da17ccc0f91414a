import { accessSync, constants, existsSync } from "node:fs";
import { dirname } from "node:path";
import { type Command, InvalidArgumentError } from "commander";
import { TOOL_PATIENCE_MS } from "../adapter/driver.js";
import { openConsole, PORT_HELP } from "../client/port.js";
import { ProgressBar } from "../client/progress-bar.js";
import type { Progress } from "../scan/bus-access.js";
import { tell } from "../tell.js";
import { UserError } from "../user-error.js";
import { canOption, closingOnSignal, parseBitrate } from "./adapter-options.js";
import { writeWhole } from "./build.js";
import { durationOptionMs } from "./duration-option.js";

interface Options {
  readonly port?: string;
  readonly can?: string;
  readonly eds?: string;
  readonly output?: string;
  readonly force?: boolean;
  readonly bitrate?: number;
  readonly listen?: number;
  readonly timeout?: number;
}

const LISTEN_MS = 10_000;
const TIMEOUT_MS = 100;
const ADAPTER_TIMEOUT_MS = 300;

function parseMs(text: string): number {
  const ms = durationOptionMs(text);
  if (ms >= 1 && ms <= 60_000) return Math.ceil(ms);
  throw new InvalidArgumentError("It is from 1ms to 60s.");
}

async function stage<T>(label: string, run: (progress: Progress) => Promise<T>): Promise<T> {
  const bar = new ProgressBar(label);
  return run(bar.update).finally(() => bar.close());
}

async function run({ port, can, eds, output, force, bitrate, listen, timeout }: Options): Promise<void> {
  if (output !== undefined) {
    if (existsSync(output) && !force)
      throw new UserError(`${output}: it exists; choose another name, or add --force`);
    accessSync(dirname(output), constants.W_OK);
  }
  const [{ readLibrary }, { scan, scanAdapter }] = await Promise.all([
    import("../scan/library.js"),
    import("../scan/scan.js"),
  ]);
  const library = eds === undefined ? [] : readLibrary(eds, (message) => tell(`warning: ${message}`));
  const options = {
    library,
    path: output ?? "network.yaml",
    bitrate,
    listenMs: listen ?? LISTEN_MS,
    timeoutMs: timeout ?? (can === undefined ? TIMEOUT_MS : ADAPTER_TIMEOUT_MS),
    tell,
    stage,
  };
  let text: string;
  if (can === undefined) {
    const client = await openConsole(port);
    text = await scan(client, options).finally(() => client.close());
  } else {
    const { connectAdapter } = await import("../adapter/connect.js");
    const driver = await connectAdapter(can, { patienceMs: TOOL_PATIENCE_MS, tell });
    text = await closingOnSignal(
      () => driver.close(),
      () => scanAdapter(driver, options),
    );
  }
  if (output === undefined) return void process.stdout.write(text);
  writeWhole(output, Buffer.from(text));
  tell(`Wrote ${output}. Read it, then run it with \`canductor ${can === undefined ? "load" : "run"}\`.`);
}

export function addScanCommand(program: Command): void {
  program
    .command("scan")
    .description("find the CANopen devices on a bus, and write a network file for them")
    .option("--port <port>", PORT_HELP)
    .addOption(canOption())
    .option("--eds <folder>", "look for the devices' EDS files in this folder and below it")
    .option("-o, --output <file>", "where to write the network file (default: standard output)")
    .option("--force", "replace that file where it exists")
    .option("--bitrate <rate>", "the bit rate, such as 250k, where you know it", parseBitrate)
    .option("--listen <time>", "how long to listen for the bit rate (default: 10s)", parseMs)
    .option(
      "--timeout <time>",
      "how long a device may take to answer (default: 100ms, or 300ms with --can)",
      parseMs,
    )
    .action(run);
}
