// Decides which PDOs a device uses, and how. A flaw in one that the network file asks for is an error; a flaw in
// one that only the device's file enables is a warning, and that PDO is not used.
import { Index, PdoSub } from "../../../../src/canopen/wire/objects.js";
import type { Location } from "../location.js";
import type { DeviceDictionary } from "./dictionary.js";
import {
  type Device,
  mappingIndex,
  type Master,
  parameterIndex,
  type Pdo,
  pdoName,
  type PdoSlot,
} from "./model.js";
import { PdoPlanner } from "./pdo-planner.js";
import type { PdoInput } from "./schema.js";

/** The PDOs that the description has. Without one, the four each way that most devices have. */
export function pdoSlots(dictionary: DeviceDictionary): PdoSlot[] {
  const length = dictionary.description ? Index.PdoCount : 4;
  return (["input", "output"] as const)
    .flatMap((direction) => Array.from({ length }, (_, i) => ({ direction, number: i + 1 })))
    .filter(
      (slot) => dictionary.has(parameterIndex(slot), PdoSub.CobId) || dictionary.has(mappingIndex(slot), 0),
    );
}

/** Plans either the PDOs that the master exchanges or, given `linkId`, the RPDOs that have a `from`. */
export function planPdos(
  device: Device,
  master: Master,
  linkId?: (asked: PdoInput, at: Location) => number | undefined,
): Pdo[] {
  const { input, at, dictionary } = device;
  const slots = pdoSlots(dictionary);
  if (!input.tpdo && !input.rpdo) {
    if (linkId) return [];
    return slots.flatMap(
      (slot) => new PdoPlanner(device, master, slot, undefined, at.at("eds")).plan() ?? [],
    );
  }
  return (["tpdo", "rpdo"] as const).flatMap((key) =>
    Object.entries(input[key] ?? {}).flatMap(([number, given]: [string, PdoInput]) => {
      if (!given.from !== !linkId) return [];
      const slot: PdoSlot = { direction: key === "tpdo" ? "input" : "output", number: Number(number) };
      const place = at.at(key).at(number);
      const asked = linkId ? { ...given, cobId: linkId(given, place) } : given;
      if (linkId && asked.cobId === undefined) return [];
      const own = slots.filter(({ direction }) => direction === slot.direction).map((other) => other.number);
      if (!dictionary.description || own.includes(slot.number)) {
        return new PdoPlanner(device, master, slot, asked, place).plan() ?? [];
      }
      const remedy = own.length > 0 ? `use one of ${own.slice(0, 16).join(", ")}` : "remove it";
      place.error(`the EDS of ${input.name} has no ${pdoName(slot)}; ${remedy}`);
      return [];
    }),
  );
}

/** The device's RPDOs that take another device's TPDO, once all TPDOs have been planned. */
export function planLinks(device: Device, devices: readonly Device[], master: Master): Pdo[] {
  const producer = ({ from }: PdoInput): Pdo | undefined =>
    devices
      .find((other) => other !== device && other.input.name.toLowerCase() === from?.device.toLowerCase())
      ?.pdos.find((pdo) => pdo.direction === "input" && pdo.number === from?.tpdo);
  const links = planPdos(device, master, (asked, at) => {
    const source = producer(asked);
    if (!source)
      at.at("from").error(
        `no other device named ${asked.from?.device} uses a TPDO ${asked.from?.tpdo}; list it under its tpdo`,
      );
    for (const key of ["cobId", "inhibit"] as const) {
      if (asked[key] !== undefined)
        at.at(key).error(`a linked PDO has the ${key} of its TPDO; remove it here`);
    }
    return source?.cobId;
  });
  for (const { asked, at, length } of links) {
    const sent = (asked && producer(asked)?.length) ?? length;
    if (sent !== length)
      at.at("map").error(
        `${length} bytes are mapped, and the TPDO has ${sent}; make them equal, with dummies if need be`,
      );
  }
  return links;
}
