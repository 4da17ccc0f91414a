import { frozen } from "../base/frozen.js";
import type { TableSizes } from "../block/block.js";
import { DeviceRole } from "../canopen/device/role/role.js";
import { CanopenMaster } from "../canopen/master/master.js";
import { Master as CansyncMaster } from "../cansync/master/master.js";
import { Slave as CansyncSlave } from "../cansync/slave/slave.js";
import type { Config } from "../config/config.js";
import { J1939Bystander } from "../j1939/bystander.js";
import { J1939Node } from "../j1939/node.js";
import { Layer2Protocol } from "../layer2/layer2.js";
import { BoardPins } from "../pins/board-pins.js";
import type { Host, Protocol } from "../protocol.js";
import { Variables } from "../variables/variables.js";

/** A protocol's class. One that a network does not use is never created, and costs no RAM. */
export interface ProtocolKind<T extends Protocol = Protocol> {
  isConfigured(config: Config): boolean;
  /** Adds the rows of the shared block that it will claim. */
  addNeeds(config: Config, sizes: TableSizes): void;
  new (host: Host, config: Config): T;
}

/** In the order in which they are created. Where two route one identifier, the later wins. */
// prettier-ignore
export const PROTOCOL_KINDS: readonly ProtocolKind[] = frozen([
  BoardPins,
  CanopenMaster,
  DeviceRole,
  CansyncSlave,
  CansyncMaster,
  J1939Node,
  J1939Bystander,
  Layer2Protocol,
  Variables,
]);
