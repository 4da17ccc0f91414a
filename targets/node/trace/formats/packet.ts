// The packets inside pcap and pcapng files.
import { Id } from "../../../../src/base/id.js";
import { hex } from "../../../../src/base/text.js";
import { type Entry, errorEntry, frameEntry, UnreadableRecord, UnreadableTrace } from "../record.js";
import { CanIdFlag, LinkType, SocketCan } from "../socketcan.js";

/** Yields how many bytes it needs next, and is resumed with them. */
export type BinaryFormat = Generator<Request, never, Buffer>;

export interface Request {
  readonly bytes: number;
  readonly mayEnd?: boolean;
}

export interface Link {
  readonly type: number;
  readonly bus: string;
  /** Of the machine that made the capture, which is that of the file. */
  readonly littleEndian: boolean;
}

const MOST_BLOCK_BYTES = 16 * 1024 * 1024;
const CAN_XL_FLAG = 0x80;
const CAN_FD_FLAG = 0x04;

/** A cooked header's protocol. */
const enum EtherType {
  Can = 0x000c,
  CanFd = 0x000d,
}

export function wordAt(bytes: Buffer, at: number, littleEndian: boolean, size: number = 4): number {
  return littleEndian ? bytes.readUIntLE(at, size) : bytes.readUIntBE(at, size);
}

export function checkedLength(length: number): number {
  if (length > MOST_BLOCK_BYTES)
    throw new UnreadableTrace(`the file is damaged: a record claims ${length} bytes`);
  return length;
}

export function carriesCan(type: number): boolean {
  return type === LinkType.SocketCan || type === LinkType.LinuxCooked || type === LinkType.LinuxCooked2;
}

function readCanFrame(
  bytes: Buffer,
  timeUs: number | undefined,
  { bus, littleEndian }: Link,
  fd: boolean,
): Entry {
  if (bytes.length < SocketCan.DataAt) throw new UnreadableRecord("the packet is too short for a CAN frame");
  const [word, length] = [wordAt(bytes, 0, littleEndian), bytes[SocketCan.LengthAt]];
  if (length & CAN_XL_FLAG) throw new UnreadableRecord("CAN XL is not supported");
  const id = { id: word & Id.ExtendedMask, extended: (word & CanIdFlag.Extended) !== 0 };
  if (word & CanIdFlag.Remote && !fd) return frameEntry({ timeUs, bus }, id, length);
  const data = new Uint8Array(bytes.subarray(SocketCan.DataAt, SocketCan.DataAt + length));
  if (data.length < length)
    throw new UnreadableRecord(`the packet has ${data.length} of its ${length} data bytes`);
  if (word & CanIdFlag.Error) return errorEntry({ timeUs, bus }, id.id, data);
  return frameEntry({ timeUs, bus }, id, data, fd);
}

export function readPacket(bytes: Buffer, timeUs: number | undefined, link: Link): Entry {
  const other = (text: string): Entry => ({ kind: "event", timeUs, bus: "", text: `not CAN: ${text}` });
  if (!carriesCan(link.type)) return other(`link type ${link.type}`);
  if (link.type === LinkType.SocketCan) {
    // Older kernels leave the flags of a classic frame unset, or set to anything.
    const [flags, ...reserved] = bytes.subarray(SocketCan.FlagsAt, SocketCan.DataAt);
    const flagged = flags & CAN_FD_FLAG && flags < 2 * CAN_FD_FLAG && reserved.every((byte) => byte === 0);
    return readCanFrame(
      bytes,
      timeUs,
      { ...link, littleEndian: false },
      !!flagged || bytes.length === SocketCan.FdBytes,
    );
  }
  const second = link.type === LinkType.LinuxCooked2;
  const [headerBytes, protocolAt] = second ? [20, 0] : [16, 14];
  if (bytes.length < headerBytes) throw new UnreadableRecord("the packet is too short for a cooked header");
  const protocol = bytes.readUInt16BE(protocolAt);
  if (protocol !== EtherType.Can && protocol !== EtherType.CanFd)
    return other(`protocol 0x${hex(protocol, 4)}`);
  const bus = second ? `if${bytes.readUInt32BE(4)}` : link.bus;
  return readCanFrame(bytes.subarray(headerBytes), timeUs, { ...link, bus }, protocol === EtherType.CanFd);
}
