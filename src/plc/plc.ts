import type { Config } from "../config/config.js";
import { Table } from "../config/format.js";
import { LinkKind, PlcSetting } from "../config/plc-tables.js";
import type { ProtocolHost } from "../engine/protocol-host.js";
import type { Ports } from "../ports/ports.js";
import { PlcImage } from "./image/image.js";
import type { Link } from "./links/link.js";
import { ModbusServer } from "./links/modbus/server.js";
import { DpSlave } from "./links/profibus/slave.js";

/** Builds the image and opens its link, where the network has a PLC. */
export function openPlc(host: ProtocolHost, config: Config, { plc: port, bytes }: Ports): Link | undefined {
  const settings = config.table(Table.Plc);
  if (settings.rows === 0) return undefined;
  const parts = { image: new PlcImage(host, config, bytes), port, bytes, config, host };
  switch (settings.get(0, PlcSetting.Link)) {
    case LinkKind.ModbusRtu:
      return new ModbusServer(parts);
    case LinkKind.ProfibusDp:
      return new DpSlave(parts).fdl;
    default:
      throw new RangeError("this firmware does not have the configuration's PLC link");
  }
}
