import { DeviceRole } from "../../canopen/device/role/role.js";
import { NetworkState } from "../../canopen/master/nmt/status.js";
import { Master } from "../../cansync/master/master.js";
import { Slave } from "../../cansync/slave/slave.js";
import type { Gateway } from "../../engine/protocol-host.js";

/** Master control and status where the board is no CANopen master: its own state, in the numbers of NMT. */
export class OwnState {
  private readonly role: DeviceRole | undefined;
  private readonly master: Master | undefined;
  private readonly slave: Slave | undefined;
  private wanted: NetworkState = NetworkState.Off;

  constructor(private readonly gateway: Gateway) {
    this.role = gateway.find(DeviceRole);
    this.master = gateway.find(Master);
    this.slave = gateway.find(Slave);
    gateway.safeState.handlers.add(() => this.request(this.wanted));
  }

  /** Only a CANsync master with `start: manual` waits for it. */
  request(state: NetworkState): void {
    this.wanted = state;
    if (state === NetworkState.Operational && this.master?.state !== "stopped") this.master?.startExchange();
  }

  summary(): NetworkState {
    const state = this.role?.own.state ?? (this.master ?? this.slave)?.state ?? "running";
    if (state === "booting" || state === "checking") return NetworkState.Off;
    if (this.role && state === "stopped") return NetworkState.Stopped;
    const runs =
      (state === "running" || state === "operational") && this.gateway.safeState.reason === undefined;
    return runs ? NetworkState.Operational : NetworkState.PreOperational;
  }
}
