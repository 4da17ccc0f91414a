// `--can`, which stands in place of `--port`.
import { type Command, InvalidArgumentError, Option } from "commander";
import { errorText } from "../../../src/base/text.js";
import { ADAPTER_HELP, parseAdapter } from "../adapter/address.js";
import type { ConsoleClient } from "../client/client.js";
import { openConsole } from "../client/port.js";
import type { LiveFirmware } from "../host/live-firmware.js";
import { tell } from "../tell.js";
import { openNetwork } from "./open-network.js";

export interface ConsoleOptions {
  readonly port?: string;
  readonly can?: string;
  readonly bitrate?: number;
}

function checkAdapter(text: string): string {
  try {
    return parseAdapter(text).name;
  } catch (error) {
    throw new InvalidArgumentError(`${errorText(error)}.`);
  }
}

export function parseBitrate(text: string): number {
  const bitrate = Number(text.replace(/k$/i, "e3").replace(/M$/, "e6"));
  if (Number.isInteger(bitrate) && bitrate >= 10e3 && bitrate <= 1e6) return bitrate;
  throw new InvalidArgumentError("It is from 10k to 1M.");
}

export const canOption = (): Option =>
  new Option("--can <adapter>", ADAPTER_HELP).argParser(checkAdapter).conflicts("port");

export const bitrateOption = (): Option =>
  new Option("--bitrate <rate>", "with --can: the bit rate, such as 250k (default: listen for it)").argParser(
    parseBitrate,
  );

export function checkBitrateOption({ can, bitrate }: ConsoleOptions, command: Command): void {
  if (bitrate !== undefined && can === undefined) command.error("error: --bitrate goes with --can");
}

/** Without a network file it is a guest on the bus. */
export async function openFirmware(can: string, bitrate?: number, path?: string): Promise<LiveFirmware> {
  const { openGuestFirmware, openNetworkFirmware } = await import("../host/open-firmware.js");
  if (path === undefined) return openGuestFirmware(can, bitrate, tell);
  return openNetworkFirmware(await openNetwork(path, { onPc: true }), can, tell);
}

/** Runs `use` with a board's console, or with that of a firmware on this computer. */
export async function withConsole(
  options: ConsoleOptions,
  command: Command,
  use: (client: ConsoleClient) => Promise<void>,
): Promise<void> {
  const { port, can, bitrate } = options;
  checkBitrateOption(options, command);
  const firmware = can === undefined ? undefined : await openFirmware(can, bitrate);
  const client = firmware ? firmware.openClient() : await openConsole(port);
  try {
    await firmware?.powerOn();
    await use(client);
    await firmware?.drain();
  } finally {
    client.close();
    await firmware?.close();
  }
}
