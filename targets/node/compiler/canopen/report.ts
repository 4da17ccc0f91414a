import { Id } from "../../../../src/base/id.js";
import { formatDuration } from "../../duration.js";
import { formatId } from "../bus-plan.js";
import { columns } from "../columns.js";
import { fallbackLines } from "../fallbacks.js";
import type { SectionReport } from "../network.js";
import { formatAddress } from "./dictionary.js";
import { type Master, pdoName, periodUs } from "./model.js";
import type { DevicePlan } from "./tables.js";
import { type CycleTiming, maxAgeUs } from "./timing.js";

const orDash = (us: number): string => (us > 0 ? formatDuration(us) : "-");

function deviceData(plan: DevicePlan, master: Master): object {
  const { name, nodeId, mandatory } = plan.input;
  const pdos = plan.pdos.map((pdo) => ({
    direction: pdo.direction,
    number: pdo.number,
    canId: pdo.cobId & Id.ExtendedMask,
    extended: (pdo.cobId & Id.Extended) !== 0,
    length: pdo.length,
    type: pdo.type,
    periodUs: periodUs(pdo, master),
    timeoutUs: pdo.direction === "input" ? maxAgeUs(pdo, master) : undefined,
    map: pdo.entries.map((entry) => ({ object: formatAddress(entry), bits: entry.bits })),
  }));
  const boot = plan.steps.map((step) => ({
    action: step.expect ? "expect" : "write",
    object: formatAddress(step),
    data: Buffer.from(step.data).toString("hex").toUpperCase(),
    optional: step.optional ?? false,
  }));
  return {
    name,
    nodeId,
    mandatory,
    supervision: plan.supervision,
    pdos,
    boot,
    whenBoardDies: plan.fallbacks,
  };
}

function deviceLines(plans: readonly DevicePlan[]): string[] {
  const rows = plans.map(({ input, supervision, steps }) => [
    input.nodeId,
    supervision.method === "none" ? "none" : `${supervision.method} ${formatDuration(supervision.periodUs)}`,
    orDash(supervision.lifeTimeUs),
    supervision.watchesMaster ? "yes" : "no",
    steps.length,
    input.mandatory ? `${input.name} (mandatory)` : input.name,
  ]);
  return [
    "",
    "Devices",
    ...columns([["Node", "Supervision", "Lost after", "Watches us", "Steps", "Name"], ...rows]),
  ];
}

function imageLines(plans: readonly DevicePlan[], master: Master): string[] {
  const rows = plans.flatMap(({ input, pdos }) =>
    pdos.map((pdo) => [
      formatId(pdo.cobId),
      pdo.direction === "input" ? "in" : "out",
      pdo.length,
      pdo.type,
      orDash(periodUs(pdo, master)),
      orDash(pdo.direction === "input" ? maxAgeUs(pdo, master) : 0),
      `${input.name} ${pdoName(pdo)}`,
    ]),
  );
  if (rows.length === 0) return [];
  return [
    "",
    "Process image",
    ...columns([["ID", "Way", "Bytes", "Type", "Period", "Stale after", "PDO"], ...rows]),
  ];
}

function timingLines(master: Master, timing: CycleTiming): string[] {
  const { inputsEndUs, handlersUs, waitUs, roomUs, delaySyncs, outputLeadUs } = timing;
  const latest =
    waitUs > 0 ? `, or when the last input has come, by ${formatDuration(handlersUs + waitUs)}` : "";
  const events: [number, string][] = [
    [0, "SYNC"],
    [inputsEndUs, "the synchronous inputs have come, if the devices answer at once"],
    [handlersUs, `the cycle handlers start${latest}`],
    [master.syncUs - outputLeadUs, "the synchronous outputs are queued"],
    [master.syncUs, "the next SYNC"],
  ];
  const rows = events
    .sort(([a], [b]) => a - b)
    .map(([us, what]) => [us > 0 ? formatDuration(us) : "0us", what]);
  return [
    "",
    "Timing",
    ...columns(rows),
    `  The cycle handlers may take ${formatDuration(roomUs)} from their planned start.`,
    `  Their outputs take effect at ${delaySyncs === 1 ? "the next SYNC" : "the SYNC after the next, always"}.`,
  ];
}

export function reportCanopen(
  master: Master,
  plans: readonly DevicePlan[],
  timing: CycleTiming | undefined,
): SectionReport {
  const { nodeId, syncUs, syncCounter, heartbeatUs } = master;
  const devices = plans.map((plan) => deviceData(plan, master));
  const setting = (us: number): string => (us > 0 ? formatDuration(us) : "off");
  return {
    data: { nodeId, syncUs, syncCounter, heartbeatUs, timing, devices },
    lines: () => [
      `CANopen master: node ${nodeId}, SYNC ${setting(syncUs)}${master.followsSync ? " from another node" : ""}, heartbeat ${setting(heartbeatUs)}`,
      ...(plans.length > 0 ? deviceLines(plans) : []),
      ...imageLines(plans, master),
      ...fallbackLines(plans.flatMap((plan) => plan.fallbacks)),
      ...(timing ? timingLines(master, timing) : []),
    ],
  };
}
