// Vector's binary logging format: objects, most of them packed into containers, across whose ends they may run.
import { inflateSync } from "node:zlib";
import { Id } from "../../../../src/base/id.js";
import { type Entry, errorEntry, frameEntry, UnreadableRecord, UnreadableTrace } from "../record.js";
import { ByteFeed } from "./byte-feed.js";
import { type BinaryFormat, checkedLength } from "./packet.js";

const enum Blf {
  StartTimeAt = 40,
  LeastHeaderBytes = 56,
  /** Signature, size and version of the header, size and type of the object. */
  BaseBytes = 16,
  /** With the flags and the time stamp. */
  StampedBytes = 32,
  ContainerBytes = 16,
  MostPadding = 7,
  /** Vector's tools pack 128 KiB into one. */
  MostContainerBytes = 16 * 1024 * 1024,
  TenMicroseconds = 1,
  Deflate = 2,
}

const enum ObjectType {
  Message = 1,
  Error = 2,
  Container = 10,
  ApplicationText = 65,
  ErrorExtended = 73,
  Message2 = 86,
  FdMessage = 100,
  FdMessage64 = 101,
  FdError64 = 104,
  RestorePoints = 115,
}

const SIGNATURE = "LOBJ";

export function isBlf(start: Buffer): boolean {
  return start.toString("latin1", 0, 4) === "LOGG";
}

/** A Windows SYSTEMTIME, taken as UTC. Without a year, times count from the start of the measurement. */
function startUs(time: Buffer): number {
  const [year, month, , day, ...rest] = Array.from({ length: 8 }, (_, i) => time.readUInt16LE(2 * i));
  return year < 1970 || year > 2200 ? 0 : Date.UTC(year, month - 1, day, ...rest) * 1000;
}

function* readObjects(take: (base: Buffer, rest: Buffer) => void, mayEnd: () => boolean): BinaryFormat {
  for (let padding = 0; ;) {
    const first = yield { bytes: 1, mayEnd: mayEnd() };
    if (first[0] !== SIGNATURE.charCodeAt(0) && padding++ < Blf.MostPadding) continue;
    const base = Buffer.concat([first, yield { bytes: Blf.BaseBytes - 1 }]);
    const size = base.readUInt32LE(8);
    if (base.toString("latin1", 0, 4) !== SIGNATURE || size < Blf.BaseBytes)
      throw new UnreadableTrace("the file is damaged: no record begins where one should");
    take(base, yield { bytes: checkedLength(size) - Blf.BaseBytes });
    padding = 0;
  }
}

function unpackContainer(container: Buffer): Buffer {
  const method = container.length < Blf.ContainerBytes ? -1 : container.readUInt16LE(0);
  const packed = container.subarray(Blf.ContainerBytes);
  if (method === 0) return packed;
  try {
    if (method === Blf.Deflate) return inflateSync(packed, { maxOutputLength: Blf.MostContainerBytes });
  } catch {
    // As below.
  }
  throw new UnreadableTrace("the file is damaged: a block cannot be unpacked, or has over 16 MiB");
}

function readObject(base: Buffer, rest: Buffer, originUs: number): Entry | undefined {
  const [headerBytes, type] = [base.readUInt16LE(4), base.readUInt32LE(12)];
  if (type === ObjectType.ApplicationText || type === ObjectType.RestorePoints) return undefined;
  const body = rest.subarray(headerBytes - Blf.BaseBytes);
  const need = (bytes: number): void => {
    if (headerBytes < Blf.StampedBytes || headerBytes + bytes > Blf.BaseBytes + rest.length)
      throw new UnreadableRecord(`the record is too short for its type, ${type}`);
  };
  need(0);
  const ticks = Number(rest.readBigUInt64LE(8));
  const timeUs =
    originUs + (rest.readUInt32LE(0) === Blf.TenMicroseconds ? ticks * 10 : Math.round(ticks / 1000));
  const stamp = (channelBytes: number): { timeUs: number; bus: string } => {
    need(channelBytes);
    return { timeUs, bus: String(body.readUIntLE(0, channelBytes)) };
  };
  const frame = (
    channelBytes: number,
    remote: number,
    dlc: number,
    dataAt: number,
    fdBytes?: number,
  ): Entry => {
    const word = body.readUInt32LE(4);
    const data = new Uint8Array(fdBytes ?? Math.min(dlc, 8));
    // CANoe leaves out zeros at the end of a CAN FD frame.
    if (fdBytes === undefined && !remote) need(dataAt + data.length);
    const end = type === ObjectType.FdMessage64 && body[35] ? body[35] - headerBytes : body.length;
    data.set(body.subarray(dataAt, Math.max(dataAt, Math.min(end, dataAt + data.length))));
    const id = { id: word & Id.ExtendedMask, extended: word > Id.StandardMask };
    return frameEntry(stamp(channelBytes), id, remote ? data.length : data, fdBytes !== undefined);
  };
  switch (type) {
    case ObjectType.Message:
    case ObjectType.Message2:
      need(8);
      return frame(2, body[2] & 0x80, body[3], 8);
    case ObjectType.FdMessage:
      need(20);
      return body[13] & 1 ? frame(2, 0, 0, 20, body[14]) : frame(2, body[2] & 0x80, body[3], 20);
    case ObjectType.FdMessage64:
      need(40);
      return body[13] & 0x10 ? frame(1, 0, 0, 40, body[2]) : frame(1, body[12] & 0x10, body[1], 40);
    case ObjectType.Error:
    case ObjectType.ErrorExtended:
      return errorEntry(stamp(2));
    case ObjectType.FdError64:
      return errorEntry(stamp(1));
    default:
      return { kind: "event", timeUs, bus: "", text: `a record of type ${type}, which is no CAN frame` };
  }
}

export function* readBlf(packet: (read: () => Entry | undefined) => void): BinaryFormat {
  const header = yield { bytes: Blf.LeastHeaderBytes };
  const originUs = startUs(header.subarray(Blf.StartTimeAt));
  yield { bytes: Math.max(0, checkedLength(header.readUInt32LE(4)) - Blf.LeastHeaderBytes) };
  const emit = (base: Buffer, rest: Buffer): void => packet(() => readObject(base, rest, originUs));
  const contents = new ByteFeed(readObjects(emit, () => true));
  return yield* readObjects(
    (base, rest) =>
      base.readUInt32LE(12) === ObjectType.Container
        ? contents.push(unpackContainer(rest))
        : emit(base, rest),
    () => contents.mayEnd,
  );
}
