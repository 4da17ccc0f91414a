import type { FrameHandler } from "../base/frame.js";
import { Id } from "../base/id.js";
import { Info, Rec } from "../block/layout.js";
import type { Config } from "../config/config.js";
import { Table } from "../config/format.js";
import { FrameFlag, FrameRow } from "../config/layer2-tables.js";
import type { Host, Protocol } from "../protocol.js";
import { ParameterGroups } from "./groups.js";
import { type TransportEvents, TransportLayer } from "./transport.js";
import { Address, destinationOf, Pgn, pgnOf, priorityOf } from "./wire.js";

/** Long messages that can come at once. */
const SESSIONS = 4;
const NO_ADDRESS = Object.freeze({ address: -1 });

function anyObjectHas(config: Config, flag: FrameFlag): boolean {
  const table = config.table(Table.ReceiveObjects);
  for (let row = 0; row < table.rows; row++) if (table.get(row, FrameRow.Flags) & flag) return true;
  return false;
}

/** Hears J1939 where the board is no node: every single frame, and the long messages for all. It never sends. */
export class J1939Bystander implements Protocol, FrameHandler, TransportEvents {
  private readonly transport: TransportLayer;
  private readonly groups: ParameterGroups;

  static isConfigured(config: Config): boolean {
    return config.table(Table.J1939).rows === 0 && anyObjectHas(config, FrameFlag.J1939);
  }

  static addNeeds(): void {
    // It uses the rings only.
  }

  constructor({ core }: Host, config: Config) {
    this.groups = new ParameterGroups(core);
    this.transport = new TransportLayer(
      core,
      NO_ADDRESS,
      anyObjectHas(config, FrameFlag.Long) ? SESSIONS : 0,
      0,
      this,
    );
    core.routes.takeExtended(this);
  }

  groupCarrier(): ParameterGroups {
    return this.groups;
  }

  receive(info: number, words: Int32Array, at: number): void {
    const id = words[at + Rec.Id];
    if (id & Id.Remote || info & Info.Own) return;
    const pgn = pgnOf(id);
    const destination = destinationOf(id);
    const length = info & Info.LengthMask;
    const data0 = words[at + Rec.Data0];
    const data1 = words[at + Rec.Data1];
    if (pgn !== Pgn.DataTransfer && pgn !== Pgn.ConnectionManagement)
      this.groups.takeFrame(pgn, id & 0xff, destination, length, data0, data1, words[at + Rec.TimeUs]);
    else if (destination !== Address.Global) return;
    else if (pgn === Pgn.DataTransfer) this.transport.takePacket(id & 0xff, true, length, data0, data1);
    else if (length === 8)
      this.transport.takeCm(id & 0xff, priorityOf(id), true, data0, data1, words[at + Rec.TimeUs]);
  }

  deliver(
    pgn: number,
    _priority: number,
    source: number,
    destination: number,
    data: Uint8Array,
    length: number,
  ): void {
    this.groups.takeMessage(pgn, source, destination, data, length);
  }

  sendEnded(): void {
    // It has no session to send with.
  }

  start(): void {
    // It has no claim to make.
  }

  flush(): void {
    // It has no outputs.
  }

  enterSafeState(): void {
    // Receiving goes on.
  }

  leaveSafeState(): void {
    // Nothing was stopped.
  }

  findSignals(): [] {
    return [];
  }

  signals(): [] {
    return [];
  }
}
