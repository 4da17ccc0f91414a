import { CallbackTimer } from "../base/timers.js";
import type { SerialPort } from "../ports/serial.js";
import { Adapter, type AdapterHost } from "./adapter.js";

/** For the console to print its reply. */
const HANDOVER_US = 2000;

/** The UART as the console sees it: silent while the adapter has it. */
export class ConsolePort implements SerialPort {
  /** Set by whoever runs the console. */
  onInput: (() => void) | undefined = undefined;
  private adapter: Adapter | undefined = undefined;
  /** What the adapter has read beyond its last line. */
  private unread: Uint8Array | undefined = undefined;

  constructor(private readonly port: SerialPort) {}

  read(into: Uint8Array): number {
    const unread = this.unread;
    if (!unread) return this.adapter ? 0 : this.port.read(into);
    const count = Math.min(into.length, unread.length);
    into.set(unread.subarray(0, count));
    this.unread = count < unread.length ? unread.subarray(count) : undefined;
    return count;
  }

  write(bytes: Uint8Array, start: number, length: number): number {
    return this.adapter ? length : this.port.write(bytes, start, length);
  }

  /** Bytes have come. */
  poll(): void {
    if (this.adapter) this.adapter.expire();
    else this.onInput?.();
  }

  startAdapter(host: AdapterHost): void {
    if (this.adapter) return;
    this.adapter = new Adapter(this.port, host, (unread) => {
      this.adapter?.stop();
      this.adapter = undefined;
      if (unread.length > 0) this.unread = unread;
      this.poll();
    });
    // Only now, so that what this logs does not reach the PC. Without a chip it is `O` that is refused.
    host.bus.setListenOnly(true).catch(() => undefined);
  }

  startAdapterSoon(host: AdapterHost): void {
    host.core.timers.start(new CallbackTimer(() => this.startAdapter(host)), HANDOVER_US);
    host.requestFlush();
  }
}
