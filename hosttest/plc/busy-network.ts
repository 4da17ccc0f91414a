// The network that the cost of an exchange and the GSD's response time are held against.
import { hex } from "../../src/base/text.js";
import { benchNetwork, PDO_NUMBERS } from "../bench/network.js";

export const DEVICES = 30;
export const IMAGE_BYTES = 240;

/**
 * At 1 Mbit/s, 30 devices with a heartbeat each 100 ms, and a synchronous PDO each way in each 12 ms: 5,400 frames
 * a second. Their 60 values each way fill the image, but for some of the last device's, which make room for master control
 * and status.
 */
export function busyNetwork(link) {
  const omit = [`d${DEVICES}.2001:02`, `d${DEVICES}.2101:01`, `d${DEVICES}.2101:02`];
  for (let nodeId = 1; nodeId <= DEVICES; nodeId++) {
    for (const index of PDO_NUMBERS.slice(1).flatMap((n) => [0x2000 + n, 0x2100 + n]))
      omit.push(`d${nodeId}.${hex(index, 4)}:01`, `d${nodeId}.${hex(index, 4)}:02`);
  }
  const windows = { sdo: false, emergency: false, devices: false, nodes: false, stale: false };
  const outputs = { "d1.2101:01": 4, "d1.2101:02": 8, [`d${DEVICES - 1}.2101:02`]: IMAGE_BYTES - 4 };
  const plc = { ...link, windows, omit, outputs };
  return benchNetwork({ devices: DEVICES, synchronous: DEVICES, sync: "12ms", plc });
}

/** Asks for the operational state, and gives all other bytes this value. */
export function outputsOf(value: number) {
  const outputs = Buffer.alloc(IMAGE_BYTES, value);
  outputs.writeUInt32BE(0x0002_0000);
  return outputs;
}
