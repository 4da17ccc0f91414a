import { Id } from "../../../../src/base/id.js";
import { Time } from "../../../../src/base/timers.js";
import { CobId } from "../../../../src/canopen/wire/codes.js";
import { Index } from "../../../../src/canopen/wire/objects.js";
import { formatDuration } from "../../duration.js";
import type { BusPlan } from "../bus-plan.js";
import type { DeviceDictionary } from "./dictionary.js";
import { allPdos, type Device, type Master, OVERDUE_PERIODS } from "./model.js";
import type { Steps } from "./steps.js";

const MS = 1000;
const DEFAULT_PERIOD_US = 100 * MS;
const DEFAULT_LIFE_TIME_FACTOR = 3;
/** The share of the bus that supervision takes at most, unless the network file asks for more. */
const BUS_SHARE = 0.15;

export interface Supervision {
  readonly method: "heartbeat" | "guarding" | "none";
  readonly periodUs: number;
  readonly lifeTimeUs: number;
  /** Whether the device notices that the master has gone. */
  readonly watchesMaster: boolean;
}

function chooseMethod({ input, dictionary }: Device): Supervision["method"] {
  if (input.guarding) return "guarding";
  if (input.heartbeat !== undefined) return input.heartbeat > 0 ? "heartbeat" : "none";
  if (nearestAllowed(dictionary, Index.ProducerHeartbeat, 1) > 0) return "heartbeat";
  return dictionary.has(Index.GuardTime, 0) && dictionary.has(Index.LifeTimeFactor, 0) ? "guarding" : "none";
}

/** The value nearest to `wanted` that the object takes, else the one that it is fixed at, else 0. */
function nearestAllowed(dictionary: DeviceDictionary, index: Index, wanted: number): number {
  const { lowLimit = wanted, highLimit = Infinity } = dictionary.find(index, 0) ?? {};
  const value = Math.min(Math.max(wanted, Number(lowLimit)), Number(highLimit));
  return dictionary.accepts(index, 0, value) ? value : (dictionary.initial(index, 0) ?? 0);
}

/** The period for all that name none: `masterUs` or 100 ms, and longer where that would crowd the bus. */
export function defaultPeriodUs(
  bus: BusPlan,
  devices: readonly Device[],
  masterUs: number | undefined,
): number {
  const heartbeatUs = bus.frameUs(CobId.ErrorControl, 1);
  const roundUs = { heartbeat: heartbeatUs, guarding: heartbeatUs + bus.frameUs(Id.Remote, 1), none: 0 };
  const leastUs =
    devices.reduce((sum, device) => sum + roundUs[chooseMethod(device)], heartbeatUs) / BUS_SHARE;
  const wantedUs = masterUs || DEFAULT_PERIOD_US;
  return leastUs <= wantedUs ? wantedUs : Math.ceil(leastUs / (10 * MS)) * 10 * MS;
}

export function addSupervisionSteps(device: Device, master: Master, steps: Steps): Supervision {
  const { input, at } = device;
  const method = chooseMethod(device);
  if (input.guarding && input.heartbeat) {
    at.at("guarding").error(
      `${input.name} has both heartbeat and guarding, which CiA 301 forbids; remove one of them`,
    );
  } else if (input.heartbeatTimeout && method !== "heartbeat") {
    at.at("heartbeatTimeout").error(`${input.name} sends no heartbeat; remove heartbeatTimeout`);
  }
  // A device that sends heartbeats does not answer guarding.
  if (method !== "heartbeat")
    steps.write(Index.ProducerHeartbeat, 0, 2, 0, method === "none" || !device.dictionary.description);
  let own = { periodUs: 0, lifeTimeUs: 0, watchesMaster: false };
  if (method === "guarding") own = addGuarding(device, master, steps);
  else if (method === "none") {
    const [cause, remedy] =
      input.heartbeat === 0
        ? ["its heartbeat is off", "give it a heartbeat or guarding"]
        : ["its EDS has neither 1017h nor 100Ch and 100Dh", "add guarding if it answers that"];
    at.warn(`nobody notices when ${input.name} fails, since ${cause}; ${remedy}`);
  }

  const hasOutputs = allPdos(device).some((pdo) => pdo.direction === "output");
  const watchesMaster = own.watchesMaster || addConsumer(device, master, steps, hasOutputs);
  // Last, since from then on its heartbeats take the bus from the other boots.
  if (method === "heartbeat") own = { ...own, ...addHeartbeat(device, master, steps) };
  if (hasOutputs && !watchesMaster) {
    const canGuard = method !== "guarding" && device.dictionary.has(Index.GuardTime, 0);
    const remedy =
      master.heartbeatUs === 0
        ? "switch the master's heartbeat on"
        : canGuard
          ? "it has no usable 1016h, so give it guarding"
          : "it has neither 1016h nor life guarding, so make them safe by other means";
    at.warn(`${input.name} keeps its outputs when the master fails; ${remedy}`);
  }
  return { method, ...own, watchesMaster };
}

function addHeartbeat(
  { input, at, dictionary }: Device,
  master: Master,
  steps: Steps,
): Pick<Supervision, "periodUs" | "lifeTimeUs"> {
  const periodUs =
    input.heartbeat ?? nearestAllowed(dictionary, Index.ProducerHeartbeat, master.supervisionUs / MS) * MS;
  const obstacle = dictionary.obstacle(Index.ProducerHeartbeat, 0, periodUs / MS);
  if (obstacle) {
    at.at("heartbeat").error(
      `${input.name} cannot send this heartbeat, since ${obstacle}; change it, or use guarding`,
    );
  }
  steps.write(Index.ProducerHeartbeat, 0, 2, periodUs / MS);
  const lifeTimeUs = input.heartbeatTimeout ?? periodUs * OVERDUE_PERIODS + master.delayUs;
  if (lifeTimeUs <= periodUs && !at.at("heartbeat").flawed) {
    at.at("heartbeatTimeout").error(
      `${input.name} would be lost between two heartbeats; make heartbeatTimeout longer than ${formatDuration(periodUs)}`,
    );
  }
  return { periodUs, lifeTimeUs };
}

function addGuarding(
  { input, at, dictionary }: Device,
  master: Master,
  steps: Steps,
): Omit<Supervision, "method"> {
  const defaultMs = master.supervisionUs / MS;
  const periodUs =
    input.guarding?.time ?? (nearestAllowed(dictionary, Index.GuardTime, defaultMs) || defaultMs) * MS;
  const usual = Math.min(DEFAULT_LIFE_TIME_FACTOR + Math.ceil(master.delayUs / periodUs), 0xff);
  const factor = input.guarding?.factor ?? (nearestAllowed(dictionary, Index.LifeTimeFactor, usual) || usual);
  let watchesMaster = true;
  for (const [index, size, value] of [
    [Index.GuardTime, 2, periodUs / MS],
    [Index.LifeTimeFactor, 1, factor],
  ]) {
    const obstacle = dictionary.obstacle(index, 0, value);
    // Without these objects a device still answers; it only does not watch the master.
    if (obstacle && input.guarding && nearestAllowed(dictionary, index, value) > 0) {
      at.at("guarding").error(
        `${input.name} cannot be guarded like this, since ${obstacle}; change time or factor`,
      );
    }
    watchesMaster &&= !obstacle;
    steps.write(index, 0, size, value);
  }
  if (input.guarding && periodUs * factor > Time.LongestDelayUs) {
    at.at("guarding").error("the guard time times the factor is over 30 minutes; shorten one of them");
  }
  if (factor === 1)
    at.at("guarding").warn(`with factor 1 the least delay loses ${input.name}; use 2 or more`);
  return { periodUs, lifeTimeUs: Math.min(periodUs * factor, Time.LongestDelayUs), watchesMaster };
}

/** Has the device watch the master's heartbeat, and says whether it can. */
function addConsumer({ dictionary }: Device, master: Master, steps: Steps, hasOutputs: boolean): boolean {
  if (master.heartbeatUs === 0) return false;
  const index = Index.ConsumerHeartbeat;
  const value =
    (master.nodeId << 16) | Math.ceil((master.heartbeatUs * OVERDUE_PERIODS + master.delayUs) / MS);
  const subs = Array.from({ length: 127 }, (_, i) => i + 1).filter((sub) =>
    dictionary.accepts(index, sub, value),
  );
  // A device refuses a second entry for the same node, and the user's own writes stay.
  const taken = (sub: number): boolean => steps.list.some((step) => step.index === index && step.sub === sub);
  const holds = (sub: number): number =>
    steps.list.findLast((step) => step.index === index && step.sub === sub)?.data[2] ??
    (dictionary.initial(index, sub) ?? 0) >>> 16;
  const sub = subs.find((s) => holds(s) === master.nodeId) ?? subs.find((s) => !taken(s));
  if (sub === undefined) return false;
  return (
    (taken(sub) && holds(sub) === master.nodeId) ||
    steps.write(index, sub, 4, value, !hasOutputs || !dictionary.description)
  );
}
