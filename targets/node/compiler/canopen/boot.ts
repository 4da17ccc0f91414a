import { hex } from "../../../../src/base/text.js";
import { CobId } from "../../../../src/canopen/wire/codes.js";
import { idOf, Index, isManagedIndex, PdoSub } from "../../../../src/canopen/wire/objects.js";
import { Rule } from "../../../../src/config/canopen-tables.js";
import { isWritable } from "../../eds/description.js";
import { formatId } from "../bus-plan.js";
import type { Fallback } from "../fallbacks.js";
import { addDcfSteps } from "./dcf-steps.js";
import { type Address, formatAddress } from "./dictionary.js";
import { addErrorValueSteps } from "./error-values.js";
import { addHoldSteps } from "./held-parameters.js";
import {
  allPdos,
  type BootStep,
  type Device,
  mappingIndex,
  type Master,
  needsSync,
  parameterIndex,
  pdoName,
} from "./model.js";
import { addPdoSteps } from "./pdo-steps.js";
import { type MappedSignal, planSignals } from "./signals.js";
import { Steps } from "./steps.js";
import { addRestoreStep, addStoreSteps } from "./storage-steps.js";
import { addSupervisionSteps, type Supervision } from "./supervision.js";
import { toBytes } from "./values.js";

/** In 1005h: the device sends SYNC itself. */
const SYNC_PRODUCER = 0x40000000;

const IDENTITY = [
  ["deviceType", Index.DeviceType, 0],
  ["profile", Index.DeviceType, 0],
  ["vendorId", Index.Identity, 1],
  ["productCode", Index.Identity, 2],
  ["revision", Index.Identity, 3],
  ["serialNumber", Index.Identity, 4],
] as const;

export interface Boot {
  readonly steps: readonly BootStep[];
  readonly supervision: Supervision;
  readonly signals: readonly MappedSignal[];
  readonly fallbacks: readonly Fallback[];
}

/** Supervision comes last, so that neither side gives the other up during a long boot. */
export function planBoot(device: Device, master: Master): Boot {
  const steps = new Steps(device.dictionary);
  addIdentitySteps(device, steps);
  const first = steps.list.length;
  addRestoreStep(device, steps);
  addDcfSteps(device, steps);
  addSyncSteps(device, master, steps);
  if (master.syncProducer === device.input) addProducerSteps(device, master, steps);
  addPdoSteps(device, steps);
  addConciseSteps(device, steps);
  addUserSteps(device, steps);
  const signals = planSignals(device);
  const verdicts = addErrorValueSteps(device, signals, steps);
  const supervision = addSupervisionSteps(device, master, steps);
  addStoreSteps(device, steps, first);
  addHoldSteps(device, signals, steps);
  const fallbacks = supervision.watchesMaster
    ? verdicts
    : verdicts.map(({ id }) => ({ id, safe: false, reason: "it does not watch the master" }));
  return { steps: steps.list, supervision, signals, fallbacks };
}

function addIdentitySteps({ input, at, dictionary }: Device, steps: Steps): void {
  for (const [key, index, sub] of IDENTITY) {
    const value = input.identity?.[key];
    if (value === undefined) continue;
    const how = key === "profile" ? { ignored: ~0xffff } : key === "revision" ? { rule: Rule.Revision } : {};
    if (dictionary.has(index, sub)) steps.expect(index, sub, 4, value, how);
    else
      at.at("identity")
        .at(key)
        .error(`the EDS has no ${formatAddress({ index, sub })}; remove ${key}`);
  }
}

function addSyncSteps(device: Device, master: Master, steps: Steps): void {
  const { input, at, dictionary } = device;
  const synchronous = allPdos(device).some(needsSync) || master.syncProducer === input;
  const word = dictionary.initial(Index.SyncCobId, 0) ?? CobId.Sync;
  const produces = (word & SYNC_PRODUCER) !== 0;
  const differs = produces || idOf(word) !== CobId.Sync;
  if (!synchronous && !(produces && master.syncUs > 0)) return;
  if (!steps.write(Index.SyncCobId, 0, 4, CobId.Sync, !differs) && differs) {
    const cause = produces ? "sends a SYNC of its own" : `expects SYNC on ${formatId(idOf(word))}`;
    at.at("eds").warn(
      `${input.name} ${cause}, and its 1005h cannot be changed; use its PDOs with type 254 or 255`,
    );
  }
  if (!synchronous) return;

  const counter = master.syncCounter;
  const changes = counter !== (dictionary.initial(Index.SyncCounterOverflow, 0) ?? 0);
  if (dictionary.accepts(Index.SyncCounterOverflow, 0, counter) && (changes || dictionary.description)) {
    // CiA 301 lets 1019h change only while 1006h is 0.
    if (changes || dictionary.initial(Index.CyclePeriod, 0)) steps.write(Index.CyclePeriod, 0, 4, 0, true);
    steps.write(Index.SyncCounterOverflow, 0, 1, counter, !changes || !dictionary.description);
  } else if (changes) {
    at.at("eds").warn(
      `1019h of ${input.name} cannot be set to ${counter}, so it may ignore the SYNC; change syncCounter if it does`,
    );
  }
  // Many devices fail when a SYNC is half of 1006h late, which a PC cannot rule out. With 0 they do not watch it.
  steps.write(Index.CyclePeriod, 0, 4, master.delayUs > 0 && !master.followsSync ? 0 : master.syncUs, true);
  if (
    master.syncWindowUs > 0 &&
    !steps.write(Index.SyncWindow, 0, 4, master.syncWindowUs, !dictionary.description)
  )
    at.at("eds").warn(
      `${input.name} takes no SYNC window (1007h), so it may send and accept PDOs outside it; allow for that`,
    );
}

/** Behind the SYNC steps, which have set the period and the counter. */
function addProducerSteps({ input, at, dictionary }: Device, master: Master, steps: Steps): void {
  const takesPeriod = dictionary.accepts(Index.CyclePeriod, 0, master.syncUs);
  if (!takesPeriod || !steps.write(Index.SyncCobId, 0, 4, SYNC_PRODUCER | CobId.Sync))
    at.at("eds").error(
      `${input.name} cannot be made to send this SYNC through 1005h and 1006h; change followSync`,
    );
}

/** Throws a RangeError where writing the object would undo what the master relies on. */
function checkNotManaged(device: Device, address: Address): void {
  const { index, sub } = address;
  const name = formatAddress(address);
  const pdo = allPdos(device).find(
    (p) => index === mappingIndex(p) || (index === parameterIndex(p) && sub <= PdoSub.Type),
  );
  if (pdo)
    throw new RangeError(
      `${name} would change ${pdoName(pdo)} behind the master's back; set it under tpdo or rpdo`,
    );
  if (index === Index.ProducerHeartbeat || index === Index.GuardTime || index === Index.LifeTimeFactor) {
    throw new RangeError(
      `${name} is part of the device's supervision; set its heartbeat or guarding key instead`,
    );
  }
}

/** Tools put PDOs and supervision into a concise DCF too, which here are the network file's business. */
function addConciseSteps(device: Device, steps: Steps): void {
  const managed = ({ index }: Address): boolean => isManagedIndex(index);
  steps.list.push(...device.writes.filter((write) => !managed(write)));
  const left = new Set(device.writes.filter(managed).map(({ index }) => `${hex(index, 4)}h`));
  if (left.size > 0)
    device.at
      .at("conciseDcf")
      .warn(
        `its values for ${[...left].join(", ")} are not written; set PDOs, SYNC and supervision in this file`,
      );
}

function addUserSteps(device: Device, steps: Steps): void {
  const { input, at, dictionary } = device;
  input.sdo.forEach((write, i) => {
    const place = at.at("sdo").at(i);
    const target = place.at("object").attempt(() => {
      const address = dictionary.resolve(write.object);
      const object = dictionary.find(address.index, address.sub);
      if (object && !isWritable(object))
        throw new RangeError(`${formatAddress(address)} is read-only; remove this write`);
      checkNotManaged(device, address);
      return place.at("type").flawed
        ? undefined
        : { address, domain: dictionary.domain(address, write.type) };
    });
    const data = target && place.at("value").attempt(() => toBytes(write.value, target.domain));
    if (data)
      steps.list.push({ ...target.address, data, optional: write.optional, timeoutUs: write.timeout });
  });
}
