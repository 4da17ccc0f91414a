import type { UserFailures } from "./base/handlers.js";
import type { Indicators } from "./base/indicators.js";
import type { Core } from "./block/core.js";
import type { InputFrame } from "./block/inputs.js";
import type { GroupCarrier } from "./image/parameter-group.js";
import type { InputSignal, OutputSignal } from "./image/signal.js";
import type { BoardPorts } from "./ports/ports.js";
import type { Reporter } from "./reports.js";

/** The control cycle, for a protocol that has a say in when it runs. */
export interface CycleRunner {
  /** From now on only the caller runs it. The handlers' outputs are due `roomUs` after they are to start. */
  takeOver(periodUs: number, roomUs: number): void;
  /** `cycles` is above 1 where some were missed. The handlers were to start at `dueUs`. */
  run(cycles: number, dueUs: number): void;
  /** Another node's SYNC has come. It runs the cycle, in place of our own clock while it keeps coming. */
  followSync(periodUs: number, dueUs: number): void;
  /** The handlers are to wait for the inputs whose time stamps are at these words. */
  awaitInputs(timesAt: readonly number[]): void;
}

/** What the host offers to a protocol. */
export interface Host extends UserFailures {
  readonly core: Core;
  /** What the RUN and ERR LEDs show of the protocol. */
  readonly indicators: Indicators;
  /** The position of the board's node switch at the start, where it has one. */
  readonly switchedNodeId: number | undefined;
  readonly ports: Pick<BoardPorts, "parameterFlash" | "variableFlash" | "signalPins" | "bytes" | "pump">;
  /** Those that have been created so far. */
  readonly protocols: readonly Protocol[];
  canRunAt(bitrate: number): boolean;
  /** Takes the chip off the bus for at least `pauseUs`, and brings it back at a rate that it can run at. */
  switchBitrate(bitrate: number, pauseUs: number): void;
  /** Prints a line on the console. */
  log(text: string): void;
  /** Has `flush` called at the end of this step, or in a step of its own where none is running. */
  requestFlush(): void;
  readonly cycle: CycleRunner;
  /** Puts the network in its safe state, from which it restarts as configured. */
  fail(reason: string): void;
}

/** What a protocol offers to the host. */
export interface Protocol extends Reporter {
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
  /** Runs `handler` when the sender of an InputFrame may have become operational, or no longer is. */
  onSenderChange?(handler: (sender: InputFrame["source"]) => void): void;
  /** J1939 has this. The carrier takes RAM from the first call on. */
  groupCarrier?(): GroupCarrier;
  /** The board leaves the bus until it reboots, and no timer will run again. */
  close?(): void;
  /** The signals that answer to this name: one, unless it is unknown or ambiguous. */
  findSignals(name: string): (InputSignal | OutputSignal)[];
  signals(): Iterable<InputSignal | OutputSignal>;
}
