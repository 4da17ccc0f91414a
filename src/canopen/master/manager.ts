import type { CanopenManager, NetworkStateName } from "../api.js";
import type { BusWatch } from "./nmt/bus-watch.js";
import { NETWORK_STATES, type NetworkState } from "./nmt/status.js";
import type { TimeOfDay } from "./time-of-day.js";

/** The `CanopenMaster`, as the handle sees it. */
export interface ManagerServices {
  readonly networkState: NetworkState;
  readonly syncUs: number;
  readonly watch: BusWatch;
  readonly time: TimeOfDay;
  setNetworkState(state: NetworkState): boolean;
  resendOutputs(): void;
  sendSync(): boolean;
  setTime(timeMs: number): void;
}

/** The user's handle on the network as a whole, which api.ts describes. */
export class ManagerHandle implements CanopenManager {
  constructor(private readonly master: ManagerServices) {}

  get state(): NetworkStateName {
    return NETWORK_STATES[this.master.networkState];
  }

  get alone(): boolean {
    return this.master.watch.alone;
  }

  get nodeIdInUse(): boolean {
    return this.master.watch.nodeIdInUse;
  }

  get syncUs(): number {
    return this.master.syncUs;
  }

  get timeMs(): number | undefined {
    return this.master.time.get();
  }

  setState(name: NetworkStateName): void {
    const state = NETWORK_STATES.indexOf(name);
    if (state < 0) throw new RangeError(`the state must be one of ${NETWORK_STATES.join(", ")}`);
    if (!this.master.setNetworkState(state)) throw new Error("the transmit queue is full");
  }

  resendOutputs(): void {
    this.master.resendOutputs();
  }

  sendSync(): boolean {
    return this.master.sendSync();
  }

  setTime(timeMs: number): void {
    this.master.setTime(timeMs);
  }
}
