// `check --app`: runs the user's code on XS among the simulated devices, and reports how it keeps its cycle.
import type { CycleStatus } from "../../../src/engine/cycle-api.js";
import type { HeapUse, XsEngine } from "../../xs/engine.js";
import { columns } from "../compiler/columns.js";
import type { Network } from "../compiler/network.js";
import type { Prediction } from "../compiler/timing/prediction.js";
import { formatDuration } from "../duration.js";
import { boardLimits } from "../flash/limits.js";
import { UserError } from "../user-error.js";
import { Bench } from "./bench.js";

const DEFAULT_MS = 5000;
const LONGEST_START_NS = 30e9;
/** An app that is this close to its room has too little for what the simulator does not know. */
const TIGHT_SHARE = 0.8;

/** What `status json` tells. */
interface Status {
  readonly offReason?: string;
  readonly safeReason?: string;
  readonly cycle?: CycleStatus;
}

interface Trial extends CycleStatus {
  readonly ranUs: number;
  /** False where some simulated device never became operational. */
  readonly started: boolean;
  /** Why the network was in its safe state at the end. */
  readonly safeReason: string | null;
  readonly longestStepUs: number;
  /** The share of the time for which the engine's core was busy. */
  readonly loadPercent: number;
  /** The board's two heaps after a collection, and how much of that is there only because of the app. */
  readonly memory: Readonly<
    Record<keyof HeapUse, { usedBytes: number; appBytes: number; limitBytes: number }>
  >;
}

const heapOf = ({ board }: Bench): HeapUse => (board.engine as XsEngine).heapUse();

async function start(bench: Bench): Promise<boolean> {
  await bench.powerOn();
  // A PLC starts its network itself, and there is none here.
  return bench.runner.run(bench.network.sections.plc ? 0 : LONGEST_START_NS, () => isOperational(bench));
}

const isOperational = ({ devices }: Bench): boolean =>
  devices.every((device) => device.state === "operational");

async function heapWithoutApp(network: Network): Promise<HeapUse> {
  const bench = await Bench.create(network, { engine: "xs" });
  return start(bench)
    .then(() => heapOf(bench))
    .finally(() => bench.close());
}

async function run(bench: Bench, durationMs: number): Promise<Trial> {
  const { board, runner, clock } = bench;
  const started = await start(bench);
  const before = { timeNs: clock.nowNs, engineNs: board.statistics.engineNs };
  await runner.run(Math.round(durationMs * 1e6));
  const { engineNs, longestStepNs } = board.statistics;
  const ranNs = clock.nowNs - before.timeNs;

  board.stopCharging();
  const [used, bare, limits] = [heapOf(bench), await heapWithoutApp(bench.network), boardLimits()];
  const heap = (key: keyof HeapUse): Trial["memory"][typeof key] => ({
    usedBytes: used[key],
    appBytes: Math.max(used[key] - bare[key], 0),
    limitBytes: limits[key],
  });
  let reply = "";
  await bench.console.submit("[1] status json", (line) => (reply = line));
  const { offReason, safeReason, cycle } = JSON.parse(reply.slice(reply.indexOf("{"))) as Status;
  if (!cycle) throw new UserError(`with this app the board is off the bus: ${offReason}`);
  return {
    ...cycle,
    ranUs: Math.round(ranNs / 1000),
    started: started || isOperational(bench),
    memory: { slotBytes: heap("slotBytes"), chunkBytes: heap("chunkBytes") },
    safeReason: safeReason ?? null,
    longestStepUs: Math.ceil(longestStepNs / 1000),
    loadPercent: Math.min(Math.ceil((100 * (engineNs - before.engineNs)) / Math.max(ranNs, 1)), 100),
  };
}

function warningsOf({ longestUs, roomUs, overruns, started, safeReason, longestStepUs }: Trial): string[] {
  const times = `its longest cycle took ${formatDuration(longestUs)} of ${formatDuration(roomUs)}`;
  const remedy = "do less in each cycle, or lengthen the cycle";
  const warnings: string[] = [];
  if (overruns > 0) warnings.push(`${overruns} cycles overran, and ${times}; ${remedy}`);
  else if (longestUs > TIGHT_SHARE * roomUs)
    warnings.push(`${times}, which leaves little to spare; ${remedy}`);
  else if (longestUs === 0 && longestStepUs > roomUs && (safeReason !== null || !started)) {
    warnings.push(
      `it kept the engine busy for ${formatDuration(longestStepUs)} at a time, where a cycle has ${formatDuration(roomUs)}; ${remedy}`,
    );
  }
  if (safeReason !== null) warnings.push(`the network ended in its safe state: ${safeReason}`);
  else if (!started) warnings.push("not all devices were started, so the run may not show the app at work");
  return warnings;
}

function linesOf(trial: Trial): string[] {
  const { periodUs, longestUs, roomUs, overruns, repeatedBanks } = trial;
  const heap = (
    what: string,
    { appBytes, usedBytes, limitBytes }: Trial["memory"]["slotBytes"],
  ): string[] => [what, `${appBytes} bytes; with the firmware's, ${usedBytes} of ${limitBytes}`];
  const cycle =
    longestUs === 0
      ? [["Longest cycle", "not measured: no cycle handler ran with the outputs on"]]
      : [
          [
            "Longest cycle",
            `${formatDuration(longestUs)} of ${formatDuration(roomUs)}, every ${formatDuration(periodUs)}`,
          ],
          ["Overruns", `${overruns}`],
          ["Repeated outputs", `${repeatedBanks}`],
        ];
  return [
    `Your code on XS, for ${formatDuration(trial.ranUs)} with simulated devices`,
    ...columns([
      ...cycle,
      ["Engine's load", `${trial.loadPercent} %`],
      heap("Objects", trial.memory.slotBytes),
      heap("Arrays and texts", trial.memory.chunkBytes),
    ]),
  ];
}

export async function tryApp(
  network: Network,
  appFile: string,
  durationMs: number = DEFAULT_MS,
): Promise<Prediction> {
  const told: string[] = [];
  const bench = await Bench.create(network, {
    app: appFile,
    engine: "xs",
    onAppError: (text) => told.push(text),
  });
  bench.console.logListeners.add((line) => {
    if (line.startsWith("restarted after") && !told.includes(line)) told.push(line);
  });
  try {
    const trial = await run(bench, durationMs);
    return {
      data: { app: trial },
      lines: () => linesOf(trial),
      warnings: [...warningsOf(trial).map((text) => `${appFile}: ${text}`), ...told],
    };
  } finally {
    bench.close();
  }
}
