import { readFileSync, statSync } from "node:fs";
import type { Command } from "commander";
import { BYTES } from "../host/bytes.js";
import { Config, ConfigError } from "../../../src/config/config.js";
import { Format, Header } from "../../../src/config/format.js";
import { openConsole, PORT_HELP } from "../client/port.js";
import { ProgressBar } from "../client/progress-bar.js";
import { loadConfig, readConfig } from "../client/transfer.js";
import { UserError } from "../user-error.js";
import { writeWhole } from "./build.js";
import { openNetwork } from "./open-network.js";

interface LoadOptions {
  readonly port?: string;
  readonly read?: string;
}

/** What `canductor build` has written, or undefined for any other file. */
function readBinary(path: string): Uint8Array | undefined {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return undefined;
  const bytes = new Uint8Array(readFileSync(path));
  const view = new DataView(bytes.buffer);
  if (bytes.length < 4 || view.getInt32(0, true) !== Format.Magic) return undefined;
  try {
    new Config(bytes, BYTES);
  } catch (error) {
    throw error instanceof ConfigError ? new UserError(`${path}: ${error.message}; build it again`) : error;
  }
  return bytes.subarray(0, view.getInt32(Header.ByteLength * 4, true));
}

/** Returns what to tell the user. Reading comes first, so that both together keep a backup. */
async function run(path: string | undefined, { port, read }: LoadOptions): Promise<string[]> {
  const config = path === undefined ? undefined : (readBinary(path) ?? (await openNetwork(path)).config);
  if (read !== undefined && /\.(ya?ml|json|eds|dcf)$/i.test(read)) {
    throw new UserError(
      `${read}: the board holds the binary, not its source; give --read a name such as board.bin`,
    );
  }
  const client = await openConsole(port);
  const [reading, loading] = [new ProgressBar("Reading"), new ProgressBar("Loading")];
  const done: string[] = [];
  try {
    if (read !== undefined) {
      const old = await readConfig(client, reading.update);
      reading.close();
      writeWhole(read, old);
      done.push(`Read ${old.length} bytes.`);
    }
    if (config) {
      await loadConfig(client, config, loading.update);
      done.push(`Loaded ${config.length} bytes. The board has restarted with them.`);
    }
    return done;
  } finally {
    reading.close();
    loading.close();
    client.close();
  }
}

export function addLoadCommand(program: Command): void {
  program
    .command("load")
    .description("send a configuration to a board, which restarts with it; or read the board's back")
    .argument("[network]", "a network file, or a binary from `build`")
    .option("--port <port>", PORT_HELP)
    .option("--read <file>", "write the board's present configuration to this file")
    .action(async (path: string | undefined, options: LoadOptions, command: Command) => {
      if (path === undefined && options.read === undefined)
        command.error("error: name a network, or use --read");
      process.stderr.write(`${(await run(path, options)).join(" ")}\n`);
    });
}
