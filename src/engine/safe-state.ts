import { Handlers } from "../base/handlers.js";
import { Timer } from "../base/timers.js";
import type { Host, Protocol } from "../protocol.js";

const RECHECK_US = 10_000;

/** Whether the network is in its safe state, why, and when it restarts. */
export class SafeState extends Timer {
  reason: string | undefined = undefined;
  readonly handlers: Handlers<string | undefined>;
  /** Only `restart` ends it. */
  private latched: boolean = false;
  /** Nothing ends it before `release`. */
  private held: boolean = false;

  /** Without `restartDelayUs` every restart needs a command. `mayRestart` is asked again until it agrees. */
  constructor(
    private readonly host: Host,
    private readonly protocols: readonly Protocol[],
    private readonly restartDelayUs: number | undefined,
    private readonly mayRestart: () => boolean,
  ) {
    super();
    this.handlers = new Handlers(host);
  }

  /** A fault during the safe state puts the restart off. */
  enter(reason: string, latch: boolean): void {
    const core = this.host.core;
    this.latched ||= latch || this.restartDelayUs === undefined;
    if (this.latched) this.stop();
    else core.timers.start(this, this.restartDelayUs ?? 0);
    if (this.reason !== undefined) return;

    this.reason = reason;
    core.transmit.cancelOutputs();
    core.transmitHigh.cancelOutputs();
    for (const protocol of this.protocols) protocol.enterSafeState();
    this.host.requestFlush();
    this.host.log(`safe state: ${reason}`);
    this.handlers.emit(reason);
  }

  /** Enters it for as long as a cause lasts, such as a stopped PLC. */
  hold(reason: string): void {
    this.held = true;
    this.enter(reason, false);
  }

  release(): void {
    if (!this.held) return;
    this.held = false;
    if (!this.latched && !this.running) this.restart();
  }

  /** In a step of its own, since the caller may be a handler in the middle of anything. */
  restart(): void {
    if (this.reason === undefined) return;
    this.latched = false;
    this.host.core.timers.start(this, 1);
    this.host.requestFlush();
  }

  expire(): void {
    if (this.held) return;
    if (!this.mayRestart()) {
      this.host.core.timers.start(this, RECHECK_US);
      return;
    }
    this.reason = undefined;
    this.host.log("restarting the network");
    for (const protocol of this.protocols) if (this.reason === undefined) protocol.leaveSafeState();
    if (this.reason === undefined) this.handlers.emit(undefined);
  }
}
