import type { NodeState } from "../../api.js";
import { SdoJob } from "../sdo/job.js";
import type { Cause } from "./status.js";

/** What a device's one timer is doing. */
export const enum Phase {
  /** Before the network starts, after a failure, and while it is detached or the network is off. */
  Idle = 0,
  /** Waiting to be reset again. */
  Absent = 1,
  /** Waiting for the boot-up message. */
  Resetting = 2,
  /** Reading 1000h, or carrying out a boot step. */
  Configuring = 3,
  /** From here on the device is configured. It is waiting for NMT start to get out. */
  Starting = 4,
  Supervised = 5,
}

export const enum Flag {
  Mandatory = 1 << 0,
  /** A command, or the network file, keeps it from being started. */
  Held = 1 << 1,
  /** It is in the Pacer's queue. */
  Waiting = 1 << 2,
  /** Writes to its outputs are refused. */
  OutputsClosed = 1 << 3,
  /** A heartbeat or a guarding reply has come since the last NMT command, and the toggle bit that it had. */
  Heard = 1 << 4,
  Toggle = 1 << 5,
  /** How many boots in a row have ended in a time-out. */
  OneTimeout = 1 << 6,
  TimeoutsMask = 3 << 6,
  /** Its defaults have been restored in this boot. */
  Restored = 1 << 8,
  /** This boot writes the configuration even where the device has stored it. */
  Reconfigure = 1 << 9,
  OfOneBoot = TimeoutsMask | Restored | Reconfigure,
  /** The master leaves it alone until a reset is addressed to it. */
  Detached = 1 << 10,
  /** Its guarding has been stopped through 1F83h. */
  Unguarded = 1 << 11,
  /** The pump takes its heartbeats, as long as they show the expected state. */
  Watched = 1 << 12,
  /** Its next request is ready in `request0` and `request1`. */
  Chained = 1 << 13,
  /** How often it has been tried again since it failed. */
  OneRetry = 1 << 14,
  RetriesMask = 3 << 14,
  /** A Cause. */
  CauseShift = 16,
  CauseMask = 0xff << 16,
  /** The master never resets it of its own accord. */
  NoReset = 1 << 24,
  /** After a loss it is booted, but not started. */
  ManualRejoin = 1 << 25,
  /** Its boot has steps from Amendments. */
  Amended = 1 << 26,
}

export interface DeviceEvents {
  // These two are reached directly, since they run for most heartbeats and boot steps.
  readonly supervision: { review(device: RemoteDevice): void; unwatch(device: RemoteDevice): void };
  readonly boot: { confirmed(device: RemoteDevice): void };
  expired(device: RemoteDevice): void;
  transferred(device: RemoteDevice, code: number, word: number): void;
}

/**
 * What the master knows of a device in the network file. There are up to 126, at 16 bytes a property, so it is its
 * own timer and its own SDO job, and all that is constant stays in the configuration.
 */
export class RemoteDevice extends SdoJob {
  state: NodeState = "booting";
  reason: string | undefined = undefined;
  phase: Phase = Phase.Idle;
  /**
   * Resetting: the NMT command. Configuring: the boot step's row, an Extra, or -1 for the read of 1000h. Starting: since when.
   * Guarding: unanswered requests. While supervised, `timeoutUs` is the life time.
   */
  step: number = 0;

  constructor(
    private readonly events: DeviceEvents,
    nodeId: number,
    /** In Table.Devices. */
    readonly row: number,
    public flags: number,
  ) {
    super(nodeId);
  }

  get operational(): boolean {
    return this.state === "operational";
  }

  get cause(): Cause {
    return (this.flags & Flag.CauseMask) >> Flag.CauseShift;
  }

  enter(phase: Phase): void {
    this.phase = phase;
    this.flags &= ~Flag.Chained;
    if (this.flags & Flag.Watched) this.events.supervision.unwatch(this);
  }

  /** Returns whether the state has changed. */
  setState(state: NodeState, cause: Cause, reason: string | undefined): boolean {
    this.flags = (this.flags & ~Flag.CauseMask) | (cause << Flag.CauseShift);
    this.reason = reason;
    return this.state !== (this.state = state);
  }

  get configured(): boolean {
    return this.phase >= Phase.Starting;
  }

  /** Its next frame waits for nothing but the Pacer. */
  get paced(): boolean {
    return this.phase === Phase.Configuring
      ? this.multiplexer === 0
      : this.phase === Phase.Starting && this.ticket === undefined;
  }

  expire(): void {
    if (this.flags & Flag.Watched) this.events.supervision.review(this);
    else this.events.expired(this);
  }

  override confirmed(): void {
    this.events.boot.confirmed(this);
  }

  finish(code: number, word: number): void {
    this.events.transferred(this, code, word);
  }
}
