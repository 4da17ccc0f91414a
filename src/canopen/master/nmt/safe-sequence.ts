import { Timer } from "../../../base/timers.js";
import type { Core } from "../../../block/core.js";
import { Info, Stage } from "../../../block/layout.js";
import type { TransmitRing } from "../../../block/transmit-ring.js";
import type { SafeFrame } from "../pdo/output-pdos.js";
import type { SyncProducer } from "../producers.js";

const enum Wait {
  PollUs = 1000,
  /** Beyond the frames' own time, before the bus counts as dead. */
  SlackUs = 100_000,
}

/** About what the fastest bus carries in that time. The first do not go out before the step has ended. */
const FRAMES_PER_POLL = 16;

/**
 * Gets the safe values to the devices while they are still operational. A synchronous RPDO takes effect at the
 * next SYNC, so the NMT command must wait for that.
 */
export class SafeSequence extends Timer {
  private sent: number = 0;
  private ticket: number = 0;
  /** Of the frames that have been queued. */
  private readonly tickets: number[] = [];
  /** The count of SYNCs when the last frame had gone. */
  private syncCount: number | undefined = undefined;
  private syncSent: boolean = false;
  private pollsLeft: number;
  private readonly synchronous: boolean;

  /** `finish` sends the NMT command to `nodeId`, for which there is room in `nmt`. */
  constructor(
    private readonly core: Core,
    private readonly nmt: TransmitRing,
    private readonly sync: SyncProducer,
    private readonly frames: readonly SafeFrame[],
    readonly nodeId: number,
    private readonly finish: () => void,
  ) {
    super();
    this.synchronous = frames.some((frame) => frame.staged >= 0);
    const wireUs = 2 * (frames.length + core.transmit.level) * core.frameUs;
    this.pollsLeft = (wireUs + 2 * sync.periodUs + Wait.SlackUs) / Wait.PollUs;
  }

  expire(): void {
    const transmit = this.core.transmit;
    if (this.pollsLeft > 0 && --this.pollsLeft <= 0) {
      // They carry old values too, which must not turn up when the bus returns.
      for (const ticket of this.tickets) transmit.cancel(ticket);
    }
    if ((this.pollsLeft <= 0 || this.delivered()) && !this.nmt.full) this.end();
    else this.core.timers.start(this, Wait.PollUs);
  }

  /** Also before its time, for a command that must follow it. The SDO writes then make up for what is missing. */
  end(): void {
    this.stop();
    for (const frame of this.frames) if (this.isStaged(frame)) this.core.cycleBank.disable(frame.staged);
    this.finish();
  }

  private delivered(): boolean {
    const { frames, core } = this;
    for (let left = FRAMES_PER_POLL; this.sent < frames.length; this.sent++, left--) {
      if (left === 0 || core.transmit.full) return false;
      const frame = frames[this.sent];
      if (this.isStaged(frame)) {
        core.cycleBank.release(
          frame.staged,
          frame.id,
          frame.length | Stage.Enabled | Stage.Once,
          frame.data0,
          frame.data1,
        );
      } else {
        core.transmit.send(frame.id, frame.length | Info.Output, frame.data0, frame.data1);
        this.tickets.push(core.transmit.position);
      }
      this.ticket = core.transmit.position;
    }
    if (frames.length > 0 && core.transmit.isQueued(this.ticket)) return false;
    if (!this.synchronous) return true;
    if (frames.some((frame) => this.isStaged(frame) && !core.cycleBank.isSent(frame.staged))) return false;
    if (this.syncSent) return true;
    if (this.sync.cyclic) {
      return this.syncHasFollowed() || (this.syncCount ??= this.sync.count) !== this.sync.count;
    }
    if (!core.transmit.full) {
      this.sync.sendOne();
      this.ticket = core.transmit.position;
      this.syncSent = true;
    }
    return false;
  }

  /** Since the last look, which saves a cycle. */
  private syncHasFollowed(): boolean {
    const { core, sync } = this;
    const sentUs = core.transmit.sinceSentUs(this.ticket, core.timers.nowUs);
    return !sync.windowed && sentUs < sync.periodUs && sentUs > sync.sinceUs && sync.sinceUs >= 0;
  }

  /** Outside the SYNC window a device would throw the frame away, so it goes at the outputs' usual time. */
  private isStaged(frame: SafeFrame): boolean {
    return frame.staged >= 0 && this.sync.windowed;
  }
}
