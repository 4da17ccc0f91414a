import { Device, OutputPdo } from "../../../config/canopen-tables.js";
import type { Config, ConfigTable } from "../../../config/config.js";
import { Table } from "../../../config/format.js";
import { visitNamed } from "../../../config/names.js";
import { NodeId } from "../../wire/codes.js";
import { type DeviceEvents, Flag, RemoteDevice } from "./remote-device.js";

/** The devices of the network file. */
export class DeviceList {
  /** In the order of Table.Devices. */
  readonly all: RemoteDevice[];
  readonly byNodeId: (RemoteDevice | undefined)[] = new Array<undefined>(NodeId.Highest + 1).fill(undefined);
  readonly table: ConfigTable;

  constructor(
    private readonly config: Config,
    events: DeviceEvents,
  ) {
    const table = (this.table = config.table(Table.Devices));
    const NetworkDevice = RemoteDevice.reportingTo(events);
    this.all = Array.from({ length: table.rows }, (_, row) => {
      const nodeId = table.get(row, Device.NodeId);
      const flags =
        (table.get(row, Device.Mandatory) ? Flag.Mandatory : 0) |
        (table.get(row, Device.NoReset) ? Flag.NoReset : 0) |
        (table.get(row, Device.ManualRejoin) ? Flag.ManualRejoin : 0);
      return (this.byNodeId[nodeId] = new NetworkDevice(nodeId, row, flags));
    });
    const outputs = config.table(Table.OutputPdos);
    for (let row = 0; outputs.columns > OutputPdo.SafeMask0 && row < outputs.rows; row++) {
      if (outputs.get(row, OutputPdo.SafeMask0) | outputs.get(row, OutputPdo.SafeMask1))
        this.all[outputs.get(row, OutputPdo.Device)].flags |= Flag.HasSafeValues | Flag.Unconfirmed;
    }
  }

  setting(device: RemoteDevice, column: Device): number {
    return this.table.get(device.row, column);
  }

  name(device: RemoteDevice): string {
    return this.config.text(this.setting(device, Device.Name));
  }

  /** For messages. */
  label(device: RemoteDevice): string {
    return `${this.name(device)} (node ${device.nodeId})`;
  }

  /** Case does not matter. */
  find(name: string): RemoteDevice | undefined {
    const wanted = name.toLowerCase();
    let found: RemoteDevice | undefined;
    visitNamed(this.config, Table.Names, wanted, 0, this.all.length, (row) => {
      if (this.name(this.all[row]).toLowerCase() === wanted) found = this.all[row];
      return !found;
    });
    return found;
  }
}
