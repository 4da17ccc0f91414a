// What the compiler has decided about the network, between reading the file and writing the tables.
import { TransmissionType } from "../../../../src/canopen/wire/codes.js";
import { Index } from "../../../../src/canopen/wire/objects.js";
import type { Rule } from "../../../../src/config/canopen-tables.js";
import type { Location } from "../location.js";
import type { Address, DeviceDictionary } from "./dictionary.js";
import type { DeviceInput, PdoInput } from "./schema.js";
import type { Domain } from "./values.js";

/** A cyclic frame is overdue after this many periods, so one lost frame is forgiven and two are not. */
export const OVERDUE_PERIODS = 2.5;

export interface Master {
  readonly nodeId: number;
  /** These three are 0 where there is no such thing. */
  readonly syncUs: number;
  readonly syncCounter: number;
  readonly heartbeatUs: number;
  /** Another node sends the SYNC: `syncProducer`, where that is a device of the network file. */
  readonly followsSync: boolean;
  readonly syncProducer: DeviceInput | undefined;
  /** 0 for none. */
  readonly syncWindowUs: number;
  /** False also where `sync` was refused, which has been reported. */
  readonly lacksSync: boolean;
  /** For the devices that name none. */
  readonly supervisionUs: number;
  /** As in Build. */
  readonly delayUs: number;
}

export interface Device {
  readonly input: DeviceInput;
  readonly at: Location;
  readonly dictionary: DeviceDictionary;
  /** Those that the master exchanges with it. */
  pdos: Pdo[];
  /** The RPDOs that take the TPDO of another device. */
  links: Pdo[];
  /** From its concise DCF. */
  readonly writes: readonly BootStep[];
}

/** One of the PDOs that a device has. Inputs are its TPDOs. */
export interface PdoSlot {
  readonly direction: "input" | "output";
  readonly number: number;
}

export interface MapEntry extends Address {
  readonly bits: number;
  /** Absent for a dummy. */
  readonly domain?: Domain;
}

export interface Pdo extends PdoSlot {
  /** Absent where it is in use only because the device's file enables it. */
  readonly asked: PdoInput | undefined;
  readonly at: Location;
  /** An Id word. */
  readonly cobId: number;
  readonly type: number;
  readonly entries: readonly MapEntry[];
  /** False where the device has this mapping already and could not be given it again. */
  readonly remap: boolean;
  readonly length: number;
  readonly inhibitUs: number;
  readonly eventUs: number;
  /** 0 where it is not asked for with remote frames. */
  readonly pollUs: number;
}

export interface BootStep extends Address {
  readonly data: Uint8Array;
  readonly expect?: boolean;
  readonly optional?: boolean;
  readonly timeoutUs?: number;
  readonly rule?: Rule;
  /** The bits that `expect` does not compare. */
  readonly ignored?: number;
  readonly skip?: number;
}

export function pdoName({ direction, number }: PdoSlot): string {
  return `${direction === "input" ? "TPDO" : "RPDO"} ${number}`;
}

export function parameterIndex({ direction, number }: PdoSlot): number {
  return (direction === "input" ? Index.TpdoCommunication : Index.RpdoCommunication) + number - 1;
}

export function mappingIndex(slot: PdoSlot): number {
  return parameterIndex(slot) + Index.MappingBit;
}

export function isSynchronous({ type }: { readonly type: number }): boolean {
  return type <= TransmissionType.SyncCyclicHighest;
}

export function isRemote({ type }: { readonly type: number }): boolean {
  return type === TransmissionType.RemoteSync || type === TransmissionType.RemoteEvent;
}

export function needsSync(pdo: { readonly type: number }): boolean {
  return isSynchronous(pdo) || pdo.type === TransmissionType.RemoteSync;
}

/** All that the device is set up with. */
export function allPdos({ pdos, links }: Device): Pdo[] {
  return [...pdos, ...links];
}

/** 0 for a PDO that is sent on events only. */
export function periodUs(pdo: Pdo, master: Master): number {
  if (isSynchronous(pdo)) return pdo.type * master.syncUs;
  const timedUs = pdo.eventUs && Math.max(pdo.eventUs, pdo.inhibitUs);
  return Math.min(timedUs || pdo.pollUs, pdo.pollUs || timedUs);
}
