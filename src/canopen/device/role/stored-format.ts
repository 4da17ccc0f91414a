// What a device keeps in flash: a header, then a record for each parameter that differs from its default. Records
// name their objects, so they still mean the same under another dictionary. Released numbers never change.

import { freezeGenerators } from "../../../base/frozen.js";

/** Little-endian words. */
const enum Head {
  Version = 0,
  /** What LSS has stored, or 0; each with what the board was configured for at that time. */
  NodeId = 1,
  ConfiguredNodeId = 2,
  Bitrate = 3,
  ConfiguredBitrate = 4,
  Words = 5,
}

/** A record is `key << 8 | flags`, then for a Long one a word with the length, then the bytes padded to a word. */
const enum Flag {
  TypeMask = 0x3f,
  /** Any value but one of four bytes, to which smaller ones are padded. */
  Long = 0x40,
  Relative = 0x80,
}

const VERSION = 1;

export interface StoredValue {
  /** index << 8 | sub-index */
  readonly key: number;
  /** A DataType. */
  readonly type: number;
  /** A COB-ID that follows the node number. The value is its difference from the default, bit by bit. */
  readonly relative: boolean;
  /** Up to four bytes of a number, or any bytes. */
  readonly value: number | Uint8Array;
}

export interface StoredLss {
  readonly nodeId: number;
  readonly configuredNodeId: number;
  readonly bitrate: number;
  readonly configuredBitrate: number;
}

export interface StoredSet {
  readonly lss: StoredLss;
  readonly values: Iterable<StoredValue>;
}

export function encodeStored({ lss, values }: StoredSet): Uint8Array {
  const words = [VERSION, lss.nodeId, lss.configuredNodeId, lss.bitrate, lss.configuredBitrate];
  const strings: [at: number, bytes: Uint8Array][] = [];
  for (const { key, type, relative, value } of values) {
    const head = (key << 8) | type | (relative ? Flag.Relative : 0);
    if (typeof value === "number") {
      words.push(head, value);
    } else {
      strings.push([words.push(head | Flag.Long, value.length) * 4, value]);
      for (let left = value.length; left > 0; left -= 4) words.push(0);
    }
  }
  const bytes = new Uint8Array(Int32Array.from(words).buffer);
  for (const [at, string] of strings) bytes.set(string, at);
  return bytes;
}

/** `bytes` starts on a word boundary. Undefined for a format that this firmware does not know. */
export function decodeStored(bytes: Uint8Array): StoredSet | undefined {
  const words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);
  if (words.length < Head.Words || words[Head.Version] !== VERSION) return undefined;
  const lss = {
    nodeId: words[Head.NodeId],
    configuredNodeId: words[Head.ConfiguredNodeId],
    bitrate: words[Head.Bitrate],
    configuredBitrate: words[Head.ConfiguredBitrate],
  };
  return { lss, values: records(words, bytes) };
}

function* records(words: Int32Array, bytes: Uint8Array): Generator<StoredValue> {
  for (let at: number = Head.Words; at + 1 < words.length;) {
    const head = words[at++];
    let value: StoredValue["value"] = words[at++];
    if (head & Flag.Long) {
      value = bytes.subarray(at * 4, at * 4 + (value >>> 0));
      at += (value.length + 3) >> 2;
    }
    yield { key: head >>> 8, type: head & Flag.TypeMask, relative: (head & Flag.Relative) !== 0, value };
  }
}
freezeGenerators(records);
