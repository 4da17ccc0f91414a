// Captures that other tools open.
import { formatFrame, type Frame } from "../../../src/base/frame.js";
import { LinkType, PcapMagic, SocketCan, socketCanBytes } from "./socketcan.js";

export interface TimedFrame {
  /** Since 1970 or since power-on: not negative, and not wrapping. */
  readonly timeUs: number;
  readonly frame: Frame;
}

function splitTime(timeUs: number): [seconds: number, micros: number] {
  if (!(timeUs >= 0 && timeUs < 2 ** 32 * 1e6))
    throw new RangeError(`a capture cannot hold the time ${timeUs} µs`);
  return [Math.floor(timeUs / 1e6), Math.floor(timeUs % 1e6)];
}

/** As `candump -l` writes it, with the line's end. */
export function candumpLine({ timeUs, frame }: TimedFrame): string {
  const [seconds, micros] = splitTime(timeUs).map(String);
  return `(${seconds.padStart(10, "0")}.${micros.padStart(6, "0")}) can0 ${formatFrame(frame)}\n`;
}

export function candumpLog(frames: readonly TimedFrame[]): string {
  return frames.map(candumpLine).join("");
}

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, i) => bytes.writeUInt32LE(value, 4 * i));
  return bytes;
}

/** A pcap file with the SocketCAN link type. */
export function pcapFile(frames: readonly TimedFrame[]): Buffer {
  const version = 2 | (4 << 16);
  const size = SocketCan.ClassicBytes;
  return Buffer.concat([
    words(PcapMagic.Micros, version, 0, 0, size, LinkType.SocketCan),
    ...frames.flatMap(({ timeUs, frame }) => [
      words(...splitTime(timeUs), size, size),
      socketCanBytes(frame),
    ]),
  ]);
}
