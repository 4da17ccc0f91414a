import { setTimeout as sleep } from "node:timers/promises";
import { Telegram, type TelegramPort } from "../../../src/ports/serial.js";
import type { Client } from "../sim/tcp-server.js";

const BITS_PER_CHARACTER = 11;
/** How long a client that has finished sending still gets its response. */
const LAST_RESPONSE_MS = 500;

/** The PLC's line on a PC: its bytes over TCP, where a pause ends a telegram as it does on the wire. */
export class TcpTelegrams implements TelegramPort {
  private gapMs: number | undefined;
  private arriving: Buffer = Buffer.alloc(0);
  private readonly received: Buffer[] = [];
  private silence: NodeJS.Timeout | undefined;
  /** Whoever has sent last gets the response. */
  private client: Client | undefined;

  constructor(private readonly onReceive: () => void) {}

  async serve(client: Client): Promise<void> {
    for await (const chunk of client.chunks()) {
      if (this.gapMs === undefined) continue;
      this.client = client;
      this.arriving = Buffer.concat([this.arriving, chunk]).subarray(0, Telegram.MostBytes + 1);
      clearTimeout(this.silence);
      this.silence = setTimeout(() => this.endTelegram(), this.gapMs);
    }
    await sleep(LAST_RESPONSE_MS, undefined, { ref: false });
  }

  open(baud: number, gapCharacters: number): void {
    this.gapMs = Math.ceil((gapCharacters * BITS_PER_CHARACTER * 1000) / baud);
  }

  receive(into: Uint8Array): number {
    const telegram = this.received.shift();
    if (!telegram) return Telegram.None;
    return telegram.length > Telegram.MostBytes ? Telegram.Damaged : telegram.copy(into);
  }

  send(bytes: Uint8Array, length: number): boolean {
    if (this.received.length > 0 || this.arriving.length > 0) return false;
    this.client?.answer(bytes.slice(0, length));
    return true;
  }

  private endTelegram(): void {
    if (this.received.push(this.arriving) > Telegram.Kept) this.received.shift();
    this.arriving = Buffer.alloc(0);
    this.onReceive();
  }
}
