import { Abort } from "../../../src/canopen/wire/abort-codes.js";
import { Index } from "../../../src/canopen/wire/objects.js";
import { Device, Manager } from "../../../src/config/canopen-tables.js";
import type { Config, ConfigTable } from "../../../src/config/config.js";
import { Table } from "../../../src/config/format.js";
import { type ConsoleClient, ReplyError } from "../client/client.js";
import { ALL_NODE_IDS, type BusAccess, type Presence, type Progress, SILENT } from "./bus-access.js";

/** A read waits while its device boots. */
const REPLY_MS = 60_000;
const HIGHEST_CONSOLE_ERROR = 999;

async function hasAnswered(client: ConsoleClient, nodeId: number): Promise<boolean> {
  try {
    return !/^(missing|booting)/.test(await client.command(`state ${nodeId}`));
  } catch (error) {
    // After `reboot bare` the configuration has a master, and the board runs none.
    if (error instanceof ReplyError) return false;
    throw error;
  }
}

/** Reads through a board that is the master of this bus already, and keeps running it. */
export class RunningMaster implements BusAccess {
  private constructor(
    private readonly client: ConsoleClient,
    private readonly settings: ConfigTable,
    readonly bitrate: number,
  ) {}

  /** Undefined unless the board is a master, and one of its devices has answered it. */
  static async open(
    client: ConsoleClient,
    config: Config,
    timeoutMs: number,
  ): Promise<RunningMaster | undefined> {
    const settings = config.table(Table.Manager);
    if (settings.rows === 0) return undefined;
    const devices = config.table(Table.Devices);
    let answered = false;
    for (let row = 0; row < devices.rows && !answered; row++)
      answered = await hasAnswered(client, devices.get(row, Device.NodeId));
    if (!answered) return undefined;
    await client.command(`set sdo_timeout ${timeoutMs}`);
    return new RunningMaster(client, settings, Number(await client.command("bitrate")));
  }

  async findNodes(progress: Progress): Promise<Presence> {
    const nodeIds: number[] = [];
    const muteIds: number[] = [];
    for (const nodeId of ALL_NODE_IDS) {
      progress(nodeId, ALL_NODE_IDS.length);
      if (nodeId === this.settings.get(0, Manager.NodeId)) continue;
      if ((await this.upload(nodeId, Index.DeviceType, 0)) !== SILENT) nodeIds.push(nodeId);
      else if (await hasAnswered(this.client, nodeId)) muteIds.push(nodeId);
    }
    return { nodeIds, muteIds, otherMaster: false };
  }

  async upload(nodeId: number, index: number, sub: number): ReturnType<BusAccess["upload"]> {
    try {
      const reply = await this.client.command(`${nodeId} r ${index} ${sub} hex`, REPLY_MS);
      return Buffer.from(reply.replaceAll(" ", ""), "hex");
    } catch (error) {
      if (!(error instanceof ReplyError) || error.code <= HIGHEST_CONSOLE_ERROR) throw error;
      return error.code === Abort.Timeout ? SILENT : undefined;
    }
  }

  async close(): Promise<void> {
    // Back to the network file's.
    await this.client.command("set sdo_timeout 0");
  }
}
