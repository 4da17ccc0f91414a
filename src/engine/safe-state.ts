import { Handlers } from "../base/handlers.js";
import { Timer } from "../base/timers.js";
import type { Host, Protocol } from "../protocol.js";

const RECHECK_US = 10_000;

const enum Kept {
  Causes = 16,
  /** Of one safe state, so that a handler that throws in every cycle does not push out how it began. */
  CausesAtOnce = 4,
  ReasonCharacters = 200,
}

/** Why the network entered its safe state, or stayed there. */
export interface SafeStateCause {
  readonly reason: string;
  /** When it came, in microseconds since power-on. */
  readonly uptimeUs: number;
  /** When that safe state ended, or undefined while it lasts. */
  readonly endedUs: number | undefined;
}

/** Whether the network is in its safe state, why, and when it restarts. */
export class SafeState extends Timer {
  reason: string | undefined = undefined;
  readonly handlers: Handlers<string | undefined>;
  /** The latest causes, oldest first. The last `lasting` are those of the present safe state. */
  history: readonly SafeStateCause[] = [];
  private lasting: number = 0;
  /** The restart that is due has been asked for. */
  private commanded: boolean = false;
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
    this.commanded = false;
    this.remember(reason.slice(0, Kept.ReasonCharacters));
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
    if (!this.latched && !this.running) this.restartSoon();
  }

  /** On command. */
  restart(): void {
    if (this.reason === undefined) return;
    this.latched = false;
    this.commanded = true;
    this.restartSoon();
  }

  expire(): void {
    if (this.held) return;
    if (!this.mayRestart()) {
      this.host.core.timers.start(this, RECHECK_US);
      return;
    }
    const { commanded } = this;
    const endedUs = this.uptimeUs;
    this.history = this.history.map((cause) => (cause.endedUs === undefined ? { ...cause, endedUs } : cause));
    this.lasting = 0;
    this.reason = undefined;
    this.host.log("restarting the network");
    for (const protocol of this.protocols) if (this.reason === undefined) protocol.leaveSafeState(commanded);
    if (this.reason === undefined) this.handlers.emit(undefined);
  }

  private get uptimeUs(): number {
    const { uptime, timers } = this.host.core;
    return uptime.at(timers.nowUs);
  }

  /** In a step of its own, since the caller may be a handler in the middle of anything. */
  private restartSoon(): void {
    this.host.core.timers.start(this, 1);
    this.host.requestFlush();
  }

  private remember(reason: string): void {
    const { history, lasting } = this;
    if (lasting === Kept.CausesAtOnce) return;
    for (let i = history.length - lasting; i < history.length; i++) if (history[i].reason === reason) return;
    this.history = [
      ...history.slice(1 - Kept.Causes),
      { reason, uptimeUs: this.uptimeUs, endedUs: undefined },
    ];
    this.lasting++;
  }
}
