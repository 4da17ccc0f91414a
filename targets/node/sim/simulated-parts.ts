// This runs inside XS too.
import type { BootParts } from "../../../src/boot.js";
import { Header } from "../../../src/config/format.js";

/** As the stamp, it lets a changed network file replace what was loaded into a flash that has been kept. */
function checksumOf({ buffer, byteOffset, length }: Uint8Array): number {
  const at = 4 * Header.Checksum;
  return length < at + 4 ? 0 : new DataView(buffer, byteOffset).getInt32(at, true);
}

/** What a simulated board boots with, on either engine. `config` is built in, unless it is empty. */
export function simulatedParts(config: Uint8Array): Pick<BootParts, "builtIn" | "wire" | "onException"> {
  return {
    builtIn: config.length > 0 ? { bytes: config, stamp: checksumOf(config) } : undefined,
    // The models are wired already, whatever the pins are.
    wire: () => undefined,
    // A board would restart, but here that would hide a fault of the firmware.
    onException(error) {
      throw error;
    },
  };
}
