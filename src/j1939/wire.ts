// Identifiers and numbers of J1939-21 and J1939-81.
import { frozen } from "../base/frozen.js";
import { Id } from "../base/id.js";

export const enum Address {
  /** Where a node that may choose its address looks for one. These wait 250 ms after their claim. */
  FirstArbitrary = 128,
  LastArbitrary = 247,
  Highest = 253,
  /** The source of a node that has no address. */
  Null = 254,
  Global = 255,
}

export const enum Pgn {
  Acknowledgement = 0xe800,
  Request = 0xea00,
  DataTransfer = 0xeb00,
  ConnectionManagement = 0xec00,
  AddressClaimed = 0xee00,
  Dm1 = 0xfeca,
  Highest = 0x3ffff,
}

export const enum Priority {
  Default = 6,
  Transport = 7,
}

/** The first byte of TP.CM. */
export const enum Cm {
  Rts = 16,
  Cts = 17,
  EndOfMessage = 19,
  Bam = 32,
  Abort = 255,
}

export const enum AbortReason {
  Busy = 1,
  Resources = 2,
  Timeout = 3,
  CtsDuringData = 4,
  Retransmissions = 5,
  UnexpectedData = 6,
  BadSequence = 7,
  DuplicateSequence = 8,
  TooLarge = 9,
  Other = 250,
}

export const enum Tp {
  PacketBytes = 7,
  MostBytes = 1785,
  /** Between packets. */
  T1Us = 750_000,
  /** From a CTS to its first packet. */
  T2Us = 1_250_000,
  /** From an RTS or a window's last packet to the answer. */
  T3Us = 1_250_000,
  /** From a CTS that holds the connection to the next. */
  T4Us = 1_050_000,
  BamGapUs = 50_000,
}

const ABORT_TEXTS: readonly string[] = frozen([
  "another reason",
  "already in a session",
  "no resources",
  "time-out",
  "CTS during the data",
  "too many retransmissions",
  "unexpected data packet",
  "bad sequence number",
  "duplicate sequence number",
  "more than 1,785 bytes",
]);

export function abortReasonText(reason: number): string {
  return ABORT_TEXTS[reason] ?? ABORT_TEXTS[0];
}

/** PDU1: the identifier has a destination where a PDU2 has the PGN's low byte. */
export function hasDestination(pgn: number): boolean {
  return (pgn & 0xff00) < 0xf000;
}

export function pgnOf(id: number): number {
  return (id >> 8) & ((id & 0xff0000) < 0xf00000 ? 0x3ff00 : Pgn.Highest);
}

export function destinationOf(id: number): number {
  return (id & 0xff0000) < 0xf00000 ? (id >> 8) & 0xff : Address.Global;
}

export function priorityOf(id: number): number {
  return (id >> 26) & 7;
}

/** An Id word. */
export function makeId(priority: number, pgn: number, destination: number, source: number): number {
  return Id.Extended | (priority << 26) | ((hasDestination(pgn) ? pgn | destination : pgn) << 8) | source;
}

/** How many packets carry a message of this size. Division would be done in floating point. */
export function packetCount(size: number): number {
  return ((size + Tp.PacketBytes - 1) * 9363) >> 16;
}
