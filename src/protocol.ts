import type { UserFailures } from "./base/handlers.js";
import type { Indicators } from "./base/indicators.js";
import type { Core } from "./block/core.js";
import type { InputSignal, OutputSignal } from "./image/signal.js";
import type { BoardPorts } from "./ports/ports.js";

/** What the host offers to a protocol. */
export interface Host extends UserFailures {
  readonly core: Core;
  /** What the RUN and ERR LEDs show of the protocol. */
  readonly indicators: Indicators;
  /** The position of the board's node switch at the start, where it has one. */
  readonly switchedNodeId: number | undefined;
  readonly ports: Pick<BoardPorts, "parameterFlash" | "bytes">;
  canRunAt(bitrate: number): boolean;
  /** Takes the chip off the bus for at least `pauseUs`, and brings it back at a rate that it can run at. */
  switchBitrate(bitrate: number, pauseUs: number): void;
  /** Another node's SYNC has come. It runs the cycle handlers, in place of our own clock while it keeps coming. */
  followSync(periodUs: number): void;
  /** Prints a line on the console. */
  log(text: string): void;
  /** Has `flush` called at the end of this step, or in a step of its own where none is running. */
  requestFlush(): void;
  /** The user's, for a protocol that has a `cycleUs` to run. */
  readonly cycleHandlers: { emit(cycles: number): void };
  /** Puts the network in its safe state, from which it restarts as configured. */
  fail(reason: string): void;
}

/** What a protocol offers to the host. */
export interface Protocol {
  /** The period at which it runs `Host.cycleHandlers` itself, in place of the host's timer. */
  readonly cycleUs?: number;
  /** The chip is on the bus for the first time, and the first cycle begins at `firstCycleUs`. */
  start(firstCycleUs: number): void;
  /** Releases what the user's code has written. */
  flush(): void;
  /** Queued outputs are gone already. Throws away what has been written, and makes the devices safe. */
  enterSafeState(): void;
  /** `commanded` is false for an automatic restart, which must not start what a person has stopped. */
  leaveSafeState(commanded: boolean): void;
  /** True while safe values are on their way. Flash is not erased, nor the bus left, before then. */
  readonly makingSafe?: boolean;
  /** Devices hold set-points that only a frame from us can replace with their safe values. */
  readonly drivesSafeOutputs?: boolean;
  /** The outputs that it does not drive, and that may not be at their safe values: their ids, a device at a time. */
  unconfirmedOutputs?(): Iterable<readonly string[]>;
  /** The signals that answer to this name: one, unless it is unknown or ambiguous. */
  findSignals(name: string): (InputSignal | OutputSignal)[];
  signals(): Iterable<InputSignal | OutputSignal>;
}
