// The communication profile's objects, and the rules for their COB-IDs.

import { Id } from "../../base/id.js";
import { Abort } from "./abort-codes.js";

export const enum Index {
  /** Up to here the dictionary lists data types, which a PDO may map as padding. */
  LastDummy = 0x001f,
  DeviceType = 0x1000,
  ErrorRegister = 0x1001,
  ErrorHistory = 0x1003,
  SyncCobId = 0x1005,
  CyclePeriod = 0x1006,
  SyncWindow = 0x1007,
  DeviceName = 0x1008,
  GuardTime = 0x100c,
  LifeTimeFactor = 0x100d,
  Store = 0x1010,
  Restore = 0x1011,
  TimeCobId = 0x1012,
  EmcyCobId = 0x1014,
  EmcyInhibitTime = 0x1015,
  ConsumerHeartbeat = 0x1016,
  ProducerHeartbeat = 0x1017,
  Identity = 0x1018,
  SyncCounterOverflow = 0x1019,
  VerifyConfiguration = 0x1020,
  ErrorBehaviour = 0x1029,
  RpdoCommunication = 0x1400,
  TpdoCommunication = 0x1800,
  TpdoMapping = 0x1a00,
  PdoEnd = 0x1c00,
  /** Set in the index of a mapping, and clear in that of its communication parameters. */
  MappingBit = 0x200,
  /** Of each of the four kinds of PDO object. */
  PdoCount = 0x200,
  Application = 0x2000,
}

export const enum PdoSub {
  CobId = 1,
  Type = 2,
  InhibitTime = 3,
  EventTimer = 5,
  SyncStart = 6,
}

export const enum CobIdBit {
  Invalid = 1 << 31,
  /** In a TPDO's. */
  NoRemote = 1 << 30,
  /** In 1005h and 1012h. */
  Producer = 1 << 30,
}

export const enum MapEntry {
  /** Some devices set bit 7, which no length up to 64 needs. */
  BitsMask = 0x7f,
  MostBits = 64,
}

export function isPdoIndex(index: number): boolean {
  return index >= Index.RpdoCommunication && index < Index.PdoEnd;
}

export function isMappingIndex(index: number): boolean {
  return isPdoIndex(index) && (index & Index.MappingBit) !== 0;
}

/** The Id word in a COB-ID, whose bit 29 has the same meaning. */
export function idOf(cobId: number): number {
  return cobId & (cobId & Id.Extended ? Id.Extended | Id.ExtendedMask : Id.StandardMask);
}

/** CiA 301 keeps these from SYNC, TIME, EMCY and PDOs. */
export function isRestricted(id: number): boolean {
  return (
    id <= 0x07f ||
    (id >= 0x101 && id <= 0x180) ||
    (id >= 0x581 && id <= 0x5ff) ||
    (id >= 0x601 && id <= 0x67f) ||
    (id >= 0x6e0 && id <= 0x6ff) ||
    (id >= 0x701 && id <= 0x7ff)
  );
}

/** The identifier of a PDO or of EMCY cannot change while it is valid and stays so. */
export function checkCobId(old: number, value: number, isDefault: boolean): Abort {
  if (!(old & CobIdBit.Invalid) && !(value & CobIdBit.Invalid) && idOf(old) !== idOf(value))
    return isRestricted(idOf(old)) && !isRestricted(idOf(value)) ? Abort.None : Abort.InvalidValue;
  if (isDefault) return Abort.None;
  if ((value & (Id.Extended | Id.ExtendedMask)) !== idOf(value)) return Abort.InvalidValue;
  return !(value & CobIdBit.Invalid) && isRestricted(idOf(value)) ? Abort.InvalidValue : Abort.None;
}

/** For a device that does not produce SYNC or TIME. */
export function checkConsumerCobId(value: number): Abort {
  if (value & CobIdBit.Producer) return Abort.InvalidValue;
  return checkCobId(CobIdBit.Invalid, value & ~CobIdBit.Invalid, false);
}

/** PDOs, SYNC, EMCY and supervision: what a master relies on, and so keeps out of a concise DCF. */
export function isManagedIndex(index: number): boolean {
  return (
    (index >= Index.RpdoCommunication && index < Index.PdoEnd) ||
    index === Index.SyncCobId ||
    index === Index.CyclePeriod ||
    index === Index.GuardTime ||
    index === Index.LifeTimeFactor ||
    index === Index.EmcyCobId ||
    index === Index.ProducerHeartbeat ||
    index === Index.SyncCounterOverflow
  );
}
