// Writes the network file. The compiler is the judge of it: what it refuses is given up, with its reason.
import { NodeId, TransmissionType } from "../../../src/canopen/wire/codes.js";
import { compileNetworkText } from "../compiler/compile.js";
import { formatDuration } from "../duration.js";
import { printable } from "../printable.js";
import { UserError } from "../user-error.js";
import { ALL_NODE_IDS } from "./bus-access.js";
import type { DeviceEntry, Line } from "./device-entry.js";

const SYNC_PERIODS_US = [10, 20, 50, 100, 200, 500, 1000, 2000, 5000].map((ms) => ms * 1000);
/** Leaves room for events and SDO. */
const MOST_SYNC_LOAD_PERCENT = 60;

export interface Findings {
  readonly bitrate: number;
  readonly boardLines: readonly string[];
  readonly entries: readonly DeviceEntry[];
  /** Nodes that are there, and are not in the file. */
  readonly muteIds: readonly number[];
}

export const formatBitrate = (bitrate: number): string => (bitrate === 1e6 ? "1M" : `${bitrate / 1000}k`);

function masterNodeId({ entries, muteIds }: Findings): number {
  const taken = [...entries.map(({ device }) => device.nodeId), ...muteIds];
  const free = ALL_NODE_IDS.findLast((nodeId) => !taken.includes(nodeId));
  if (free === undefined) throw new UserError("all 127 node numbers are in use, and the master needs one");
  return free;
}

/** The period that the devices expect, where they name one, and then longer ones. */
function syncPeriodsUs(entries: readonly DeviceEntry[]): number[] {
  const expected = entries.map(({ device }) => device.cycleUs).filter((us) => us >= 1000 && us <= 1_000_000);
  if (expected.length === 0) return [...SYNC_PERIODS_US];
  const first = Math.max(...expected);
  return [first, ...SYNC_PERIODS_US.filter((us) => us > first)];
}

function layOut(findings: Findings, sync: Line): Line[] {
  const { bitrate, boardLines, entries, muteIds } = findings;
  const nodeId = masterNodeId(findings);
  const plain = (texts: string[]): Line[] => texts.map((text) => ({ text }));
  const synchronous = entries.some(({ pdos }) =>
    pdos.some(
      ({ type }) => type <= TransmissionType.SyncCyclicHighest || type === TransmissionType.RemoteSync,
    ),
  );
  return [
    ...plain([
      "# Written by `canductor scan`. A board that runs this resets and starts the devices, and sends each",
      "# output under rpdo as zero until it is written. Read it before you load it.",
      "",
      `bitrate: ${formatBitrate(bitrate)}`,
      ...boardLines,
      "",
      "canopen:",
      ...(nodeId === NodeId.Highest ? [] : [`  nodeId: ${nodeId}`]),
    ]),
    ...(synchronous ? [sync] : []),
    ...plain([...muteIds.map((id) => `  # node ${id} is there, but answers no read`), "  devices:"]),
    ...entries.flatMap((entry, i) => [
      ...plain(i > 0 ? [""] : []),
      ...entry.lines().map((line) => ({ ...line, text: `    ${line.text}` })),
    ]),
  ];
}

/** Returns a text that compiles at `path`, and the compiler's warnings. */
export function networkText(findings: Findings, path: string): { text: string; warnings: readonly string[] } {
  const periodsUs = syncPeriodsUs(findings.entries);
  for (;;) {
    const slower = periodsUs.length > 1 ? (): void => void periodsUs.shift() : undefined;
    const sync = { text: `  sync: ${formatDuration(periodsUs[0])}`, retreat: slower };
    const lines = layOut(findings, sync);
    const text = `${lines.map((line) => line.text).join("\n")}\n`;
    try {
      const { busLoad, warnings } = compileNetworkText(text, path);
      if (!slower || !lines.includes(sync) || busLoad.percent <= MOST_SYNC_LOAD_PERCENT)
        return { text, warnings };
      slower();
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      if (!retreat(lines, error.message, path))
        throw new UserError(`the devices cannot be run as they are set up:\n${error.message}\n\n${text}`);
    }
  }
}

/** Returns whether anything could be given up. */
function retreat(lines: readonly Line[], errors: string, path: string): boolean {
  const refused = new Set<Line>();
  for (const message of errors.split("\n")) {
    const [, number, reason] =
      /^:(\d+): (?:[RT]PDO \d+ of \w+: )?([^;]*)/.exec(message.slice(printable(path).length)) ?? [];
    const line = lines[Number(number) - 1] as Line | undefined;
    if (!line?.retreat || refused.has(line)) continue;
    refused.add(line);
    line.retreat(reason);
  }
  return refused.size > 0;
}
