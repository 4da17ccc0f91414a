import type { Uptime } from "../base/uptime.js";
import type { Config, ConfigTable } from "../config/config.js";
import { FrameRow } from "../config/layer2-tables.js";
import type { GroupCarrier } from "../image/parameter-group.js";
import type { Host } from "../protocol.js";
import type { RawTransmitter } from "./transmitter.js";

/** What the timers, objects and scripts share. */
export interface Services {
  readonly host: Host;
  readonly config: Config;
  readonly uptime: Uptime;
  readonly transmitter: RawTransmitter;
}

export function findCarrier({ protocols }: Host): GroupCarrier | undefined {
  return protocols.find((protocol) => protocol.groupCarrier)?.groupCarrier?.();
}

/** A timer or an object. Its settings stay in the configuration, which costs no RAM. */
export class NamedRow {
  constructor(
    protected readonly services: Services,
    protected readonly table: ConfigTable,
    protected readonly row: number,
  ) {}

  get name(): string {
    return this.services.config.text(this.setting(FrameRow.Name));
  }

  protected setting(column: FrameRow): number {
    return this.table.get(this.row, column);
  }
}
