import type { FrameHandler } from "../../../base/frame.js";
import { Id } from "../../../base/id.js";
import { Timer } from "../../../base/timers.js";
import { Rec, Status } from "../../../block/layout.js";
import type { Host } from "../../../protocol.js";
import { CobId } from "../../wire/codes.js";
import type { RemoteDevice } from "./remote-device.js";
import { Cause } from "./status.js";

const enum Watch {
  PeriodUs = 1_000_000,
  /** A node that has our number counts as gone after so many periods of silence. */
  ConflictPeriods = 30,
  /** Where the count of transmit errors stays while nobody acknowledges. */
  PassiveErrors = 128,
}

function isSilent(device: RemoteDevice): boolean {
  return device.state === "missing" && device.cause !== Cause.NetworkOff && device.cause !== Cause.Detached;
}

/** Notices that nobody else is on the bus, or that somebody has the master's node number. */
export class BusWatch extends Timer implements FrameHandler {
  private silent: boolean = false;
  private received: number = 0;
  private conflictPeriods: number = 0;

  constructor(
    private readonly host: Host,
    private readonly nodeId: number,
    private readonly devices: readonly RemoteDevice[],
  ) {
    super();
    const { routes, timers } = host.core;
    routes.set(CobId.ErrorControl + nodeId, routes.addHandler(this) | 1);
    timers.start(this, Watch.PeriodUs);
  }

  get alone(): boolean {
    return this.silent && this.host.core.words[Status.Received] === this.received;
  }

  get nodeIdInUse(): boolean {
    return this.conflictPeriods > 0;
  }

  receive(_info: number, words: Int32Array, at: number): void {
    if (words[at + Rec.Id] & Id.Remote) return;
    if (!this.nodeIdInUse)
      this.host.log(`another node has the master's number, ${this.nodeId}; change one of the two`);
    this.conflictPeriods = Watch.ConflictPeriods;
  }

  expire(): void {
    const { words, timers } = this.host.core;
    const { devices, silent } = this;
    const unanswered =
      words[Status.TransmitErrors] >= Watch.PassiveErrors || (devices.length > 0 && devices.every(isSilent));
    this.silent = this.received === (this.received = words[Status.Received]) && unanswered;
    if (this.silent && !silent)
      this.host.log("the master is alone on the bus; check the cable and the devices' power");
    if (this.conflictPeriods > 0) this.conflictPeriods--;
    timers.repeat(this, Watch.PeriodUs);
  }
}
