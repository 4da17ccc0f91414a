// What a client may write to the parameters of a PDO. A default is never refused for its value, and a step of
// CiA 301's remapping procedure is not demanded where the object that it writes is read-only.

import { Attribute } from "../../config/dictionary-tables.js";
import { Abort } from "../wire/abort-codes.js";
import { TransmissionType } from "../wire/codes.js";
import { checkCobId, CobIdBit, Index, MapEntry, PdoSub } from "../wire/objects.js";
import type { Dictionary } from "./dictionary.js";

export function checkPdoWrite(
  dictionary: Dictionary,
  index: number,
  sub: number,
  value: number,
  isDefault: boolean,
): Abort {
  const communication = index & ~Index.MappingBit;
  const cobId = dictionary.get(communication, PdoSub.CobId, CobIdBit.Invalid);
  const locked = !(cobId & CobIdBit.Invalid) && dictionary.isWritable(communication, PdoSub.CobId);
  if (index & Index.MappingBit) {
    if (locked) return Abort.UnsupportedAccess;
    if (sub === 0) return checkCount(dictionary, index, value, isDefault);
    if (dictionary.get(index, 0) !== 0 && dictionary.isWritable(index, 0)) return Abort.UnsupportedAccess;
    return isDefault || value === 0 ? Abort.None : checkEntry(dictionary, index, value);
  }
  const transmit = index >= Index.TpdoCommunication;
  if (sub === PdoSub.CobId) return checkCobId(cobId, value, isDefault);
  if (sub === PdoSub.Type) {
    const reservedEnd = transmit ? TransmissionType.RemoteSync : TransmissionType.EventManufacturer;
    const reserved = value > TransmissionType.SyncCyclicHighest && value < reservedEnd;
    return reserved && !isDefault ? Abort.InvalidValue : Abort.None;
  }
  if (!transmit || (sub !== PdoSub.InhibitTime && sub !== PdoSub.SyncStart)) return Abort.None;
  if (sub === PdoSub.SyncStart && value > TransmissionType.SyncCyclicHighest && !isDefault)
    return Abort.InvalidValue;
  return locked && value !== dictionary.get(index, sub) ? Abort.InvalidValue : Abort.None;
}

function checkEntry(dictionary: Dictionary, index: number, entry: number): Abort {
  const row = dictionary.find(entry >>> 16, (entry >> 8) & 0xff);
  if (row < 0) return entry >>> 16 <= Index.LastDummy ? Abort.NotMappable : Abort.NoObject;
  const bits = entry & MapEntry.BitsMask;
  const allowed =
    dictionary.attributes(row) & (index >= Index.TpdoMapping ? Attribute.InTpdo : Attribute.InRpdo);
  return allowed && bits > 0 && bits <= dictionary.size(row) * 8 ? Abort.None : Abort.NotMappable;
}

export function checkCount(dictionary: Dictionary, index: number, count: number, isDefault: boolean): Abort {
  let bits = 0;
  let allDefault = isDefault;
  for (let sub = 1; sub <= count; sub++) {
    const row = sub <= MapEntry.MostBits ? dictionary.find(index, sub) : -1;
    if (row < 0) return allDefault ? Abort.None : Abort.PdoTooLong;
    const entry = dictionary.get(index, sub);
    if (!dictionary.isDefault(row, entry) || (entry === 0 && !isDefault)) {
      allDefault = false;
      const abort = checkEntry(dictionary, index, entry);
      if (abort) return abort;
    }
    bits += entry & MapEntry.BitsMask;
  }
  return bits > MapEntry.MostBits && !allDefault ? Abort.PdoTooLong : Abort.None;
}
