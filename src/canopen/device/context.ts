import type { FrameHandler, FrameSender } from "../../base/frame.js";
import type { Timers } from "../../base/timers.js";
import type { BytesPort } from "../../ports/bytes.js";
import type { Abort } from "../wire/abort-codes.js";
import type { NmtCommand, NmtState } from "../wire/codes.js";
import type { Dictionary } from "./dictionary.js";
import type { PdoMapping } from "./pdo-mapping.js";

/** An RPDO, as the host sees it. It stays the same object until the PDO is configured again. */
export interface ReceivedPdo {
  readonly mapping: PdoMapping;
}

/** What the stack runs in: the board's routes and application, or the simulator. */
export interface DeviceHost {
  readonly bytes: BytesPort;
  /** Whether 1005h can make the device the SYNC producer. */
  readonly producesSync?: boolean;
  /** The device wants the frames with this Id word, or no longer does. With Id.Remote, the remote frames. */
  listen(id: number, wanted: boolean): void;
  /** Takes back the TPDOs with this Id word that are still waiting for the bus. */
  withdraw?(id: number): void;
  /** The defaults are back and nothing has read them yet: the place to load stored values. */
  reset(communicationOnly: boolean): void;
  /** The device has an error, and reports it by EMCY where it may. */
  raised?(code: number): void;
  stateChanged(state: NmtState): void;
  /** Sees each NMT command for the device first. True where it is not to be carried out. */
  holds?(command: NmtCommand): boolean;
  /** A client has written the right signature to 1010h (or, with `restore`, 1011h). */
  store(sub: number, restore: boolean): Abort;
  /** An SDO client has written this object. */
  written(row: number): void;
  /** An RPDO's data has reached the dictionary. */
  received(rpdo: ReceivedPdo): void;
  /** A SYNC: the synchronous RPDOs have taken effect, and the TPDOs are sampled next. */
  sync(): void;
}

export const enum Retry {
  /** When a frame that must not be lost is offered again to a sender that had no room. */
  AfterUs = 1000,
}

/** What the services of one device share. */
export interface Context {
  readonly nodeId: number;
  readonly state: NmtState;
  readonly dictionary: Dictionary;
  readonly timers: Timers;
  readonly sender: FrameSender;
  readonly host: DeviceHost;
  /** Where two services want one identifier, the first keeps it. */
  subscribe(id: number, handler: FrameHandler): void;
  /** Ends all of the handler's subscriptions. */
  unsubscribe(handler: FrameHandler): void;
  /** Sets off the event-driven TPDOs that map this object. */
  changed(row: number): void;
  /** Changes the state as 1029h says. */
  communicationError(): void;
}
