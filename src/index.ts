// What the user's code imports from "canductor", on the board and on Node alike.
export type {
  ByteSink,
  ByteSource,
  CanopenManager,
  CanopenNode,
  Emergency,
  MappedObject,
  NetworkStateName,
  NmtAction,
  NodeState,
  PdoMapping,
  SdoOptions,
  SdoType,
  SdoValues,
} from "./canopen/api.js";
export { Drive, type DriveOptions, type FollowedValue, type MoveOptions } from "./canopen/drive/drive.js";
export type { DriveFault } from "./canopen/drive/fault.js";
export { AxisGroup, type AxisGroupOptions } from "./canopen/drive/group.js";
export type { MotionLimits } from "./canopen/drive/motion-profile.js";
export type { Path } from "./canopen/drive/path-player.js";
export type { DriveState } from "./canopen/drive/power-state.js";
export { DriveError } from "./canopen/drive/sequencer.js";
export type {
  LssAddress,
  LssAssignment,
  LssAssignOptions,
  LssMaster,
  LssScanOptions,
} from "./canopen/lss/api.js";
export { LssError } from "./canopen/lss/api.js";
export type { LocalDevice } from "./canopen/device/role/api.js";
export { SdoError } from "./canopen/sdo-error.js";
export type {
  Cansync,
  CansyncAction,
  CansyncCallback,
  CansyncJobOptions,
  CansyncMapping,
  CansyncMaster,
  CansyncMemory,
  CansyncParameter,
  CansyncReadOptions,
  CansyncRemoteSlave,
  CansyncSlave,
  CansyncTransferOptions,
  CansyncWireState,
} from "./cansync/api.js";
export { CansyncError } from "./cansync/error.js";
export type { Losses } from "./block/core.js";
export type { Frame } from "./base/frame.js";
export type { Fault, FlightRecorder, RecordedFrame } from "./block/recorder.js";
export type { CycleStatus } from "./engine/cycle-api.js";
export type { OutputQueue, SignalSet } from "./image/api.js";
export type { InputSignal, OutputSignal, Signal } from "./image/signal.js";
export type {
  App,
  CommandHandler,
  CommandReply,
  Controller,
  Health,
  InputName,
  NetworkSignals,
  OutputName,
  QueuePeak,
  SignalName,
  VariableName,
} from "./controller/api.js";
export type { BusControl, BusStatus } from "./engine/bus-api.js";
export type { SafeStateCause } from "./engine/safe-state.js";
export type {
  J1939,
  J1939Acknowledgement,
  J1939Counters,
  J1939Message,
  J1939Outcome,
  J1939Request,
  J1939Verdict,
} from "./j1939/api.js";
export { decodeDm1, type Diagnosis, type LampState, type TroubleCode } from "./j1939/dm1.js";
export type {
  AnyFrame,
  FrameQueueState,
  FrameTimer,
  IdFilter,
  Layer2,
  ReceiveObject,
  TransmitObject,
} from "./layer2/api.js";
export { RawFrame } from "./layer2/raw-frame.js";
export type { SaveOptions, Variable } from "./variables/api.js";
export type { Peer } from "./reports.js";
