import type { OutputQueue, SignalSet } from "../../image/api.js";
import type { InputSignal, OutputSignal } from "../../image/signal.js";
import type { CanopenNode, Emergency, PdoMapping } from "../api.js";
import type { PoolHost } from "./pool.js";

/** The part of the user's `Controller` that a drive needs. */
export interface DriveController extends PoolHost {
  readonly nowUs: number;
  readonly cycleUs: number;
  readonly manager: { readonly syncUs: number };
  node(nameOrId: string | number): CanopenNode;
  pdos(nodeId: number): PdoMapping[];
  emergencies(): { readonly latest: readonly Emergency[] };
  input(name: string): InputSignal;
  output(name: string): OutputSignal;
  onCycle(handler: () => void): () => void;
}

/** The same for a group of axes. */
export interface GroupController extends DriveController {
  signalSet(names: { inputs: readonly string[] }): SignalSet;
  outputQueue(names: readonly string[]): OutputQueue;
}
