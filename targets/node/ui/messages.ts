// What the page and the server say to each other. Each call is a POST of JSON to /api/NAME.
import type { FlightRecorder } from "../../../src/block/recorder.js";
import type { NodeState } from "../../../src/canopen/api.js";
import type { Health } from "../../../src/controller/api.js";
import type { BusStatus } from "../../../src/engine/bus-api.js";

export interface SignalInfo {
  readonly id: string;
  readonly name: string;
  readonly direction: "input" | "output";
  readonly type: string;
  /** How many of its values have a label. */
  readonly labels?: number;
}

export interface NodeInfo {
  readonly id: number;
  readonly name: string;
  readonly state: NodeState;
  readonly reason?: string;
}

export interface EmergencyInfo {
  readonly nodeId: number;
  readonly code: number;
  readonly register: number;
  readonly data: string;
  readonly text: string;
  readonly uptimeS: number;
}

export interface RunningStatus extends BusStatus, Health {
  readonly uptimeUs: number;
  readonly safeReason?: string;
  readonly recorder: Pick<FlightRecorder, "frozen" | "cause" | "first" | "end">;
}

export interface ObjectAddress {
  readonly node: number;
  readonly index: number;
  readonly sub: number;
  /** As the console spells it. */
  readonly type: string;
}

export interface ObjectInfo extends Omit<ObjectAddress, "node"> {
  readonly name: string;
  readonly access: string;
}

export interface TraceRow {
  readonly timeUs: number;
  readonly sent: boolean;
  readonly frame: string;
  readonly text: string;
}

export interface Calls {
  network(request: object): { port: string; notice?: string; signals: SignalInfo[] };
  status(request: object): RunningStatus | { offReason: string };
  nodes(request: object): NodeInfo[];
  emergencies(request: object): EmergencyInfo[];
  /** Decimal text, which is exact at any width. */
  values(request: { ids: string[] }): { value: string; stale: boolean }[];
  /** A signal's value table. */
  labels(request: { id: string }): { value: string; label: string }[];
  put(request: { id: string; value: string }): string;
  dictionary(request: { node: number }): { described: boolean; objects: ObjectInfo[] };
  read(request: ObjectAddress): string;
  write(request: ObjectAddress & { value: string }): string;
  trace(request: { from: number; filter: string }): { first: number; end: number; rows: TraceRow[] };
  /** In base64. */
  capture(request: { format: "candump" | "pcap" }): string;
  arm(request: object): string;
}

export type CallRequest<K extends keyof Calls> = Parameters<Calls[K]>[0];
export type CallResult<K extends keyof Calls> = ReturnType<Calls[K]>;
