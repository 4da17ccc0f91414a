import { createReadStream } from "node:fs";
import { type Command, Option } from "commander";
import { printable } from "../printable.js";
import type { TraceProtocol } from "../trace/explainer.js";

interface DecodeFlags {
  readonly network?: string;
  readonly protocol?: TraceProtocol;
  readonly json?: boolean;
  readonly summary?: boolean;
}

async function* readPieces(path: string): AsyncGenerator<Buffer> {
  try {
    yield* path === "-" || path === "/dev/stdin" ? process.stdin : createReadStream(path);
  } catch (error) {
    throw (await import("../text-file.js")).readError(path, error);
  }
}

/** Waits until the text is taken, so that a slow reader does not make it pile up. */
async function write(stream: NodeJS.WriteStream, text: string): Promise<void> {
  if (text !== "") await new Promise((resolve) => stream.write(text, resolve));
}

export function addDecodeCommand(program: Command): void {
  program
    .command("decode")
    .description(
      "explain a capture: candump, PEAK .trc, Vector .asc or .blf, pcap, pcapng, CSV or the recorder's list",
    )
    .argument("<trace>", "the capture, or - for standard input")
    .option("--network <file>", "name nodes, objects and signals from this network file")
    .addOption(
      new Option(
        "--protocol <name>",
        "explain only this (default: the network's, else CANopen for 11-bit and J1939 for 29-bit identifiers)",
      ).choices(["canopen", "cansync", "j1939"]),
    )
    .option("--summary", "print a summary by node instead of the frames")
    .option("--json", "print a line of JSON for each frame")
    .action(async (path: string, flags: DecodeFlags) => {
      const { decodeTrace } = await import("../trace/decoder.js");
      const network =
        flags.network === undefined
          ? undefined
          : (await import("../compiler/compile.js")).compileNetwork(flags.network);
      const name = path === "-" ? "standard input" : printable(path);
      for await (const { output, messages } of decodeTrace(name, readPieces(path), { ...flags, network })) {
        await write(process.stdout, output);
        await write(process.stderr, messages);
      }
    });
}
