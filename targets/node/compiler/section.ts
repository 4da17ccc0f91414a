import type { z } from "zod";
import type { BusPlan } from "./bus-plan.js";
import type { Location } from "./location.js";
import type { Network, NetworkDevice, NetworkSignal, SectionReport } from "./network.js";
import type { VariablePlan } from "./variables/plan.js";
import type { ConfigWriter } from "./writer.js";

/** What the sections of one network file share and add to. */
export interface Build {
  /** Paths in the file are relative to this. */
  readonly folder: string;
  /** The sections that the file has. */
  readonly keys: readonly string[];
  readonly safeStateStops: boolean;
  /** By how much the host may delay a frame. Time-outs that the file does not set are longer by this. */
  readonly delayUs: number;
  /** See CompileOptions. */
  readonly guest: boolean;
  readonly writer: ConfigWriter;
  readonly bus: BusPlan;
  readonly devices: NetworkDevice[];
  readonly signals: NetworkSignal[];
  /** The Layer 2 objects, each direction in the order of its table. */
  objects?: readonly Pick<NetworkSignal, "name" | "direction">[];
  /** The names of those that have a signal with a scale, limits or a byte order of its own. */
  codedObjects?: Set<string>;
  /** The device role's signals by id: where their bytes begin. Several names may share bytes. */
  dictionaryOffsets?: Map<string, number>;
  /** Only in the device role: the default period of its heartbeat, or 0. */
  deviceHeartbeatUs?: number;
  /** In the device role, unless the user has an EDS of their own. */
  exportEds?: () => string;
  /** As the `plc` section names it. */
  plcLink?: string;
  variables?: VariablePlan;
  /** A CANsync master's. */
  slaves?: readonly { readonly number: number; readonly name: string }[];
  /** Set by the section whose SYNC paces the cycle handlers. */
  cycle?: Network["cycle"];
}

/** A top-level key of the network file. */
export interface Section<Schema extends z.ZodType = z.ZodType> {
  readonly key: string;
  readonly schema: Schema;
  /** Runs before any section is compiled, to tell the earlier ones what they need to know. */
  prepare?(input: z.output<Schema>, at: Location, build: Build): void;
  /** Runs where the file has the key. It reports errors through `at` and goes on, so that all are found at once. */
  compile(input: z.output<Schema>, at: Location, build: Build): SectionReport;
}
