import { DataType, isReal, isSigned, typeBits } from "../../../src/canopen/wire/data-types.js";
import { Index } from "../../../src/canopen/wire/objects.js";
import type { DeviceDescription } from "../eds/description.js";
import type { ObjectInfo } from "./messages.js";

/** For a node without a file. */
const COMMON_OBJECTS: readonly ObjectInfo[] = (
  [
    [Index.DeviceType, 0, "x32", "ro", "Device type"],
    [Index.ErrorRegister, 0, "x8", "ro", "Error register"],
    [Index.DeviceName, 0, "vs", "const", "Device name"],
    [Index.ProducerHeartbeat, 0, "u16", "rw", "Producer heartbeat time"],
    [Index.Identity, 1, "x32", "ro", "Vendor-ID"],
    [Index.Identity, 2, "x32", "ro", "Product code"],
    [Index.Identity, 3, "x32", "ro", "Revision number"],
    [Index.Identity, 4, "x32", "ro", "Serial number"],
  ] as const
).map(([index, sub, type, access, name]) => ({ index, sub, type, access, name }));

/** The communication profile's 32-bit objects are nearly all bit fields, which read best in hex. */
function consoleType(type: number, index: number): string {
  const bits = typeBits(type);
  if (type === DataType.Boolean) return "b";
  if (bits === 0) return type === DataType.VisibleString ? "vs" : "hex";
  if (isReal(type) || isSigned(type)) return `${isReal(type) ? "r" : "i"}${bits}`;
  const isTime = index === Index.CyclePeriod || index === Index.SyncWindow;
  return `${bits === 32 && index < Index.Application && !isTime ? "x" : "u"}${bits}`;
}

export function listObjects(description: DeviceDescription | undefined): ObjectInfo[] {
  if (!description) return [...COMMON_OBJECTS];
  return description.objects
    .filter(({ index }) => index >= Index.DeviceType)
    .map(({ index, sub, name, parentName, type, access }) => ({
      index,
      sub,
      name: parentName ? `${parentName}: ${name}` : name,
      type: consoleType(type, index),
      access,
    }));
}
