import { BYTES } from "../host/bytes.js";
import { Config } from "../../../src/config/config.js";
import type { AdapterDriver } from "../adapter/driver.js";
import type { ConsoleClient } from "../client/client.js";
import { askConfig, readConfig } from "../client/transfer.js";
import type { DeviceDescription } from "../eds/description.js";
import { UserError } from "../user-error.js";
import { AdapterBus } from "./adapter-bus.js";
import { BareBoard, type JoinOptions } from "./bare-board.js";
import { boardLines } from "./board-keys.js";
import type { BusAccess, Progress } from "./bus-access.js";
import { DeviceEntry } from "./device-entry.js";
import { bestFiles } from "./library.js";
import { formatBitrate, networkText } from "./network-text.js";
import { RunningMaster } from "./running-master.js";
import { surveyDevice } from "./survey.js";

export interface ScanOptions extends JoinOptions {
  readonly library: readonly DeviceDescription[];
  /** Where the network file will be. */
  readonly path: string;
  /** Runs a stage that reports its progress. */
  stage<T>(label: string, run: (progress: Progress) => Promise<T>): Promise<T>;
}

/** Returns the text of a network file for the devices on the board's bus. All it sends them is reads. */
export async function scan(client: ConsoleClient, options: ScanOptions): Promise<string> {
  const { length, offReason } = await askConfig(client);
  if (length === 0) {
    throw new UserError(
      `${client.name}: the board has no configuration, and so does not know its crystal and pins; load a network file with just "bitrate: 500k" and any board keys`,
    );
  }
  const bytes = await options.stage("Reading the board", (progress) => readConfig(client, progress));
  const config = new Config(new Uint8Array(bytes), BYTES);
  const master = offReason ? undefined : await RunningMaster.open(client, config, options.timeoutMs);
  if (master) options.tell("The board is the master of this bus, and keeps running it.");
  else
    options.tell("The board restarts without its network, and stays so until `canductor load` or `reboot`.");
  const bus = master ?? (await BareBoard.open(client, options));
  try {
    if (bus.bitrate !== (options.bitrate ?? bus.bitrate))
      throw new UserError(`the board runs this bus at ${formatBitrate(bus.bitrate)}; leave --bitrate out`);
    return await describeBus(bus, boardLines(config), options);
  } finally {
    // Where the port has gone, the first error says so.
    await bus.close().catch(() => undefined);
  }
}

/** The same through a PC's adapter. */
export async function scanAdapter(driver: AdapterDriver, options: ScanOptions): Promise<string> {
  return describeBus(await AdapterBus.open(driver, options), [], options);
}

async function describeBus(bus: BusAccess, board: string[], options: ScanOptions): Promise<string> {
  const { tell, library, path } = options;
  const { bitrate } = bus;
  tell(`The bit rate is ${formatBitrate(bitrate)}.`);
  const { nodeIds, muteIds, otherMaster } = await options.stage("Finding nodes", (progress) =>
    bus.findNodes(progress),
  );
  if (otherMaster)
    tell("warning: another master or SYNC producer is on the bus; take it off before you load the file");
  for (const nodeId of muteIds)
    tell(`warning: node ${nodeId} answers no read; it may be stopped, or be a master`);
  if (nodeIds.length === 0)
    throw new UserError("no CANopen device answers; devices without a node number need `lss_allnodes` first");

  const entries: DeviceEntry[] = [];
  for (const nodeId of nodeIds) {
    const device = await surveyDevice(bus, nodeId);
    const entry = new DeviceEntry(device, bestFiles(device, library), path);
    entries.push(entry);
    const place = `[${entries.length}/${nodeIds.length}]`;
    tell(`${place} node ${nodeId}: ${entry.title}, ${entry.eds ?? "no EDS"}`);
  }
  const { text, warnings } = networkText({ bitrate, boardLines: board, entries, muteIds }, path);
  for (const { name, notes } of entries) for (const note of notes) tell(`warning: ${name}: ${note}`);
  for (const warning of warnings) tell(`warning: ${warning}`);
  return text;
}
