// What a protocol tells of itself, so that the console, the LEDs and a PLC need not know which one it is.
import type { Indicators } from "./base/indicators.js";
import type { RecordedFrame } from "./block/recorder.js";

/** A node that the board looks after: a CANopen device, or a CANsync master's slave. */
export interface Peer {
  readonly id: number;
  readonly name: string;
  /** In its protocol's words. `operational` and `missing` mean the same in all. */
  readonly state: string;
  readonly reason?: string | undefined;
}

export interface Findings {
  /** The likely causes of what is wrong, in words. */
  readonly causes: string[];
  /** Why nobody answers, in case the bus itself shows no fault. */
  readonly silence: string | undefined;
  readonly syncPeriodUs: { readonly shortest: number; readonly longest: number } | undefined;
  readonly emergencyCount: number;
}

/** Reads the flight recorder's data frames with 11-bit identifiers, in order. */
export interface RecordingReader {
  /** It wants this identifier, and all from `lowestId` on. */
  readonly syncId: number;
  readonly lowestId: number;
  take(frame: RecordedFrame): void;
  /** Frames are missing here, so nothing can be followed across. */
  skip(): void;
  findings(frozen: boolean): Findings;
}

export interface Reporter {
  peers?(): Iterable<Peer>;
  /** Runs `handler` when one of them has failed or has recovered, and sometimes where nothing has changed. */
  onPeerFailure?(handler: (id: number, failed: boolean) => void): void;
  /** For lights that are worked out when the LEDs ask, which is several times a second. Others go to `Host.indicators`. */
  reviewLights?(lights: Indicators): void;
  /** A fresh one for each `Controller.health`. */
  createRecordingReader?(): RecordingReader;
}
