// The flight recorder's frames, by the console's `recorder` commands.
import { parseFrame } from "../../../src/base/frame.js";
import type { FlightRecorder } from "../../../src/block/recorder.js";
import { candumpLog, pcapFile, type TimedFrame } from "../trace/writers.js";
import { UserError } from "../user-error.js";
import type { ConsoleClient } from "./client.js";
import type { Progress } from "./transfer.js";

export type RecorderState = Pick<FlightRecorder, "frozen" | "first" | "end" | "faults" | "cause">;
export type CaptureFormat = "candump" | "pcap";

export interface BoardFrame extends TimedFrame {
  readonly sent: boolean;
}

/** The frames that match, among those numbered from `first` to before `end`. */
export interface Run {
  readonly first: number;
  readonly end: number;
  readonly frames: readonly BoardFrame[];
}

export interface Recording {
  readonly frames: readonly BoardFrame[];
  /** Undefined where the recorder was running. */
  readonly cause: RecorderState["cause"];
}

function garbled(client: ConsoleClient, line: string): UserError {
  return new UserError(`${client.name}: the answer to '${line}' is garbled; check the cable, and try again`);
}

export async function askJson<T>(client: ConsoleClient, view: string, timeoutMs?: number): Promise<T> {
  const reply = await client.command(`${view} json`, timeoutMs);
  try {
    return JSON.parse(reply) as T;
  } catch {
    throw garbled(client, view);
  }
}

export async function readRun(client: ConsoleClient, from: number, filter: string = ""): Promise<Run> {
  const [head, ...lines] = (await client.command(`recorder read ${from} ${filter}`)).split("; ");
  const numbers = /^(\d+) (\d+)$/.exec(head);
  const frames = lines.map((line) => {
    const match = /^(\d+)\.(\d{6}) (rx|tx) (\S+)$/.exec(line);
    try {
      if (match)
        return { timeUs: Number(match[1] + match[2]), sent: match[3] === "tx", frame: parseFrame(match[4]) };
    } catch {
      // As below.
    }
    throw garbled(client, "recorder read");
  });
  if (!numbers) throw garbled(client, "recorder read");
  return { first: Number(numbers[1]), end: Number(numbers[2]), frames };
}

/** A frozen recorder stays so. A running one is frozen while it is read, and then goes on. */
export async function readRecording(
  client: ConsoleClient,
  progress: Progress = () => undefined,
): Promise<Recording> {
  const own = `read by ${process.pid}`;
  await client.commandWhenUp(`recorder freeze ${own}`);
  const { first, end, cause } = await askJson<RecorderState>(client, "recorder");
  const frames: BoardFrame[] = [];
  try {
    while (first + frames.length < end) {
      progress(frames.length, end - first);
      const run = await readRun(client, first + frames.length);
      if (run.first !== first + frames.length || run.end === run.first)
        throw new UserError(`${client.name}: the recorder was armed again while it was being read`);
      if (run.frames.length !== run.end - run.first) throw garbled(client, "recorder read");
      frames.push(...run.frames);
    }
    progress(1, 1);
  } finally {
    if (cause?.reason === own) await client.command("recorder arm");
  }
  return { frames, cause: cause?.reason === own ? undefined : cause };
}

export function captureBytes(frames: readonly TimedFrame[], format: CaptureFormat): Buffer {
  return format === "pcap" ? pcapFile(frames) : Buffer.from(candumpLog(frames));
}
