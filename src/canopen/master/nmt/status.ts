// The master's state in numbers, for readers that must not allocate. A PLC sees them, so they never change.

import { frozen } from "../../../base/frozen.js";

/** What the master keeps the network in. */
export const enum NetworkState {
  /** The master sends nothing of its own accord and supervises nobody. */
  Off = 0,
  PreOperational = 1,
  Operational = 2,
  Stopped = 3,
}

export const enum DeviceState {
  /** Not in the network file. */
  Unknown = 0,
  Missing = 1,
  Booting = 2,
  Failed = 3,
  Stopped = 4,
  PreOperational = 5,
  Operational = 6,
}

/** Why a device is in its state. Its `reason` says the same in words, with the details. */
export const enum Cause {
  None = 0,
  NoAnswer = 1,
  WrongIdentity = 2,
  StepRefused = 3,
  StepTimedOut = 4,
  NoHeartbeat = 5,
  NoGuardingReply = 6,
  Restarted = 7,
  WrongState = 8,
  StartNotSent = 9,
  WaitingForOthers = 10,
  SafeState = 11,
  NetworkOff = 12,
  BootTimeOver = 13,
  WrongMapping = 14,
  Detached = 15,
}

export const NETWORK_STATES = frozen(["off", "pre-operational", "operational", "stopped"] as const);

/** By DeviceState. */
export const DEVICE_STATES = frozen([
  "unknown",
  "missing",
  "booting",
  "failed",
  "stopped",
  "pre-operational",
  "operational",
] as const);
