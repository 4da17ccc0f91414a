import { crc32 } from "node:zlib";
import { Cansync, CansyncRole } from "../../../../src/config/cansync-tables.js";
import { Config } from "../../../../src/config/config.js";
import { Table } from "../../../../src/config/format.js";
import type { Bus } from "../bus/bus.js";
import type { SyncWire } from "../bus/sync-wire.js";
import { SimulatedMaster } from "./master.js";
import type { CansyncNode } from "./node.js";
import { SimulatedSlave } from "./slave.js";

/** A master's slaves, or the master that a slave's file asks for. None where the network has no CANsync. */
export function createOtherSide(bytes: Uint8Array, bus: Bus, syncWire: SyncWire): CansyncNode[] {
  const config = new Config(bytes, {
    crc32: (all, start, length) => crc32(all.subarray(start, start + length)),
  });
  const settings = config.table(Table.Cansync);
  if (settings.get(0, Cansync.SimulatedMaster)) return [new SimulatedMaster(config, bus, syncWire)];
  if (settings.get(0, Cansync.Role) !== CansyncRole.Master) return [];
  const { rows } = config.table(Table.CansyncSlaves);
  return Array.from({ length: rows }, (_, row) => new SimulatedSlave(config, row, bus, syncWire));
}
