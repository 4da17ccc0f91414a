import { Timer } from "../base/timers.js";
import { Info } from "../block/layout.js";
import type { TransmitRing } from "../block/transmit-ring.js";
import { PageLimit } from "../config/check-pages.js";
import type { Host } from "../protocol.js";

const enum Wait {
  PollUs = 1000,
  /** Before a frame that has not got out is worth a report. */
  ReportUs = 100_000,
  /** Between looks from then on. */
  LatePollUs = 5000,
}

/** A transmit object with its safe values. */
export interface ObjectSafeFrame {
  readonly id: number;
  readonly length: number;
  readonly data0: number;
  readonly data1: number;
}

interface Pending {
  readonly frame: ObjectSafeFrame;
  /** Undefined while it is not queued. */
  ring: TransmitRing | undefined;
  ticket: number;
}

/**
 * Sees each safe frame onto the wire. A raw frame has no answer, so its acknowledgement is all the confirmation
 * there is. One that finds no room, or is thrown away with the rest of a queue, is queued again.
 */
export class SafeFrames extends Timer {
  /** By row of Table.TransmitObjects, times PageLimit.Pages, plus the place among its frames. */
  readonly pending: Map<number, Pending> = new Map();
  private waitedUs: number = 0;

  constructor(
    private readonly host: Host,
    private readonly nameOf: (row: number) => string,
  ) {
    super();
  }

  /** Of the objects that have a frame pending. */
  get rows(): number[] {
    return [...new Set(Array.from(this.pending.keys(), (key) => (key / PageLimit.Pages) | 0))];
  }

  /** They replace the object's earlier ones, which the safe state has taken back. */
  add(row: number, frames: readonly ObjectSafeFrame[]): void {
    frames.forEach((frame, i) => {
      const entry: Pending = { frame, ring: undefined, ticket: 0 };
      this.pending.set(row * PageLimit.Pages + i, entry);
      this.queue(entry);
      if (!this.running) this.host.core.timers.start(this, Wait.PollUs);
    });
  }

  /** Call it before the outputs run again, so that no safe frame is queued behind a new set-point. */
  review(): void {
    this.pending.forEach((entry, key) => {
      const { ring, ticket } = entry;
      if (!ring || ring.wasCancelled(ticket)) this.queue(entry);
      else if (!ring.isQueued(ticket)) this.pending.delete(key);
    });
  }

  expire(): void {
    const { host, pending } = this;
    this.review();
    const reported = this.waitedUs > Wait.ReportUs;
    if (pending.size === 0) {
      if (reported) host.log("the safe values have been sent");
      this.waitedUs = 0;
      return;
    }
    if (!reported && (this.waitedUs += Wait.PollUs) > Wait.ReportUs) {
      const { rows } = this;
      const more = rows.length > 1 ? `, and ${rows.length - 1} more objects` : "";
      host.log(`safe value not confirmed: ${this.nameOf(rows[0])}${more}`);
    }
    host.core.timers.start(this, reported ? Wait.LatePollUs : Wait.PollUs);
  }

  private queue(entry: Pending): void {
    const { transmit, transmitHigh } = this.host.core;
    const { id, length, data0, data1 } = entry.frame;
    // Cancelled frames keep their places in the ring until the pump has passed them.
    const ring = !transmit.full ? transmit : transmitHigh.full ? undefined : transmitHigh;
    ring?.send(id, length | Info.Output, data0, data1);
    entry.ring = ring;
    entry.ticket = ring?.position ?? 0;
  }
}
