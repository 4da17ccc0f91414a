import { Timer, type Timers } from "../../../base/timers.js";
import type { BytesPort } from "../../../ports/bytes.js";
import type { LinkImage } from "../link.js";

/**
 * The master's outputs on their way to the image. What they set off there can take long, so that waits for this
 * timer, and so until the answer has left.
 */
export class DpOutputs extends Timer {
  /** Outputs are held until the next Sync command. */
  synchronized: boolean = false;
  private readonly latest: Uint8Array;
  private readonly length: number;
  private held: boolean = false;
  /** What the timer is for: to stop, or else to write. */
  private stopReason: string | undefined = undefined;

  constructor(
    private readonly image: LinkImage,
    private readonly bytes: BytesPort,
    private readonly timers: Timers,
  ) {
    super();
    this.latest = new Uint8Array((this.length = image.outputBytes));
  }

  take(from: Uint8Array, at: number): void {
    // A late engine must not skip a telegram: it may hold one edge of a handshake.
    if (this.later !== this) {
      this.stop();
      this.expire();
    }
    this.bytes.copy(from, at, this.length, this.latest, 0);
    if (!(this.held = this.synchronized)) this.timers.startNow(this);
  }

  /** Hands on what has come since the last time, if anything. */
  release(): void {
    if (!this.held) return;
    this.held = false;
    this.timers.start(this, 0);
  }

  /** Throws away what has not reached the image, and makes the network safe. */
  clear(reason: string): void {
    this.held = false;
    this.stopReason ??= reason;
    if (!this.running) this.timers.start(this, 0);
  }

  expire(): void {
    const stopReason = this.stopReason;
    this.stopReason = undefined;
    if (stopReason === undefined) this.image.writeOutputs(0, 8 * this.length, this.latest, 0);
    else this.image.stop(stopReason);
  }
}
