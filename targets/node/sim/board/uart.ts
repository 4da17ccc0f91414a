import type { SerialPort } from "../../../../src/ports/serial.js";
import { Alarm, type Clock } from "../clock.js";

/** Start bit, eight data bits, stop bit. */
const BITS_PER_BYTE = 10;
/** Bytes cross the line in pieces of at most this many, each ending at a line feed where it has one. */
const PIECE = 32;
const LINE_FEED = 10;

export interface UartOptions {
  readonly baud?: number;
  readonly receiveBuffer?: number;
  readonly transmitBuffer?: number;
  /** When the firmware would really make the write that it is making. A step runs ahead of the clock. */
  readonly writeTimeNs?: () => number;
}

class ByteQueue {
  private bytes = new Uint8Array(256);
  private start: number = 0;
  length: number = 0;

  push(bytes: Uint8Array): void {
    if (this.start + this.length + bytes.length > this.bytes.length) {
      const larger = new Uint8Array(Math.max(256, 2 * (this.length + bytes.length)));
      larger.set(this.bytes.subarray(this.start, this.start + this.length));
      this.bytes = larger;
      this.start = 0;
    }
    this.bytes.set(bytes, this.start + this.length);
    this.length += bytes.length;
  }

  /** The result is never written again. */
  take(count: number): Uint8Array {
    this.length -= count;
    return this.bytes.subarray(this.start, (this.start += count));
  }

  nextPiece(): number {
    const most = Math.min(this.length, PIECE);
    for (let i = 0; i < most; i++) if (this.bytes[this.start + i] === LINE_FEED) return i + 1;
    return most;
  }
}

/** A serial line with the firmware at one end (`read`, `write`) and the host at the other. */
export class Uart implements SerialPort {
  /** The host's side: bytes that have crossed the line. They are the callee's to keep. */
  onOutput: ((bytes: Uint8Array) => void) | undefined;
  /** Bytes that the firmware has read or written. */
  handled: number = 0;

  private readonly byteNs: number;
  private readonly receiveBuffer: number;
  private readonly transmitBuffer: number;
  private readonly typed = new ByteQueue();
  private readonly received = new ByteQueue();
  private readonly written = new ByteQueue();
  private arriving: number = 0;
  private leaving: number = 0;
  private readonly writeTimeNs: (() => number) | undefined;
  private lastWriteNs: number = 0;
  private readonly arrival = new Alarm(() => this.arrive());
  private readonly departure = new Alarm(() => this.depart());

  /** `onReceive` is the board's receive interrupt. */
  constructor(
    private readonly clock: Clock,
    private readonly onReceive: () => void,
    { baud = 115_200, receiveBuffer = 256, transmitBuffer = 1024, writeTimeNs }: UartOptions = {},
  ) {
    this.byteNs = Math.round((BITS_PER_BYTE * 1e9) / baud);
    this.receiveBuffer = receiveBuffer;
    this.transmitBuffer = transmitBuffer;
    this.writeTimeNs = writeTimeNs;
  }

  /** Typed, and not yet read by the firmware. */
  get pendingInput(): number {
    return this.typed.length + this.received.length;
  }

  /** Written by the firmware, and not yet with the host. */
  get pendingOutput(): number {
    return this.written.length;
  }

  /** The host's side. What the receive buffer has no room for waits. */
  type(bytes: Uint8Array): void {
    this.typed.push(bytes);
    this.startInput();
  }

  read(into: Uint8Array): number {
    const count = Math.min(into.length, this.received.length);
    if (count === 0) return 0;
    into.set(this.received.take(count));
    this.handled += count;
    this.startInput();
    return count;
  }

  write(bytes: Uint8Array, start: number, length: number): number {
    const count = Math.min(length, this.transmitBuffer - this.written.length);
    if (count === 0) return 0;
    this.written.push(bytes.subarray(start, start + count));
    this.handled += count;
    this.lastWriteNs = this.writeTimeNs?.() ?? 0;
    this.startOutput();
    return count;
  }

  close(): void {
    this.clock.cancel(this.arrival);
    this.clock.cancel(this.departure);
  }

  private startInput(): void {
    if (this.arrival.scheduled) return;
    this.arriving = Math.min(this.typed.nextPiece(), this.receiveBuffer - this.received.length);
    if (this.arriving > 0) this.clock.set(this.arrival, this.clock.nowNs + this.arriving * this.byteNs);
  }

  private arrive(): void {
    this.received.push(this.typed.take(this.arriving));
    this.startInput();
    this.onReceive();
  }

  private startOutput(): void {
    if (this.departure.scheduled) return;
    this.leaving = this.written.nextPiece();
    const startNs = Math.max(this.clock.nowNs, this.lastWriteNs);
    if (this.leaving > 0) this.clock.set(this.departure, startNs + this.leaving * this.byteNs);
  }

  private depart(): void {
    const bytes = this.written.take(this.leaving);
    this.startOutput();
    this.onOutput?.(bytes);
  }
}
