import { parseAdapter } from "./address.js";
import type { AdapterDriver, DriverOptions } from "./driver.js";
import { SlcanDriver } from "./slcan-driver.js";
import { SocketCanDriver } from "./socketcan-driver.js";

/** Finds the adapter, and leaves the bus alone. Throws a UserError that says what to plug in or to set up. */
export async function connectAdapter(name: string, options: DriverOptions): Promise<AdapterDriver> {
  const address = parseAdapter(name);
  const driver =
    address.kind === "socketcan"
      ? new SocketCanDriver(name, address.device, options)
      : new SlcanDriver(address, options);
  await driver.connect();
  return driver;
}
