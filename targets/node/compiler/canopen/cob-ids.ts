import { CobId } from "../../../../src/canopen/wire/codes.js";
import { PdoSub } from "../../../../src/canopen/wire/objects.js";
import type { DeviceDictionary } from "./dictionary.js";
import { parameterIndex, type PdoSlot } from "./model.js";

const INVALID = 0x80000000;
export const NO_REMOTE = 0x40000000;
const PREDEFINED_PDOS = 4;

export function isValid(word: number): boolean {
  return word < INVALID;
}

export function predefinedId({ direction, number }: PdoSlot, nodeId: number): number | undefined {
  if (number > PREDEFINED_PDOS) return undefined;
  return (direction === "input" ? CobId.Tpdo1 : CobId.Rpdo1) + (number - 1) * 0x100 + nodeId;
}

/** What enables the PDO on `id`. Unless it is polled, remote frames are forbidden where `id` or the file says so. */
export function enablingWord(
  dictionary: DeviceDictionary,
  slot: PdoSlot,
  id: number,
  polled: boolean,
): number {
  if (polled) return id;
  return ((dictionary.initial(parameterIndex(slot), PdoSub.CobId) ?? 0) & NO_REMOTE) | id;
}

/** What switches the PDO off, where anything does. The identifier must not change while the PDO is valid. */
export function disablingWord(
  dictionary: DeviceDictionary,
  slot: PdoSlot,
  nodeId: number,
): number | undefined {
  const index = parameterIndex(slot);
  const word = ((dictionary.initial(index, PdoSub.CobId) ?? predefinedId(slot, nodeId) ?? 0) | INVALID) >>> 0;
  return dictionary.accepts(index, PdoSub.CobId, word) ? word : undefined;
}
