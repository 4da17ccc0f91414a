// `--can`, which stands in place of `--port`.
import { constants } from "node:os";
import { type Command, InvalidArgumentError, Option } from "commander";
import { errorText } from "../../../src/base/text.js";
import { ADAPTER_HELP, parseAdapter } from "../adapter/address.js";
import type { ConsoleClient } from "../client/client.js";
import { openConsole } from "../client/port.js";
import type { LiveFirmware } from "../host/live-firmware.js";
import { tell } from "../tell.js";
import { openNetwork } from "./open-network.js";
import { type Closers, stopSignal } from "./serving.js";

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

/** An adapter that is left open goes on acknowledging frames, and filling its buffers. */
export async function closingOnSignal<T>(close: () => Promise<unknown>, work: () => Promise<T>): Promise<T> {
  const closers: Closers = [];
  void stopSignal(closers).then(async (signal) => {
    await close();
    process.exit(128 + constants.signals[signal]);
  });
  try {
    return await work();
  } finally {
    await close();
    for (const closer of closers) closer();
  }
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
  if (can === undefined) {
    const client = await openConsole(port);
    return use(client).finally(() => client.close());
  }
  const firmware = await openFirmware(can, bitrate);
  const client = firmware.openClient();
  const work = async (): Promise<void> => {
    await firmware.powerOn();
    await use(client);
    await firmware.drain();
  };
  return closingOnSignal(() => firmware.close(), work).finally(() => client.close());
}
