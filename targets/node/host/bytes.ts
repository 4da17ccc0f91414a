// BytesPort for Node, and the readable twin of bytes.c.
import { crc32 } from "node:zlib";
import { Bank, Banked, Commit, Stage } from "../../../src/block/layout.js";
import { Gathered, Move, Planned, Scattered } from "../../../src/image/copy-plan.js";
import type { BytesPort } from "../../../src/ports/bytes.js";
import { takeEvents } from "./events.js";
import { copyInput, workingBankAt } from "./image-access.js";
import { VALUES } from "./values.js";

const sizeOf = (move: number): number => (1 << ((move >> Move.SizeShift) & Move.SizeMask)) >> 1;
const bitsOf = (move: number): number => ((move >> Move.BitsShift) & Move.BitsMask) + 1;
const shiftOf = (move: number): bigint => BigInt(move & Move.FrameBitMask);
const ones = (bits: number): bigint => BigInt.asUintN(bits, -1n);
const join = (data0: number, data1: number): bigint => (BigInt(data1 >>> 0) << 32n) | BigInt(data0 >>> 0);

function extend(move: number, value: bigint, bits: number): bigint {
  return move & Move.Signed ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value);
}

/** Where the byte of weight 256^n is. */
function byteAt(move: number, n: number): number {
  return (move >>> (Move.ImageBitShift + 3)) + (move & Move.BigEndian ? sizeOf(move) - 1 - n : n);
}

function putBit(image: Uint8Array, bit: number, value: boolean): void {
  image[bit >> 3] = (image[bit >> 3] & ~(1 << (bit & 7))) | (Number(value) << (bit & 7));
}

function put(image: Uint8Array, move: number, value: bigint): void {
  if (sizeOf(move) === 0) putBit(image, move >>> Move.ImageBitShift, value !== 0n);
  for (let n = 0; n < sizeOf(move); n++, value >>= 8n) image[byteAt(move, n)] = Number(value & 0xffn);
}

function get(image: Uint8Array, move: number): bigint {
  const bit = move >>> Move.ImageBitShift;
  if (sizeOf(move) === 0) return BigInt((image[bit >> 3] >> (bit & 7)) & 1);
  let value = 0n;
  for (let n = sizeOf(move) - 1; n >= 0; n--) value = (value << 8n) | BigInt(image[byteAt(move, n)]);
  return value;
}

/** A value that its place in the frame cannot hold becomes the nearest one that it can. */
function limited(move: number, raw: bigint): bigint {
  const value = extend(move, raw, sizeOf(move) * 8 || 1);
  const highest = ones(bitsOf(move) - (move & Move.Signed ? 1 : 0));
  return value > highest ? highest : value < ~highest ? ~highest : value;
}

function release(block: Int32Array, offset: number, data0: number, data1: number): boolean {
  const at = workingBankAt(block) + offset - Banked.Data0;
  if (!(block[at + Banked.State] & Stage.Enabled)) return false;
  block[at + Banked.Data0] = data0;
  block[at + Banked.Data1] = data1;
  block[at + Banked.State] += Banked.OneVersion;
  return true;
}

/** The frame's moves, or none where they all lie outside the bytes from `start` to before `end`. */
function movesWithin(plan: Int32Array, at: number, header: number, start: number, end: number): Int32Array {
  const outside = plan[at + Planned.FirstByte] >= end || plan[at + Planned.EndByte] <= start;
  return plan.subarray(at + header, at + header + (outside ? 0 : plan[at + Planned.MoveCount]));
}

export const BYTES: BytesPort = {
  ...VALUES,
  takeEvents,

  crc32: (bytes, start, length) => crc32(bytes.subarray(start, start + length)),

  crc16(bytes, start, length) {
    let crc = 0xffff;
    for (let i = start; i < start + length; i++) {
      crc ^= bytes[i];
      for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xa001 : crc >> 1;
    }
    return crc;
  },

  crcCcitt(bytes, start, length, crc) {
    for (let i = start; i < start + length; i++) {
      crc ^= bytes[i] << 8;
      for (let bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? (crc << 1) ^ 0x11021 : crc << 1;
    }
    return crc;
  },

  sum8: (bytes, start, length) => bytes.subarray(start, start + length).reduce((a, b) => a + b, 0) & 0xff,

  copy: (from, start, length, to, at) => to.set(from.subarray(start, start + length), at),

  gather(plan, block, marks, image, start, end, nowUs) {
    for (let at = 0; at < plan.length; at += Gathered.Words + plan[at + Planned.MoveCount]) {
      const input = copyInput(block, marks, plan[at + Gathered.Input], plan[at + Gathered.MaxAgeUs], nowUs);
      const staleBit = plan[at + Gathered.StaleBit];
      if (staleBit >= 0) putBit(image, staleBit, input.stale);

      const data = join(input.data0, input.data1);
      for (const move of movesWithin(plan, at, Gathered.Words, start, end)) {
        put(image, move, extend(move, data >> shiftOf(move), bitsOf(move)));
      }
    }
  },

  commitBank(block, headerAt, cycle) {
    const count = (block[headerAt + Bank.Commit] + 1) & Commit.CountMask;
    const size = block[headerAt + Bank.Count] * Banked.Words;
    const from = block[headerAt + Bank.CopiesAt] + (count & 1) * size;
    const at = block[headerAt + Bank.CopiesAt] + (~count & 1) * size;
    block[headerAt + Bank.Commit] = cycle | count;
    block.copyWithin(at, from, from + size);
    return at;
  },

  scatter(plan, block, written, image, start, end) {
    let first = -1;
    let last = -1;
    for (let at = 0; at < plan.length; at += Scattered.Words + plan[at + Planned.MoveCount]) {
      const moves = movesWithin(plan, at, Scattered.Words, start, end);
      if (moves.length === 0) continue;
      const wasComplete = plan[at + Scattered.Complete] !== 0;
      if (!wasComplete && moves.some((move) => get(written, move) !== ones(sizeOf(move) * 8 || 1))) continue;
      const before = join(plan[at + Scattered.Data0], plan[at + Scattered.Data1]);
      let data = before;
      for (const move of moves) {
        const mask = ones(bitsOf(move)) << shiftOf(move);
        data = (data & ~mask) | ((limited(move, get(image, move)) << shiftOf(move)) & mask);
      }
      if (wasComplete && data === before) continue;
      plan[at + Scattered.Complete] = 1;
      const data0 = (plan[at + Scattered.Data0] = Number(BigInt.asIntN(32, data)));
      const data1 = (plan[at + Scattered.Data1] = Number(BigInt.asIntN(32, data >> 32n)));
      const offset = plan[at + Scattered.Banked];
      if (wasComplete && offset >= 0 && release(block, offset, data0, data1)) continue;
      if (last < 0) first = at;
      else plan[last + Scattered.Next] = at;
      plan[at + Scattered.Next] = -1;
      last = at;
    }
    return first;
  },
};
