import { DeviceRole } from "../../canopen/device/role/role.js";
import { NetworkState } from "../../canopen/master/nmt/status.js";
import { Master } from "../../cansync/master/master.js";
import { Slave } from "../../cansync/slave/slave.js";
import type { ProtocolHost } from "../../engine/protocol-host.js";

/** Master control and status where the board is no CANopen master: its own state, in the numbers of NMT. */
export class OwnState {
  private readonly role: DeviceRole | undefined;
  private readonly master: Master | undefined;
  private readonly slave: Slave | undefined;
  private wanted: NetworkState = NetworkState.Off;

  constructor(private readonly host: ProtocolHost) {
    this.role = host.find(DeviceRole);
    this.master = host.find(Master);
    this.slave = host.find(Slave);
    host.safeState.handlers.add(() => this.request(this.wanted));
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
    const runs = (state === "running" || state === "operational") && this.host.safeState.reason === undefined;
    return runs ? NetworkState.Operational : NetworkState.PreOperational;
  }
}
