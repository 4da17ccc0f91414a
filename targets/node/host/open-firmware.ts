import { Config } from "../../../src/config/config.js";
import { General, Table } from "../../../src/config/format.js";
import type { App } from "../../../src/controller/api.js";
import { connectAdapter } from "../adapter/connect.js";
import { TOOL_PATIENCE_MS } from "../adapter/driver.js";
import { givenBitrate, hearBitrate, LIKELY_BITRATES } from "../adapter/find-bitrate.js";
import { compileNetworkText } from "../compiler/compile.js";
import type { Network } from "../compiler/network.js";
import { UserError } from "../user-error.js";
import { whyNotOnPc } from "./adapter-chip.js";
import { BYTES } from "./bytes.js";
import { LiveFirmware } from "./live-firmware.js";

/** However short the network file's `deadMan` is. */
const LEAST_PATIENCE_MS = 200;
const LISTEN_MS = 10_000;

type Tell = (message: string) => void;

/** Connects to the adapter, for a network that was compiled with `onPc`. Nothing is sent before `powerOn`. */
export async function openNetworkFirmware(
  network: Network,
  adapter: string,
  tell: Tell,
  app?: App,
): Promise<LiveFirmware> {
  const config = new Config(network.config, BYTES);
  const problem = whyNotOnPc(config);
  if (problem) throw new UserError(`${network.path}: ${problem}`);
  const patienceMs = Math.max(
    config.table(Table.General).get(0, General.DeadManUs) / 1000,
    LEAST_PATIENCE_MS,
  );
  return new LiveFirmware(network, await connectAdapter(adapter, { patienceMs, tell }), app);
}

/** The same without a network file: a CANopen master that sends only what the console tells it to. */
export async function openGuestFirmware(
  adapter: string,
  askedBitrate: number | undefined,
  tell: Tell,
): Promise<LiveFirmware> {
  const driver = await connectAdapter(adapter, { patienceMs: TOOL_PATIENCE_MS, tell });
  try {
    let bitrate = givenBitrate(driver, askedBitrate, tell);
    if (bitrate === undefined) {
      tell("Listening for the bit rate. --bitrate skips this.");
      bitrate = await hearBitrate(driver, LISTEN_MS);
      tell(bitrate ? `The bit rate is ${bitrate / 1000}k.` : "The bus is silent. Taking 500k.");
    }
    // It drives nothing, so a pause need not stop it.
    const text = `{ bitrate: ${bitrate ?? LIKELY_BITRATES[0]}, deadMan: 600s, canopen: { heartbeat: off } }`;
    return new LiveFirmware(compileNetworkText(text, adapter, { onPc: true, guest: true }), driver);
  } catch (error) {
    await driver.close();
    throw error;
  }
}
