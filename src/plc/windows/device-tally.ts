import type { CanopenMaster } from "../../canopen/master/master.js";
import { DeviceState } from "../../canopen/master/nmt/status.js";
import { NodeId } from "../../canopen/wire/codes.js";
import { Device } from "../../config/canopen-tables.js";
import type { ConfigTable } from "../../config/config.js";
import { errorBits, nmtState } from "./devices.js";

/** What can hold for a device. */
export const enum Trait {
  ErrorMask = 0x3f,
  Booting = 1 << 6,
  /** One bit for each NetworkState that a mandatory device can be in. */
  MandatoryShift = 7,
  Count = 11,
  IsMandatory = 1 << 15,
}

/** Which traits any device has. It follows their changes, since asking all of them would make an answer late. */
export class DeviceTally {
  any: number = 0;
  private readonly byNode: Uint16Array = new Uint16Array(NodeId.Highest + 1);
  private readonly counts: Uint8Array = new Uint8Array(Trait.Count);

  constructor(
    private readonly master: CanopenMaster,
    devices: ConfigTable,
  ) {
    for (let row = 0; row < devices.rows; row++) {
      // The master makes a node's object when it is first needed, which would be in the step that starts them all.
      const { id } = master.node(devices.get(row, Device.NodeId));
      if (devices.get(row, Device.Mandatory)) this.byNode[id] = Trait.IsMandatory;
      this.update(id);
    }
    master.onNodeChange((node) => this.update(node.id));
  }

  private update(nodeId: number): void {
    const state = this.master.deviceState(nodeId);
    const before = this.byNode[nodeId];
    let traits = errorBits(this.master.deviceCause(nodeId));
    if (state === DeviceState.Booting) traits |= Trait.Booting;
    if (before & Trait.IsMandatory)
      traits |= Trait.IsMandatory | (1 << (Trait.MandatoryShift + nmtState(state)));
    this.byNode[nodeId] = traits;
    for (let changed = before ^ traits; changed !== 0; changed &= changed - 1) {
      const bit = changed & -changed;
      if ((this.counts[31 - Math.clz32(bit)] += traits & bit ? 1 : -1) > 0) this.any |= bit;
      else this.any &= ~bit;
    }
  }
}
