// The frames of a CANopen master's running network.
import { Id } from "../../../../src/base/id.js";
import { CobId } from "../../../../src/canopen/wire/codes.js";
import type { BusPlan } from "../bus-plan.js";
import {
  isRemote,
  isSynchronous,
  type Master,
  OVERDUE_PERIODS,
  type Pdo,
  pdoName,
  periodUs,
} from "../canopen/model.js";
import type { DevicePlan } from "../canopen/tables.js";
import { maxAgeUs } from "../canopen/timing.js";
import type { Location } from "../location.js";
import { beforeTimeout, type Deadline, Delay, Queue, type Traffic } from "./traffic.js";

const TIME_BYTES = 6;

interface SyncCycle {
  readonly sync: Traffic;
  readonly outputLeadUs: number;
  /** The `sync` key. */
  readonly at: Location;
}

/** `timeUs` is the period of TIME, or 0. `outputLeadUs` is as in CycleTiming. `at` is the section. */
export function addCanopenTraffic(
  bus: BusPlan,
  master: Master,
  timeUs: number,
  outputLeadUs: number,
  plans: readonly DevicePlan[],
  at: Location,
): void {
  const { syncUs, heartbeatUs } = master;
  const sync = bus.add("sync", {
    name: "SYNC",
    id: CobId.Sync,
    length: master.syncCounter ? 1 : 0,
    sender: master.followsSync ? master.syncProducer?.name : Queue.Sync,
    periodUs: syncUs,
    phase: master.followsSync || syncUs === 0 ? undefined : { offsetUs: 0, gridUs: syncUs },
    deadline: { us: syncUs, kind: "sync", at: at.at("sync") },
  });
  const watched = plans.some(
    ({ supervision }) => supervision.watchesMaster && supervision.method !== "guarding",
  );
  const timeoutUs = watched ? heartbeatUs * OVERDUE_PERIODS : 0;
  bus.add("supervision", {
    ...boardHeartbeat(master.nodeId, heartbeatUs),
    deadline: beforeTimeout(timeoutUs, heartbeatUs, "supervision", at.at("heartbeat")),
  });
  const time = { name: "TIME", id: CobId.Time, length: TIME_BYTES, periodUs: timeUs };
  bus.add("time", { ...time, sender: Queue.High, delayUs: Delay.EngineUs });
  for (const plan of plans) {
    for (const pdo of plan.pdos)
      addPdo(bus, master, plan.input.name, pdo, { sync, outputLeadUs, at: at.at("sync") });
    addSupervision(bus, plan);
  }
}

/** In either role. */
export function boardHeartbeat(nodeId: number, heartbeatUs: number): Traffic {
  return {
    name: "heartbeat",
    id: CobId.ErrorControl + nodeId,
    length: 1,
    sender: Queue.High,
    periodUs: heartbeatUs,
    delayUs: Delay.EngineUs,
  };
}

function addPdo(bus: BusPlan, master: Master, device: string, pdo: Pdo, cycle: SyncCycle): void {
  const { sync, outputLeadUs, at } = cycle;
  const { type, pollUs, inhibitUs } = pdo;
  const kind = `${pdo.direction}s`;
  const name = `${device} ${pdoName(pdo)}`;
  const frame = {
    name,
    id: pdo.cobId,
    length: pdo.length,
    periodUs: periodUs({ ...pdo, pollUs: 0 }, master),
  };
  const input = pdo.direction === "input";
  const fromDevice = { ...frame, sender: device, delayUs: Delay.DeviceUs };
  const stale = beforeTimeout(maxAgeUs(pdo, master), periodUs(pdo, master), "stale", pdo.at.at("timeout"));
  if (isSynchronous(pdo)) {
    const { syncUs, syncWindowUs } = master;
    const spacingUs = (type || 1) * syncUs;
    const timing = { spacingUs, unlimited: syncUs === 0 };
    if (input) {
      const deadline = { us: syncWindowUs || spacingUs, kind: "sync", at } as const;
      bus.add(kind, { ...fromDevice, ...timing, after: sync, phase: sync.phase, deadline });
    } else {
      const phase = sync.phase && { offsetUs: syncUs - outputLeadUs, gridUs: syncUs };
      // Without a phase, all that can be said is that the batch must be gone before the next.
      const deadline: Deadline = phase
        ? { us: Math.min(syncWindowUs || syncUs, syncUs) - phase.offsetUs, kind: "output", at }
        : { us: syncUs, kind: "sync", at };
      bus.add(kind, { ...frame, ...timing, sender: Queue.Staged, batchUs: syncUs, phase, deadline });
    }
  } else if (!isRemote(pdo)) {
    const timing = { spacingUs: inhibitUs, unlimited: inhibitUs === 0 };
    if (input) bus.add(kind, { ...fromDevice, ...timing, deadline: stale });
    else bus.add(kind, { ...frame, ...timing, sender: Queue.Normal });
  }
  if (pollUs === 0) return;
  const after = addRequest(bus, kind, { ...frame, name: `${name} request`, periodUs: pollUs });
  bus.add(kind, { ...fromDevice, name: `${name} reply`, periodUs: pollUs, after, deadline: stale });
}

/** The engine asks for `frame` with a remote frame. */
function addRequest(bus: BusPlan, kind: string, frame: Omit<Traffic, "sender">): Traffic {
  return bus.add(kind, { ...frame, id: frame.id | Id.Remote, sender: Queue.Normal, delayUs: Delay.EngineUs });
}

function addSupervision(bus: BusPlan, { input, at, supervision }: DevicePlan): void {
  const { method, periodUs, lifeTimeUs } = supervision;
  const guarded = method === "guarding";
  const id = CobId.ErrorControl + input.nodeId;
  const request = addRequest(bus, "supervision", {
    name: `${input.name} guarding`,
    id,
    length: 1,
    periodUs: guarded ? periodUs : 0,
  });
  bus.add("supervision", {
    name: `${input.name} ${guarded ? "guarding reply" : "heartbeat"}`,
    id,
    length: 1,
    sender: input.name,
    periodUs,
    delayUs: Delay.DeviceUs,
    after: guarded ? request : undefined,
    deadline: beforeTimeout(
      lifeTimeUs,
      periodUs,
      "supervision",
      at.at(guarded ? "guarding" : "heartbeatTimeout"),
    ),
  });
}
