import { Timer } from "../../base/timers.js";
import type { CanopenMaster } from "../../canopen/master/master.js";
import { NetworkState } from "../../canopen/master/nmt/status.js";
import { Manager, StartMode } from "../../config/canopen-tables.js";
import { Table } from "../../config/format.js";
import type { SafeState } from "../../engine/safe-state.js";
import { DeviceTally, Trait } from "./device-tally.js";
import type { WindowParts } from "./window.js";

const enum Retry {
  AfterUs = 2000,
}

/** The CANopen side of master control and status. Its timer repeats a request that found no room. */
export class NetworkControl extends Timer {
  lssMode: boolean = false;
  onLssEnd: (() => void) | undefined = undefined;
  private wanted: NetworkState = NetworkState.Off;
  private reached: NetworkState = NetworkState.Off;
  private readonly tally: DeviceTally;
  private readonly safeState: SafeState;
  private readonly whileSafe: NetworkState;
  private syncAccepted: boolean = false;
  private syncSeen: boolean = false;

  constructor(
    private readonly parts: WindowParts,
    private readonly master: CanopenMaster,
  ) {
    super();
    master.beginOff();
    this.tally = new DeviceTally(master, parts.config.table(Table.Devices));
    this.safeState = parts.host.safeState;
    const settings = parts.config.table(Table.Manager);
    const stops = settings.get(0, Manager.SafeStops);
    this.whileSafe = stops ? NetworkState.Stopped : NetworkState.PreOperational;
    // With a manual start the safe state takes the master's start command back, but the PLC's request stands.
    if (settings.get(0, Manager.Start) === StartMode.Manual) {
      this.safeState.handlers.add((reason) => {
        if (reason !== undefined && master.networkState === NetworkState.PreOperational) this.expire();
      });
    }
  }

  request(state: NetworkState, lss: boolean): void {
    const wasLss = this.lssMode;
    this.lssMode = lss && state === NetworkState.Off;
    if (wasLss && !this.lssMode) this.onLssEnd?.();
    this.wanted = state;
    this.expire();
  }

  expire(): void {
    const { master, wanted } = this;
    const { bus, core } = this.parts.host;
    if (wanted === master.networkState || (bus.up && bus.sending && master.setNetworkState(wanted)))
      this.stop();
    else core.timers.start(this, Retry.AfterUs);
  }

  /** Only where no cyclic SYNC is configured. */
  sendSync(): void {
    const { master, parts } = this;
    this.syncSeen = false;
    this.syncAccepted =
      parts.config.table(Table.Manager).get(0, Manager.SyncUs) === 0 &&
      this.safeState.reason === undefined &&
      master.networkState !== NetworkState.Off &&
      master.sendSync();
  }

  /** It stays true, though later frames make the master unsure again. */
  syncSent(): boolean {
    return (this.syncSeen ||= this.syncAccepted && !this.master.syncWaiting);
  }

  /** Bytes 2 and 3 of master status. */
  summary(): number {
    const state = this.master.networkState;
    const traits = this.tally.any;
    // A state is reached once no device is still booting, and holds for as long as the mandatory ones are in it.
    const others = (traits >> Trait.MandatoryShift) & ~(1 << state);
    if (state === NetworkState.Off) this.reached = state;
    else if (others !== 0) this.reached = 31 - Math.clz32(others & -others);
    else if (this.safeState.reason !== undefined) this.reached = this.whileSafe;
    else if (this.reached === NetworkState.Operational || !(traits & Trait.Booting)) this.reached = state;
    return ((traits & Trait.ErrorMask) << 8) | this.reached;
  }
}
