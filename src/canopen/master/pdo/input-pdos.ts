import { Id } from "../../../base/id.js";
import { Timer } from "../../../base/timers.js";
import type { Core } from "../../../block/core.js";
import type { InputFrame } from "../../../block/inputs.js";
import { Input, Route } from "../../../block/layout.js";
import { Device, InputPdo } from "../../../config/canopen-tables.js";
import type { ConfigTable } from "../../../config/config.js";
import type { DeviceList } from "../nmt/device-list.js";
import type { RemoteDevice } from "../nmt/remote-device.js";

/** Asks for one TPDO with remote frames while its device is operational. */
class Poll extends Timer {
  private ticket: number = 0;

  constructor(
    private readonly pdos: InputPdos,
    private readonly row: number,
  ) {
    super();
  }

  expire(): void {
    const { core, table, devices } = this.pdos;
    const { row } = this;
    // On a dead bus they would pile up.
    if (devices.all[table.get(row, InputPdo.Device)].operational && !core.transmit.isQueued(this.ticket)) {
      core.transmit.send(table.get(row, InputPdo.CobId) | Id.Remote, table.get(row, InputPdo.Length), 0, 0);
      this.ticket = core.transmit.position;
    }
    core.timers.repeat(this, table.get(row, InputPdo.PollUs));
  }
}

/** The TPDOs that come in every cycle. */
export function awaitedRows(table: ConfigTable): number[] {
  const rows: number[] = [];
  for (let row = 0; row < table.rows; row++) if (table.get(row, InputPdo.Awaited)) rows.push(row);
  return rows;
}

/** The devices' TPDOs. The pump copies them into the process image without waking the engine. */
export class InputPdos {
  private readonly firstInput: number;

  constructor(
    readonly core: Core,
    readonly table: ConfigTable,
    readonly devices: DeviceList,
  ) {
    this.firstInput = core.inputs.rows.claim(table.rows);
    for (let row = 0; row < table.rows; row++) {
      const route =
        Route.ToImage | ((this.firstInput + row) << Route.SlotShift) | table.get(row, InputPdo.Length);
      core.routes.set(table.get(row, InputPdo.CobId), route);
      const pollUs = table.get(row, InputPdo.PollUs);
      // Spread over the period, so that they do not all meet in the ring.
      if (pollUs !== 0) core.timers.start(new Poll(this, row), ((pollUs / table.rows) * row) | 0);
    }
  }

  awaitedTimesAt(): number[] {
    return awaitedRows(this.table).map(
      (row) => this.core.inputs.wordAt(this.firstInput + row) + Input.TimeUs,
    );
  }

  frame(row: number): InputFrame {
    return {
      id: this.table.get(row, InputPdo.CobId),
      input: this.firstInput + row,
      maxAgeUs: this.table.get(row, InputPdo.MaxAgeUs),
      source: this.devices.all[this.table.get(row, InputPdo.Device)],
    };
  }

  /** The device whose TPDO has this Id word. */
  sender(id: number): RemoteDevice | undefined {
    const row = ((this.core.routes.get(id) >> Route.SlotShift) & Route.SlotMask) - this.firstInput;
    const ours = row >= 0 && row < this.table.rows && this.table.get(row, InputPdo.CobId) === id;
    return ours ? this.devices.all[this.table.get(row, InputPdo.Device)] : undefined;
  }

  /** What the device sent before it is started must not pass for fresh afterwards. */
  invalidate(device: RemoteDevice): void {
    const first = this.firstInput + this.devices.setting(device, Device.FirstInput);
    for (let i = this.devices.setting(device, Device.InputCount) - 1; i >= 0; i--)
      this.core.inputs.invalidate(first + i);
  }
}
