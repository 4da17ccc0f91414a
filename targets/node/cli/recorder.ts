import { type Command, Option } from "commander";
import { secondsText } from "../../../src/console/views.js";
import { openConsole, PORT_HELP } from "../client/port.js";
import { ProgressBar } from "../client/progress-bar.js";
import { captureBytes, type CaptureFormat, readRecording } from "../client/recording.js";
import { printable } from "../printable.js";
import { writeWhole } from "./build.js";

interface RecorderOptions {
  readonly port?: string;
  readonly format?: CaptureFormat;
  readonly arm?: boolean;
}

/** Returns what to tell the user. */
async function save(path: string, { port, format, arm }: RecorderOptions): Promise<string> {
  const client = await openConsole(port);
  const bar = new ProgressBar("Reading");
  try {
    const { frames, cause } = await readRecording(client, bar.update);
    writeWhole(path, captureBytes(frames, format ?? (/\.pcap(ng)?$/i.test(path) ? "pcap" : "candump")));
    const saved = `Saved ${frames.length} frames.`;
    if (!cause) return `${saved} No fault had frozen the recorder, and it goes on.`;
    // Only now that the file is safe.
    if (arm) await client.command("recorder arm");
    const next = arm ? "The recorder is armed again." : "The recorder stays frozen; --arm lets it go on.";
    return `${saved} Frozen ${secondsText(cause.uptimeUs, 3)} s after power-on: ${printable(cause.reason)}.\n${next}`;
  } finally {
    bar.close();
    client.close();
  }
}

export function addRecorderCommand(program: Command): void {
  program
    .command("recorder")
    .description("save the frames in a board's flight recorder")
    .argument("<file>", "where to write them: a pcap if its name ends in .pcap, else a candump log")
    .option("--port <port>", PORT_HELP)
    .addOption(new Option("--format <format>", "whatever the file's name").choices(["candump", "pcap"]))
    .option("--arm", "once the file is written, let a frozen recorder go on")
    .action(async (path: string, options: RecorderOptions) => {
      process.stderr.write(`${await save(path, options)}\n`);
    });
}
