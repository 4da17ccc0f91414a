import { Telegram, type TelegramPort } from "../../../../src/ports/serial.js";
import { Alarm, type Clock } from "../clock.js";

/** Start bit, eight data bits, parity, stop bit. */
const BITS_PER_CHARACTER = 11;
/** The ESP32's UART counts a silence in these: see `uart_ll_set_rx_tout` in ESP-IDF. */
const TIMEOUT_UNIT_BITS = 8;

/** The RS-485 line, with the firmware at one end (TelegramPort) and the PLC at the other. */
export class PlcLine implements TelegramPort {
  /** The PLC's side: a telegram whose last bit has crossed the line. It is the callee's to keep. */
  onOutput: ((bytes: Uint8Array) => void) | undefined;
  /** Zero until the firmware has opened the port. */
  baud: number = 0;
  /** When the last bit of all that the PLC has sent is on the line. */
  inputEndNs: number = 0;
  /** When the first bit of the firmware's last telegram was. */
  outputStartNs: number = 0;
  /** Telegrams that the firmware has read. */
  handled: number = 0;

  private gapNs: number = 0;
  private arriving: number[] = [];
  private damaged: boolean = false;
  private readonly received: (Uint8Array | Telegram.Damaged)[] = [];
  private leaving: Uint8Array | undefined;
  private readonly silence = new Alarm(() => this.endTelegram());
  private readonly departure = new Alarm(() => this.depart());

  /** `onReceive` is the board's receive interrupt. */
  constructor(
    private readonly clock: Clock,
    private readonly onReceive: () => void,
  ) {}

  get characterNs(): number {
    return Math.round((BITS_PER_CHARACTER * 1e9) / this.baud);
  }

  /** The PLC's side. The bytes follow any that are still on their way, without a gap. */
  transmit(bytes: Uint8Array, { parityError = false } = {}): void {
    if (this.baud === 0 || bytes.length === 0) return;
    for (const byte of bytes.subarray(0, Telegram.MostBytes + 1 - this.arriving.length))
      this.arriving.push(byte);
    this.damaged ||= parityError || this.departure.scheduled;
    this.inputEndNs = Math.max(this.inputEndNs, this.clock.nowNs) + bytes.length * this.characterNs;
    this.clock.set(this.silence, this.inputEndNs + this.gapNs);
  }

  open(baud: number, gapCharacters: number): void {
    this.baud = baud;
    const gapBits = Math.ceil((gapCharacters * BITS_PER_CHARACTER) / TIMEOUT_UNIT_BITS) * TIMEOUT_UNIT_BITS;
    this.gapNs = Math.round((gapBits * 1e9) / baud);
  }

  receive(into: Uint8Array): number {
    const telegram = this.received.shift();
    if (telegram === undefined) return Telegram.None;
    this.handled++;
    if (telegram === Telegram.Damaged) return telegram;
    into.set(telegram);
    return telegram.length;
  }

  send(bytes: Uint8Array, length: number): boolean {
    if (this.received.length > 0 || this.arriving.length > 0 || this.leaving) return false;
    this.leaving = bytes.slice(0, length);
    return true;
  }

  /** The step that has sent a telegram is over: only now does its first bit leave. */
  startOutput(): void {
    if (!this.leaving || this.departure.scheduled) return;
    this.damaged ||= this.arriving.length > 0;
    this.outputStartNs = this.clock.nowNs;
    this.clock.set(this.departure, this.clock.nowNs + this.leaving.length * this.characterNs);
  }

  close(): void {
    this.baud = 0;
    this.clock.cancel(this.silence);
    this.clock.cancel(this.departure);
  }

  private endTelegram(): void {
    const damaged = this.damaged || this.arriving.length > Telegram.MostBytes;
    if (this.received.length === Telegram.Kept) this.received.shift();
    this.received.push(damaged ? Telegram.Damaged : Uint8Array.from(this.arriving));
    this.arriving = [];
    this.damaged = false;
    this.onReceive();
  }

  private depart(): void {
    const bytes = this.leaving;
    this.leaving = undefined;
    if (bytes) this.onOutput?.(bytes);
  }
}
