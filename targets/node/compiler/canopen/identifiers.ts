import { CobId } from "../../../../src/canopen/wire/codes.js";
import { idOf, Index, isRestricted, PdoSub } from "../../../../src/canopen/wire/objects.js";
import { type BusPlan, formatId } from "../bus-plan.js";
import { disablingWord, isValid, predefinedId } from "./cob-ids.js";
import { mappingWords } from "./mapping.js";
import { allPdos, type Device, type Master, parameterIndex, type Pdo, pdoName } from "./model.js";
import { refusePdo } from "./pdo-planner.js";
import { pdoSlots } from "./pdos.js";

/** An Id word, or 0 where the device sends no emergencies. */
export function emcyCobId({ dictionary, input }: Device): number {
  const word = dictionary.initial(Index.EmcyCobId, 0);
  if (word !== undefined && !isValid(word)) return 0;
  // Many files give the base without $NODEID, or the identifier of the node that they were saved for.
  const id = idOf(word ?? 0);
  return id < CobId.Time || isRestricted(id) ? CobId.Emcy + input.nodeId : id;
}

function claimNode(bus: BusPlan, nodeId: number, name: string): void {
  bus.claim(CobId.SdoRequest + nodeId, `the SDO requests to ${name}`);
  bus.claim(CobId.SdoResponse + nodeId, `the SDO responses of ${name}`);
  bus.claim(CobId.ErrorControl + nodeId, `the heartbeat of ${name}`);
}

/** A PDO that is not in use but cannot be switched off still has its identifier. */
function claimIdlePdos(bus: BusPlan, device: Device): void {
  const { dictionary, input } = device;
  for (const slot of pdoSlots(dictionary)) {
    const word = dictionary.initial(parameterIndex(slot), PdoSub.CobId);
    const used = allPdos(device).some((pdo) => parameterIndex(pdo) === parameterIndex(slot));
    if (used || word === undefined || !isValid(word) || disablingWord(dictionary, slot, input.nodeId))
      continue;
    if (mappingWords(dictionary, slot, "initial").length === 0) continue;
    bus.claim(idOf(word), `${pdoName(slot)} of ${input.name}, which cannot be switched off`);
  }
}

/** Gives each identifier one owner, and takes out of use the PDOs whose identifier is taken. */
export function claimIdentifiers(bus: BusPlan, master: Master, devices: readonly Device[]): void {
  bus.claim(CobId.Nmt, "NMT");
  bus.claim(CobId.Sync, "SYNC");
  claimNode(bus, master.nodeId, "the master");
  for (const device of devices) {
    const { name, nodeId } = device.input;
    claimNode(bus, nodeId, name);
    const emcy = emcyCobId(device);
    const owner = emcy !== 0 && bus.ownerOf(emcy);
    if (owner)
      device.at
        .at("eds")
        .error(
          `the emergencies of ${name} have COB-ID ${formatId(emcy)}, as have ${owner}; correct 1014h in its file`,
        );
    bus.claim(emcy, `the emergencies of ${name}`);
    claimIdlePdos(bus, device);
  }
  // A clash is laid at the door of the PDO that is easiest to change or to do without.
  const rank = (device: Device, pdo: Pdo): number => {
    const predefined = pdo.cobId === predefinedId(pdo, device.input.nodeId);
    return predefined ? 0 : pdo.asked ? 1 : 2;
  };
  const all = devices.flatMap((device) =>
    device.pdos.map((pdo) => ({ device, pdo, rank: rank(device, pdo) })),
  );
  for (const { device, pdo } of all.sort((a, b) => a.rank - b.rank)) {
    if (pdo.cobId === 0) continue;
    const owner = bus.ownerOf(pdo.cobId);
    bus.claim(pdo.cobId, `${pdoName(pdo)} of ${device.input.name}`);
    if (!owner) continue;
    refusePdo(
      device,
      pdo,
      pdo.at.at("cobId"),
      `COB-ID ${formatId(pdo.cobId)} is taken by ${owner}; give one of them another cobId`,
    );
    if (!pdo.asked) device.pdos = device.pdos.filter((other) => other !== pdo);
  }
}
