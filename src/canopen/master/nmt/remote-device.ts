import type { NodeState } from "../../api.js";
import { SdoJob } from "../sdo/job.js";
import type { Cause } from "./status.js";

/** The states of a device's life. lifecycle.ts has the diagram, and makes every transition. */
export const enum Phase {
  /** Before the network starts, after a failure, and while it is detached or the network is off. */
  Idle = 0,
  /** Waiting to be reset again. */
  Absent = 1,
  /** Waiting for the boot-up message. */
  Resetting = 2,
  /** Reading 1000h, or carrying out a boot step. */
  Configuring = 3,
  /** Finding out whether two nodes answer to its number. */
  Counting = 4,
  /** Getting its safe values on the way to Idle. */
  Abandoning = 5,
  /** From here on the device is configured. It is getting its safe values. */
  Securing = 6,
  /** Waiting for NMT start to get out. */
  Starting = 7,
  Supervised = 8,
}

/** What a device remembers across its phases. */
export const enum Flag {
  // Its settings.
  Mandatory = 1 << 0,
  /** The master never resets it of its own accord. */
  NoReset = 1 << 1,
  /** After a loss it is booted, but not started. */
  ManualRejoin = 1 << 2,
  /** Its guarding has been stopped through 1F83h. */
  Unguarded = 1 << 3,
  /** Its boot has steps from ConfigurationChanges. */
  Amended = 1 << 4,
  HasSafeValues = 1 << 5,

  // The state that it is wanted in.
  /** It is not to be started. */
  Held = 1 << 6,
  /** Held by a command to it alone or by ManualRejoin, which only another command undoes. */
  Parked = 1 << 7,
  /** Held in NMT stopped rather than pre-operational. */
  Stopped = 1 << 8,
  Holds = Held | Parked | Stopped,
  /** The master leaves it alone until a reset is addressed to it. */
  Detached = 1 << 9,

  // Its outputs.
  /** Writes to them are refused. */
  OutputsClosed = 1 << 10,
  /** It has not confirmed its safe values since it last booted or was started. */
  Unconfirmed = 1 << 11,
  /** It may hold set-points of ours: it has been started since then. */
  Driven = 1 << 12,
  /** The log has said that its safe values are not confirmed. */
  Reported = 1 << 13,

  // Its boots.
  /** It is in the Pacer's queue. */
  Waiting = 1 << 14,
  /** Its next request is ready in `request0` and `request1`. */
  Chained = 1 << 15,
  /** How many boots in a row have ended in a time-out. */
  OneTimeout = 1 << 16,
  TimeoutsMask = 3 << 16,
  /** Its defaults have been restored in this boot. */
  Restored = 1 << 18,
  /** This boot writes the configuration even where the device has stored it. */
  Reconfigure = 1 << 19,
  OfOneBoot = TimeoutsMask | Restored | Reconfigure,
  /** How often it has been tried again since it failed. */
  OneRetry = 1 << 20,
  RetriesMask = 3 << 20,
  /** Two boot-up messages have come for one boot, and no count has shown since that it is a single node. */
  BootedTwice = 1 << 22,

  // Its supervision.
  /** A heartbeat or a guarding reply has come since the last NMT command, and the toggle bit that it had. */
  Heard = 1 << 23,
  Toggle = 1 << 24,
  /** The pump takes its heartbeats, as long as they show the expected state. */
  Watched = 1 << 25,

  /** A Cause. */
  CauseShift = 26,
  CauseMask = 31 << 26,
}

export interface DeviceEvents {
  // These two are reached directly, since they run for most heartbeats and boot steps.
  readonly supervision: { review(device: RemoteDevice): void; unwatch(device: RemoteDevice): void };
  readonly boot: { confirmed(device: RemoteDevice): void };
  expired(device: RemoteDevice): void;
  transferred(device: RemoteDevice, code: number, word: number, size: number): void;
}

/**
 * What the master knows of a device in the network file. There are up to 126, at 16 bytes a property, so it is its
 * own timer and its own SDO job, and all that is constant stays in the configuration.
 */
export abstract class RemoteDevice extends SdoJob {
  state: NodeState = "booting";
  /** It takes no RAM until there has been one. */
  declare reason?: string;
  phase: Phase = Phase.Idle;
  /**
   * Resetting: the NMT command. Configuring: the boot step's row, an Extra, or -1 for the read of 1000h. Counting:
   * the reads so far. Abandoning and Securing: a SafeStep. Starting: since when. Supervised: unanswered guarding
   * requests, and `timeoutUs` is the life time.
   */
  step: number = 0;
  /** On the prototype: see `reportingTo`. */
  declare private events: DeviceEvents;

  /** The class of one network's devices, which share `events` rather than each holding it. */
  static reportingTo(events: DeviceEvents): new (nodeId: number, row: number, flags: number) => RemoteDevice {
    class NetworkDevice extends RemoteDevice {}
    NetworkDevice.prototype.events = events;
    return NetworkDevice;
  }

  constructor(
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
    if (reason !== this.reason) this.reason = reason;
    return this.state !== (this.state = state);
  }

  get configured(): boolean {
    return this.phase >= Phase.Securing;
  }

  get securing(): boolean {
    return this.phase === Phase.Securing || this.phase === Phase.Abandoning;
  }

  /** Its next frame waits for nothing but the Pacer. */
  get paced(): boolean {
    const phase = this.phase;
    if (phase === Phase.Configuring) return this.multiplexer === 0;
    if (phase === Phase.Starting) return this.ticket === undefined;
    return this.securing && this.multiplexer === 0 && this.step >= 0;
  }

  expire(): void {
    if (this.flags & Flag.Watched) this.events.supervision.review(this);
    else this.events.expired(this);
  }

  override confirmed(): void {
    this.events.boot.confirmed(this);
  }

  finish(code: number, word: number, size: number): void {
    this.events.transferred(this, code, word, size);
  }
}
