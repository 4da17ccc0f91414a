// Linux's `struct can_frame`, and the numbers by which capture files name it.
import type { Frame } from "../../../src/base/frame.js";

export const enum PcapMagic {
  Micros = 0xa1b2c3d4,
  Nanos = 0xa1b23c4d,
}

export const enum LinkType {
  LinuxCooked = 113,
  SocketCan = 227,
  LinuxCooked2 = 276,
}

/** The top bits of `can_id`. */
export const enum CanIdFlag {
  Extended = 0x80000000,
  Remote = 0x40000000,
  Error = 0x20000000,
}

export const enum SocketCan {
  LengthAt = 4,
  FlagsAt = 5,
  DataAt = 8,
  ClassicBytes = 16,
  FdBytes = 72,
}

/** With the identifier in network byte order, as the SocketCAN link type has it. */
export function socketCanBytes({ id, extended, remote, data }: Frame): Buffer {
  const bytes = Buffer.alloc(SocketCan.ClassicBytes);
  bytes.writeUInt32BE((id | (extended ? CanIdFlag.Extended : 0) | (remote ? CanIdFlag.Remote : 0)) >>> 0);
  bytes[SocketCan.LengthAt] = data.length;
  bytes.set(data, SocketCan.DataAt);
  return bytes;
}
