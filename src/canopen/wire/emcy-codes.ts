import { frozen } from "../../base/frozen.js";

/** The error codes of CiA 301, and the commonest of CiA 402. A code with trailing zeros also names its class. */
const MEANINGS: readonly (readonly [number, string])[] = frozen([
  [0x0000, "error reset or no error"],
  [0x1000, "generic error"],
  [0x2000, "current"],
  [0x2100, "current on the input side"],
  [0x2200, "current inside the device"],
  [0x2300, "current on the output side"],
  [0x2310, "continuous over-current"],
  [0x2320, "short circuit or earth leakage"],
  [0x3000, "voltage"],
  [0x3100, "mains voltage"],
  [0x3200, "voltage inside the device"],
  [0x3300, "output voltage"],
  [0x4000, "temperature"],
  [0x4100, "ambient temperature"],
  [0x4200, "device temperature"],
  [0x5000, "device hardware"],
  [0x6000, "device software"],
  [0x6100, "internal software"],
  [0x6200, "user software"],
  [0x6300, "data set"],
  [0x7000, "additional modules"],
  [0x7300, "sensor"],
  [0x8000, "monitoring"],
  [0x8100, "communication"],
  [0x8110, "CAN overrun, objects lost"],
  [0x8120, "CAN in error-passive mode"],
  [0x8130, "life guarding or heartbeat error"],
  [0x8140, "recovered from bus-off"],
  [0x8150, "CAN-ID collision"],
  [0x8200, "protocol error"],
  [0x8210, "PDO not processed because of its length"],
  [0x8220, "PDO length exceeded"],
  [0x8230, "DAM MPDO not processed, destination object not available"],
  [0x8240, "unexpected SYNC data length"],
  [0x8250, "RPDO time-out"],
  [0x8611, "following error"],
  [0x9000, "external error"],
  [0xf000, "additional functions"],
  [0xff00, "device specific"],
]);

/** The most exact meaning that is known. */
export function emcyText(code: number): string {
  for (const mask of [0xffff, 0xff00, 0xf000]) {
    const meaning = MEANINGS.find((entry) => entry[0] === (code & mask));
    if (meaning && (meaning[0] !== 0 || code <= 0xff)) return meaning[1];
  }
  return "unknown error code";
}
