import { type Frame, packWord } from "../../../../src/base/frame.js";
import {
  abortReasonText,
  Address,
  Cm,
  destinationOf,
  packetCount,
  Pgn,
  pgnOf,
  priorityOf,
  Tp,
} from "../../../../src/j1939/wire.js";
import {
  count,
  type Explanation,
  fault,
  type Finding,
  type ProtocolExplainer,
  wrongLength,
} from "./explanation.js";
import { explainMessage, pgnText } from "./j1939-messages.js";

const MOST_SESSIONS = 1024;

interface Session {
  readonly pgn: number;
  readonly bytes: Uint8Array;
  /** Their numbers. The receiver may ask for any again, so they come in no fixed order. */
  readonly packets: Set<number>;
  lastUs: number | undefined;
}

const keyOf = (sender: number, receiver: number): number => (sender << 8) | receiver;

/** J1939-21, with broadcast and connection-mode transfers joined. */
export class J1939Explainer implements ProtocolExplainer {
  /** Oldest first. */
  private readonly sessions = new Map<number, Session>();

  explain({ id, extended, remote, data }: Frame, timeUs?: number): Explanation | undefined {
    if (!extended || remote) return undefined;
    const [pgn, source, destination] = [pgnOf(id), id & 0xff, destinationOf(id)];
    const found =
      pgn === Pgn.ConnectionManagement
        ? this.explainManagement(source, destination, data, timeUs)
        : pgn === Pgn.DataTransfer
          ? this.explainPacket(source, destination, data, timeUs)
          : explainMessage(pgn, source, data);
    const receiver = destination === Address.Global ? "" : `, to ${destination}`;
    return {
      ...found,
      kind: pgn === Pgn.ConnectionManagement || pgn === Pgn.DataTransfer ? "transport" : "message",
      node: `address ${source}`,
      text: `${found.text}${receiver}, priority ${priorityOf(id)}`,
    };
  }

  private explainManagement(source: number, destination: number, data: Uint8Array, timeUs?: number): Finding {
    if (data.length !== 8) return wrongLength("TP.CM", data, 8);
    const pgn = packWord(data, 5);
    const [sent, received] = [keyOf(source, destination), keyOf(destination, source)];
    switch (data[0]) {
      case Cm.Bam:
      case Cm.Rts:
        return this.open(sent, pgn, data, timeUs);
      case Cm.Cts:
        this.keepAlive(received, timeUs);
        if (data[1] === 0) return { text: `TP.CM CTS, wait, ${pgnText(pgn)}` };
        return { text: `TP.CM CTS, ${count(data[1], "packet")} from number ${data[2]}, ${pgnText(pgn)}` };
      case Cm.EndOfMessage:
        this.close(received, pgn);
        return { text: `TP.CM end of message, ${count(packWord(data, 1, 3), "byte")}, ${pgnText(pgn)}` };
      case Cm.Abort:
        this.close(sent, pgn);
        this.close(received, pgn);
        return fault(`TP.CM abort, reason ${data[1]} (${abortReasonText(data[1])}), ${pgnText(pgn)}`);
      default:
        return fault(`TP.CM with unknown control byte ${data[0]}`);
    }
  }

  private open(key: number, pgn: number, data: Uint8Array, lastUs: number | undefined): Finding {
    const size = packWord(data, 1, 3);
    const text = `TP.CM ${data[0] === Cm.Bam ? "BAM" : "RTS"}, ${count(size, "byte")} in ${count(data[3], "packet")}, ${pgnText(pgn)}`;
    this.sessions.delete(key);
    if (size === 0 || size > Tp.MostBytes || packetCount(size) !== data[3])
      return fault(`${text}, which do not agree`);
    if (this.sessions.size === MOST_SESSIONS)
      this.sessions.delete(this.sessions.keys().next().value as number);
    this.sessions.set(key, { pgn, bytes: new Uint8Array(size), packets: new Set(), lastUs });
    return { text };
  }

  private close(key: number, pgn: number): void {
    if (this.sessions.get(key)?.pgn === pgn) this.sessions.delete(key);
  }

  /** After the longest time-out of the standard, a packet belongs to a transfer whose start the capture lacks. */
  private keepAlive(key: number, timeUs: number | undefined): Session | undefined {
    const session = this.sessions.get(key);
    if (!session || timeUs === undefined) return session;
    if (timeUs - (session.lastUs ?? timeUs) > Tp.T2Us) this.sessions.delete(key);
    session.lastUs = timeUs;
    return this.sessions.get(key);
  }

  private explainPacket(source: number, destination: number, data: Uint8Array, timeUs?: number): Finding {
    if (data.length === 0) return wrongLength("TP.DT", data, 8);
    const key = keyOf(source, destination);
    const session = this.keepAlive(key, timeUs);
    if (!session) return { text: `TP.DT packet ${data[0]} of no known transfer` };
    const { pgn, bytes, packets } = session;
    const [number, total] = [data[0], packetCount(bytes.length)];
    const text = `TP.DT packet ${number} of ${total}`;
    const at = (number - 1) * Tp.PacketBytes;
    const size = Math.min(Tp.PacketBytes, bytes.length - at);
    const broadcast = destination === Address.Global;
    // A controller sends a frame twice after an error in its last bit, so even a broadcast may repeat one.
    const inSequence = !broadcast || number === packets.size || number === packets.size + 1;
    if (number < 1 || number > total || !inSequence || data.length <= size) {
      if (broadcast) this.sessions.delete(key);
      return fault(`${text}, ${data.length <= size ? "short" : "out of sequence"}`);
    }
    bytes.set(data.subarray(1, 1 + size), at);
    if (packets.has(number)) return { text: `${text}, repeated` };
    if (packets.add(number).size < total) return { text };
    if (broadcast) this.sessions.delete(key);
    const found = explainMessage(pgn, source, bytes);
    return { ...found, text: `${text} completes ${found.text}`, message: bytes.slice() };
  }
}
