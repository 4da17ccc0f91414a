import type { FrameHandler, FrameSender } from "../../../base/frame.js";
import { Id } from "../../../base/id.js";
import { errorText, hex } from "../../../base/text.js";
import { Info, Route } from "../../../block/layout.js";
import type { TransmitRing } from "../../../block/transmit-ring.js";
import type { Host } from "../../../protocol.js";
import { CobId } from "../../wire/codes.js";

const enum Queue {
  /** The most that a block of SDO segments puts ahead of a TPDO. */
  SdoFrames = 4,
  /** More than any SYNC sets off. The bus is then blocked, and older values of a TPDO give way to the new one. */
  Backlog = 80,
  FunctionMask = ~0x7f,
}

/** A route serves data and remote frames alike, so its slot keeps which of them are wanted. */
const enum Wanted {
  Data = 1 << Route.SlotShift,
  Remote = 2 << Route.SlotShift,
}

/** The device stack's way to the pump: routes in, rings out. */
export class DeviceBus implements FrameSender {
  private readonly ring: TransmitRing;
  private route: number = 0;
  private sdoTicket: number = 0;
  private heartbeatTicket: number = 0;
  private heartbeat: number = -1;

  constructor(private readonly host: Host) {
    this.ring = host.core.transmit;
  }

  deliverTo(receiver: FrameHandler): void {
    this.route = this.host.core.routes.addHandler(receiver);
  }

  listen(id: number, wanted: boolean): void {
    const routes = this.host.core.routes;
    const bit = id & Id.Remote ? Wanted.Remote : Wanted.Data;
    const old = routes.get(id);
    const others = (old & ~(Wanted.Data | Wanted.Remote)) === this.route ? old & ~this.route & ~bit : 0;
    if (old === 0 && !wanted) return;
    try {
      routes.set(id, wanted ? this.route | others | bit : others && this.route | others);
    } catch (error) {
      this.host.log(`identifier ${hex(id & Id.ExtendedMask, 8)} is not received: ${errorText(error)}`);
    }
  }

  withdraw(id: number): void {
    this.ring.cancelOutputs(id);
  }

  send(id: number, info: number, data0: number, data1: number): boolean {
    const ring = this.ring;
    if (info & Info.Output) {
      if (ring.level > Queue.Backlog) ring.cancelOutputs(id);
      return ring.send(id, info, data0, data1);
    }
    if ((id & Queue.FunctionMask) === CobId.SdoResponse) {
      if (ring.full || (ring.level >= Queue.SdoFrames && ring.isQueued(this.sdoTicket))) return false;
      this.sdoTicket = (ring.position + 1) | 0;
      return ring.send(id, info, data0, data1);
    }
    const high = this.host.core.transmitHigh;
    if ((id & Queue.FunctionMask) !== CobId.ErrorControl) return high.send(id, info, data0, data1);
    // Alone on the bus, one heartbeat waits rather than a queue of them.
    if (this.heartbeat === (id << 8) + data0 && high.isQueued(this.heartbeatTicket)) return true;
    if (!high.send(id, info, data0, data1)) return false;
    this.heartbeat = (id << 8) + data0;
    this.heartbeatTicket = high.position;
    return true;
  }
}
