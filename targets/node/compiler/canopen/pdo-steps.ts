import { TransmissionType } from "../../../../src/canopen/wire/codes.js";
import { PdoSub } from "../../../../src/canopen/wire/objects.js";
import { disablingWord, enablingWord, isValid, NO_REMOTE } from "./cob-ids.js";
import type { DeviceDictionary } from "./dictionary.js";
import { ENTRY_MASK, entryWord, mappingWords } from "./mapping.js";
import {
  allPdos,
  type Device,
  isRemote,
  isSynchronous,
  mappingIndex,
  parameterIndex,
  type Pdo,
  pdoName,
  type PdoSlot,
} from "./model.js";
import { pdoSlots } from "./pdos.js";
import type { Steps } from "./steps.js";

/** Switches off the PDOs that are not in use, which frees their identifiers, and then sets up the others. */
export function addPdoSteps(device: Device, steps: Steps): void {
  const { dictionary, input } = device;
  const pdos = allPdos(device);
  if (input.adopt) {
    for (const pdo of pdos) adopt(pdo, steps);
    return;
  }
  if (!dictionary.description && !input.tpdo && !input.rpdo) return;
  const used = new Set(pdos.map(parameterIndex));
  for (const slot of pdoSlots(dictionary))
    if (!used.has(parameterIndex(slot))) switchOff(device, slot, steps);
  for (const pdo of pdos) setUp(device, pdo, steps);
}

/** Reads all that the master relies on, and writes nothing. */
function adopt(pdo: Pdo, steps: Steps): void {
  const index = parameterIndex(pdo);
  const mapping = mappingIndex(pdo);
  steps.expect(index, PdoSub.CobId, 4, pdo.cobId, { ignored: pdo.pollUs ? 0 : NO_REMOTE });
  // To the master, 254 and 255 are the same.
  steps.expect(index, PdoSub.Type, 1, pdo.type, {
    ignored: pdo.type >= TransmissionType.EventManufacturer ? 1 : 0,
  });
  if (pdo.direction === "input" && pdo.eventUs > 0)
    steps.expect(index, PdoSub.EventTimer, 2, pdo.eventUs / 1000);
  steps.expect(mapping, 0, 1, pdo.entries.length);
  pdo.entries.forEach((entry, i) =>
    steps.expect(mapping, i + 1, 4, entryWord(entry), { ignored: ~ENTRY_MASK }),
  );
}

function sendsUnasked(dictionary: DeviceDictionary, slot: PdoSlot): boolean {
  const type = dictionary.initial(parameterIndex(slot), PdoSub.Type);
  return (
    slot.direction === "input" &&
    type !== TransmissionType.RemoteSync &&
    type !== TransmissionType.RemoteEvent
  );
}

function switchOff({ dictionary, input, at }: Device, slot: PdoSlot, steps: Steps): void {
  const index = parameterIndex(slot);
  const initial = dictionary.initial(index, PdoSub.CobId);
  const live =
    initial !== undefined && isValid(initial) && mappingWords(dictionary, slot, "initial").length > 0;
  const word = disablingWord(dictionary, slot, input.nodeId);
  // One that the file calls idle may have been stored as enabled, but the device need not have it at all.
  if (word !== undefined) steps.write(index, PdoSub.CobId, 4, word, !live);
  else if (live && !steps.write(mappingIndex(slot), 0, 1, 0, true) && sendsUnasked(dictionary, slot)) {
    at.at("eds").warn(
      `${pdoName(slot)} of ${input.name} cannot be switched off, so its frames are ignored; list it under tpdo to use them`,
    );
  }
}

/** In the order of CiA 301. What the device cannot be given, it has already: the planner has seen to that. */
function setUp({ dictionary, input }: Device, pdo: Pdo, steps: Steps): void {
  const index = parameterIndex(pdo);
  const noRemote = (pdo.asked?.cobId ?? 0) & NO_REMOTE;
  const enabled = enablingWord(dictionary, pdo, pdo.cobId | noRemote, pdo.pollUs > 0);
  const disabled = disablingWord(dictionary, pdo, input.nodeId);
  const switchable = disabled !== undefined && dictionary.accepts(index, PdoSub.CobId, enabled);
  const changes = (sub: PdoSub, value: number): boolean => value !== (dictionary.initial(index, sub) ?? 0);

  if (switchable) steps.write(index, PdoSub.CobId, 4, (disabled | noRemote) >>> 0);
  steps.write(index, PdoSub.Type, 1, pdo.type, !switchable && !changes(PdoSub.Type, pdo.type));
  if ((pdo.direction === "input" || pdo.asked?.from) && !isSynchronous(pdo) && !isRemote(pdo)) {
    const inhibit = pdo.inhibitUs / 100;
    const eventMs = pdo.eventUs / 1000;
    // The inhibit time must not change while the PDO is valid.
    const differs = pdo.direction === "input" && changes(PdoSub.InhibitTime, inhibit);
    if (differs || (switchable && (inhibit > 0 || pdo.asked?.inhibit === 0))) {
      steps.write(index, PdoSub.InhibitTime, 2, inhibit);
    }
    if (changes(PdoSub.EventTimer, eventMs) || eventMs > 0 || pdo.asked?.eventTimer === 0) {
      steps.write(index, PdoSub.EventTimer, 2, eventMs);
    }
  } else if (pdo.asked?.syncStart !== undefined) {
    steps.write(index, PdoSub.SyncStart, 1, pdo.asked.syncStart);
  } else if (switchable) {
    const [sub, size] = pdo.direction === "input" ? [PdoSub.SyncStart, 1] : [PdoSub.EventTimer, 2];
    const value = dictionary.configured(index, sub) ?? 0;
    if (changes(sub, value)) steps.write(index, sub, size, value, true);
  }
  if (pdo.remap) {
    const mapping = mappingIndex(pdo);
    steps.write(mapping, 0, 1, 0);
    pdo.entries.forEach((entry, i) => steps.write(mapping, i + 1, 4, entryWord(entry)));
    steps.write(mapping, 0, 1, pdo.entries.length);
  }
  if (switchable || changes(PdoSub.CobId, enabled)) steps.write(index, PdoSub.CobId, 4, enabled);
}
